import { expect, it } from 'vitest'
import { outpointKey } from '../../src/main/primitives/transaction-fields.ts'
import { CodedError } from '../../src/shared/errors.ts'
import { seededRandom } from '../support/random.ts'
import { Bench, OTHER_WORDS, STRANGER, WORDS } from './support.ts'

const SEEDS = Array.from({ length: Number(process.env.WALLET_SEEDS ?? 2) }, (_, seed) => seed)
const STEPS = 80
const FIRST_FREE_HEIGHT = 131

/** Two wallets share their keys, so that they conflict; a third is paid by them. */
function actions(bench, random) {
  const pick = (items) => items[random(items.length)]
  const anyWallet = () => bench.use(pick(['alice', 'twin', 'bob']))
  const anyAddress = async () => (random(4) === 0 ? STRANGER : (await anyWallet().newAddress()).address)
  const coins = Array.from({ length: 12 }, () => bench.takeCoin())
  let fee = 1000

  async function remedy(verb) {
    const wallet = anyWallet()
    const row = pick((await wallet.history()).rows.filter(({ status }) => status === 'pending'))
    if (row) await wallet.send({ draft: (await wallet[verb]({ txid: row.txid, fee: { rate: 5 + random(50) } })).id })
  }

  async function spend() {
    const wallet = anyWallet()
    const recipients = [{ address: await anyAddress(), amount: random(6) === 0 ? 'all' : 1000 + random(300_000) }]
    await wallet.send({ draft: (await wallet.draft({ recipients, fee: { rate: 1 + random(5) } })).id })
  }

  // A coin that is used again replaces the earlier payment, or conflicts with it in a block.
  const payment = async () =>
    bench.payment([[await anyAddress(), 100_000 + random(900_000)]], { coin: pick(coins), fee: (fee += 3000) })
  const receive = async () => bench.mempool.submit(await payment())

  async function reorganise(transactions) {
    const { chain } = bench
    const oldHeight = chain.tip.height
    let parent = chain.entryAt(Math.max(FIRST_FREE_HEIGHT, oldHeight - random(4)))
    const [coin] = transactions.map((tx) => tx.inputs[0])
    const isFree = coin && (await isUnspentAt(chain, coin, parent))
    for (let first = true; parent.height <= oldHeight; first = false)
      parent = chain.entry(await bench.mineOnly(first && isFree ? transactions : [], parent))
  }

  async function whileClosed(change) {
    await bench.closeWallets()
    await change()
    await bench.restart()
  }

  return [
    ...[receive, receive, spend, spend, spend],
    () => remedy(pick(['draftBump', 'draftCancel', 'draftChild'])),
    () => remedy('draftBump'),
    () => bench.mine(),
    async () => bench.mine(1, await anyAddress()),
    async () => reorganise([await payment()]),
    () =>
      bench.chain.tip.height > FIRST_FREE_HEIGHT &&
      bench.chain.invalidate(bench.chain.tip).then(() => bench.mineOnly([])),
    () => whileClosed(() => pick([() => bench.mine(2), () => reorganise([])])()),
    () => anyWallet().rescan({ height: FIRST_FREE_HEIGHT })
  ]
}

async function isUnspentAt(chain, coin, parent) {
  for (let entry = parent; entry.height >= FIRST_FREE_HEIGHT; entry = entry.parent) {
    const { transactions } = await chain.readBlock(entry)
    if (transactions.some((tx) => tx.inputs.some((input) => outpointKey(input) === outpointKey(coin)))) return false
  }
  return true
}

async function check(bench) {
  const coinSet = []
  await bench.chain.scanCoins((coin) => coinSet.push(coin))
  for (const { accounts, ledger, view } of bench.wallets.all.map(({ books }) => books)) {
    const show = (coin, height) => `${outpointKey(coin)} ${coin.value} ${height}`
    const ours = coinSet.filter(({ script }) => accounts.find(script))
    const confirmed = [...ledger.outputs.values()].filter((coin) => coin.record.block && !view.spenderOf(coin)?.block)
    expect(confirmed.map((coin) => show(coin, coin.record.block.height)).sort()).toEqual(
      ours.map((coin) => show(coin, coin.height)).sort()
    )

    // No two transactions that count spend one coin, and all that the mempool has of ours counts.
    const counted = [...ledger.records.values()].filter((record) => view.counts(record))
    const spends = counted.flatMap((record) => record.spends)
    expect(new Set(spends).size).toBe(spends.length)
    for (const { tx } of bench.mempool.entries())
      if (ledger.concerns(tx)) expect(counted.map(({ txid }) => txid)).toContain(tx.txid)
  }
}

it.each(SEEDS)('keeps its confirmed coins equal to the coin set through a random life, seed %i', async (seed) => {
  const bench = await Bench.start()
  for (const [name, words] of Object.entries({ alice: WORDS, twin: WORDS, bob: OTHER_WORDS }))
    await bench.small(name, words)
  await bench.fund(bench.use('alice'), [2_000_000, 700_000, 300_000])
  const random = seededRandom(seed)
  const all = actions(bench, random)
  for (let step = 0; step < STEPS; step++) {
    try {
      await all[random(all.length)]()
    } catch (error) {
      // A payment may well be refused. Anything else is a fault.
      if (!(error instanceof CodedError) || error.code === 'cannot-sign') throw error
    }
    await bench.settle()
    await check(bench)
  }
  expect(bench.logs.filter((line) => line.startsWith('error'))).toEqual([])
  expect((await bench.use('alice').history()).total).toBeGreaterThan(8)
})
