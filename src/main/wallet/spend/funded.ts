// A transaction whose inputs, outputs and their order the caller lays out, and which the wallet only funds.
import type { FeeChoice } from '../../../shared/contract/wallet-types.ts'
import { outpointKey, type Outpoint } from '../../primitives/transaction-fields.ts'
import { WalletError } from '../errors.ts'
import { spendableCoins } from '../ledger/balance.ts'
import type { OwnedOutput } from '../ledger/records.ts'
import { asInput } from './coins.ts'
import { buildDraft, openOrder, type Draft, type Shape } from './draft.ts'
import { resolveRate } from './fees.ts'
import type { Input, Payment } from './fund.ts'
import type { Purse } from './purse.ts'
import { checkUnreviewed } from './unreviewed.ts'

/** A coin that is not the wallet's needs its `weight`. */
type GivenInput = Outpoint & { sequence?: number; weight?: number }

export interface Layout extends Omit<Shape, 'keepsOrder'> {
  inputs: readonly GivenInput[]
  payments: readonly Payment[]
  fee: FeeChoice
  changeAt?: number
  /** Keeps other payments off its coins, until the next start or until they are unlocked. */
  locksCoins?: boolean
  /** Which further coins may be added. */
  more?: { allowsUnsafe: boolean; leastDepth: number; mostDepth: number }
}

async function resolveInput({ books, node }: Purse, { weight, ...given }: GivenInput): Promise<Input> {
  const own = books.ledger.outputs.get(outpointKey(given))
  if (own && weight === undefined) return { ...asInput(own), ...given }
  const output = own ?? (await node.coinSet?.get([given]))?.[0]
  if (!output) throw new WalletError('coin-unavailable', `Not found pre-selected input ${outpointKey(given)}`)
  if (weight === undefined)
    throw new WalletError('coin-unavailable', `Not solvable pre-selected input ${outpointKey(given)}: give its weight.`)
  return {
    ...given,
    value: output.value,
    script: output.script,
    place: own?.place,
    plan: { weight, hasWitness: true, canSign: false }
  }
}

export async function draftFunded(
  purse: Purse,
  { inputs, payments, fee, changeAt, more, locksCoins, ...shape }: Layout
): Promise<Draft> {
  if (new Set(inputs.map(outpointKey)).size < inputs.length)
    throw new WalletError('coin-unavailable', 'An input is given twice.')
  const required = await Promise.all(inputs.map((input) => resolveInput(purse, input)))
  const { books, node } = purse
  const { view } = books
  const accepts = ({ record }: OwnedOutput): boolean => {
    const depth = view.confirmations(record)
    return (
      depth >= more!.leastDepth &&
      depth <= more!.mostDepth &&
      (view.isTrusted(record) || (more!.allowsUnsafe && view.isInMempool(record)))
    )
  }
  const given = { payments, required, rate: resolveRate(fee, node) }
  const order = more ? openOrder(purse, given, () => spendableCoins(books, accepts)) : { ...given, pools: [] }
  const draft = checkUnreviewed(buildDraft(purse, order, { ...shape, keepsOrder: { changeAt } }))
  for (const input of locksCoins ? draft.inputs : []) if (input.place) books.labels.locked.add(outpointKey(input))
  return draft
}
