// What must hold at the end. Each check gives a line to print, or throws.
import { deepStrictEqual } from 'node:assert'
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'

const MAX_SETTLING_ROUNDS = 12
/** Garbage collection alone moves resident memory by this much. */
const ALLOWANCE = { mib: (before) => 1.2 * before + 32, handles: (before) => before + 8 }

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]

/** Each full node mines in turn, since a payment made behind a partition may be in one mempool only. */
export async function oneTip({ network, books }) {
  const { archive } = network.byName
  const address = await books.newAddress(archive)
  await network.heal()
  await network.converge(address)
  for (let round = 0; round < MAX_SETTLING_ROUNDS; round++) {
    for (const miner of network.fullNodes) await network.mineForAll(miner, address)
    await books.read(archive)
    const pending = await Promise.all(network.fullNodes.map((node) => node.rpc('getrawmempool')))
    if (books.unconfirmed.size === 0 && pending.flat().length === 0) break
    await sleep(5000)
  }
  return `all five are at height ${await archive.rpc('getblockcount')}`
}

export async function oneCoinSet({ network }) {
  const [first, ...others] = await Promise.all(network.fullNodes.map((node) => node.rpc('gettxoutsetinfo')))
  for (const other of others) deepStrictEqual(other.hash_serialized_3, first.hash_serialized_3)
  const { pruneheight } = await network.byName.pruned.rpc('getblockchaininfo')
  return `${first.txouts} coins, ${first.hash_serialized_3}; the pruned node has blocks from height ${pruneheight}`
}

export function noLostPayment({ books }) {
  deepStrictEqual(Object.fromEntries(books.unconfirmed), {})
  return 'every payment that a wallet made is in a block'
}

export async function rightBalances({ network, books }) {
  const [actual, expected] = [{}, {}]
  for (const node of network.nodes) {
    const { mine } = await node.rpc('getbalances')
    expected[node.name] = books.balancesOf(node.name)
    actual[node.name] = Object.fromEntries(
      Object.keys(expected[node.name]).map((kind) => [kind, Math.round(mine[kind] * 1e8)])
    )
  }
  deepStrictEqual(actual, expected)
  return 'every wallet agrees with the blocks, to the satoshi'
}

/** Compares the last quarter of each node's samples with the second. The first is its warm-up. */
export function flatUsage({ samples }) {
  const rows = Object.entries(samples).flatMap(([name, all]) =>
    Object.entries(ALLOWANCE).map(([kind, limitOf]) => {
      const quarter = (at) => all.slice((at * all.length) / 4, ((at + 1) * all.length) / 4).map((each) => each[kind])
      const [before, after] = [median(quarter(1)), median(quarter(3))]
      return { text: `${name} ${before} -> ${after} ${kind}`, isFlat: after <= limitOf(before) }
    })
  )
  const list = (chosen) => chosen.map(({ text }) => text).join(', ')
  if (rows.some(({ isFlat }) => !isFlat)) throw new Error(list(rows.filter(({ isFlat }) => !isFlat)))
  return list(rows)
}

export async function cleanStop({ network }) {
  for (const node of network.nodes) {
    deepStrictEqual({ [node.name]: await node.end('SIGTERM') }, { [node.name]: 0 })
    const error = /^\S+ \[error\] .*/m.exec(readFileSync(node.logFile, 'utf8'))
    if (error) throw new Error(`${node.name} logged: ${error[0]}`)
  }
  return 'all exit with 0, and none logged an error'
}
