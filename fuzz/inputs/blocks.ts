import { pushNumber } from '../../src/main/script/script.ts'
import { genesis, mine } from '../../test/support/blocks.ts'
import { looseSpend } from './transactions.ts'

/** `mine` makes each coinbase unique with a counter, which would make a case depend on those before it. */
export const mineAgain = (parent, options) =>
  mine(parent, { coinbaseScript: Buffer.concat([pushNumber(parent.height + 1), Buffer.of(0)]), ...options })

/** Well formed, but its transactions spend coins that do not exist. */
export const looseBlock = (random) =>
  mineAgain(genesis(), { transactions: random.list(random.below(4), () => looseSpend(random).tx) }).block
