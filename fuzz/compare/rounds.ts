// A round is a list of RPC calls, as `[method, ...params]`, to be made on the tip of the base chain.
import { subsidy } from '../../src/main/consensus/subsidy.ts'
import { Block, digestTransactions } from '../../src/main/primitives/block.ts'
import { Reader } from '../../src/main/primitives/reader.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { Op } from '../../src/main/script/opcodes.ts'
import { pushNumber } from '../../src/main/script/script.ts'
import { ANYONE, coinOf, genesis, solve, spend } from '../../test/support/blocks.ts'
import { mineAgain } from '../inputs/blocks.ts'
import { randomLock } from '../inputs/locks.ts'
import { COIN_VALUE, randomSpend } from '../inputs/transactions.ts'
import { mutate, sometimesMutate } from '../mutate.ts'
import { refusable } from '../verdict.ts'

export const BASE = [genesis()]
while (BASE.length <= 110) BASE.push(mineAgain(BASE.at(-1)))
export const TIP = BASE.at(-1)
export const NOW = TIP.time + 1000
const HEIGHT = TIP.height + 1
const FUNDING_FEE = 100_000
const SIGOP_LIMIT = 20_000

/** Every round spends the same coin, so its first block clears whatever the last one left in the mempool. */
function fund(random, count) {
  const treasury = coinOf(BASE[1].coinbase)
  const locks = random.list(count, () => ({ ...randomLock(random), value: COIN_VALUE }))
  const change = { value: treasury.value - count * COIN_VALUE - FUNDING_FEE, script: ANYONE }
  const funding = spend([treasury], { outputs: [...locks, change] })
  return { funding, coins: locks.map((lock, vout) => ({ ...lock, txid: funding.txid, vout })) }
}

const coinbaseScript = (random) => Buffer.concat([pushNumber(HEIGHT), Buffer.of(8), random.bytes(8)])
const sigops = (count) => [{ value: 0, script: Buffer.alloc(count, Op.CHECKSIG) }]

/** Each gives options for `mine` that put a block at or past the edge of a rule. */
const TWISTS = [
  (random, { fees }) => ({ reward: subsidy(TIP.network, HEIGHT) + fees + random.pick([-1, 1]) }),
  (random) => ({ time: random.pick([TIP.time - 5, TIP.time - 4, NOW + 7200, NOW + 7201, 0, 2 ** 32 - 1]) }),
  (random) => ({ version: random.pick([-1, 0, 1, 2, 3, 4, 2 ** 31 - 1, -(2 ** 31)]) }),
  (random) => ({ bits: random.pick([0x207ffffe, 0x2000ffff]) }),
  (random, options) => ({ coinbaseScript: mutate(random, options.coinbaseScript, 120) }),
  (random) => ({ extraOutputs: sigops(SIGOP_LIMIT - random.skewed(50)) }),
  (random) => ({
    extraOutputs: [{ value: 0, script: Buffer.concat([Buffer.from('6a24aa21a9ed', 'hex'), random.bytes(32)]) }]
  }),
  (random, { transactions }) => ({ transactions: transactions.toReversed() }),
  (random, { transactions }) => ({ transactions: [...transactions, random.pick([...transactions, TIP.coinbase])] }),
  (random, { transactions }) => ({
    transactions: [...transactions, spend([coinOf(BASE[HEIGHT - 101 + random.below(4)].coinbase)])]
  }),
  (random, { transactions }) => {
    const changed = refusable(() => Transaction.fromBytes(mutate(random, transactions.at(-1).toBytes())))
    return changed && { transactions: transactions.with(-1, changed), fees: 0 }
  }
]

/** Changes bytes anywhere, and then mostly mends the header, so that the change is what gets judged. */
function scramble(random, block) {
  const bytes = mutate(random, block.toBytes())
  const changed = refusable(() => Block.read(new Reader(bytes)))
  if (random.oneIn(8)) return bytes
  if (!changed) return scramble(random, block)
  const merkleRoot = digestTransactions(changed.transactions).root
  return Block.create(solve({ ...block.header.toObject(), merkleRoot }), changed.transactions).toBytes()
}

function blocks(random) {
  const { funding, coins } = fund(random, random.mostly(1, [2, 3], 4))
  const tx = randomSpend(random, coins)
  const paid = coins.length * COIN_VALUE - tx.outputs.reduce((sum, { value }) => sum + value, 0)
  const options = {
    transactions: [funding, tx],
    fees: FUNDING_FEE + Math.max(0, paid),
    coinbaseScript: coinbaseScript(random)
  }
  const { block } = mineAgain(TIP, { ...options, ...(random.oneIn(3) && random.pick(TWISTS)(random, options)) })
  // A refused copy must not stop the real block from being accepted afterwards.
  const versions = [...(random.oneIn(3) ? [scramble(random, block)] : []), block.toBytes()]
  const steps = versions.flatMap((bytes) => [['submitblock', bytes.toString('hex')], ['getbestblockhash']])
  return random.oneIn(20) ? [...steps, ['gettxoutsetinfo']] : steps
}

function mempool(random) {
  const { funding, coins } = fund(random, 12)
  const { block } = mineAgain(TIP, { transactions: [funding], coinbaseScript: coinbaseScript(random) })
  const steps = [['submitblock', block.toHex()]]
  for (let left = 30; left > 0; left--) {
    const tx = randomSpend(random, [...new Set(random.list(random.mostly(1, [2, 3], 4), () => random.pick(coins)))])
    const hex = sometimesMutate(random, 5, tx.toBytes()).toString('hex')
    steps.push(random.oneIn(4) ? ['sendrawtransaction', hex, 0, 1] : ['testmempoolaccept', [hex], 0])
  }
  return [...steps, ['getrawmempool']]
}

const EARLY_RULES = ['bip34', 'dersig', 'cltv', 'csv'].map((fork) => `--testactivationheight=${fork}@1000`)

/** `args` are for both nodes. */
export const ROUNDS = {
  blocks: { make: blocks, args: [] },
  'early-blocks': { make: blocks, args: EARLY_RULES },
  mempool: { make: mempool, args: [] }
}
