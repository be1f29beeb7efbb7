// Nodes and scripted peers on loopback, for the tests of sync.
import { setTimeout as sleep } from 'node:timers/promises'
import { onTestFinished, vi } from 'vitest'
import { Mempool } from '../../src/main/mempool/mempool.ts'
import { PeerManager } from '../../src/main/p2p/peer-manager.ts'
import { InvType } from '../../src/main/p2p/wire/messages.ts'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { CheckPool } from '../../src/main/script/pool.ts'
import { nullDataScript } from '../../src/main/script/templates.ts'
import { Sync } from '../../src/main/sync/sync.ts'
import { coinOf, feed, genesis, mine, mineMany, openChain, solve, spend } from '../support/chain-builder.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'

export { headersOf, serveChain, serveHeaders } from '../support/serving.ts'

/** Unlike `vi.waitUntil`, it leaves controlled time alone. */
export async function until(condition) {
  for (const deadline = Date.now() + 60_000; !(await condition()); await sleep(5))
    if (Date.now() > deadline) throw new Error(`This never came true: ${condition}`)
}

export const blockItems = (built, type = InvType.WITNESS_BLOCK) => built.map(({ hash }) => ({ type, hash }))
export const hashesOf = (items) => items.map(({ hash }) => hash)
export const requestedOf = (peer) => peer.received('getdata').flatMap(({ items }) => items)

/** Blocks of the last hours, so that a node that has them is past its first sync. */
export function recentChain(count, options) {
  const first = mine(genesis(), { time: Math.floor(Date.now() / 1000) - 6000 })
  return [first, ...mineMany(first, count - 1, options)]
}

/** A recent chain, and `count` confirmed coins on it that `spend` can spend. */
export function fundedChain(count) {
  const blocks = recentChain(100)
  const fanOut = spend([coinOf(blocks[0].coinbase)], { outputs: count })
  blocks.push(mine(blocks.at(-1), { transactions: [fanOut] }))
  return { blocks, coins: fanOut.outputs.map((_, vout) => coinOf(fanOut, vout)) }
}

/** Options for a block of about `size` bytes, at most a million. */
export const padded = (size) => ({ extraOutputs: [{ value: 0, script: nullDataScript(Buffer.alloc(size)) }] })

/** From here on, sync's deadlines pass only when the returned function says so. Sockets keep real time. */
export function controlTime() {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
  onTestFinished(() => void vi.useRealTimers())
  return (seconds) => void vi.advanceTimersByTime(seconds * 1000)
}

/** A listening node that has `blocks`. `peers` holds options for its PeerManager, and the rest are its Chain's. */
export async function startNode({ blocks = [], peers: peerOptions, ...chainOptions } = {}) {
  const chain = await openChain(chainOptions)
  await feed(chain, blocks)
  const { network, headersOnly } = chain
  const peers = await PeerManager.open({
    ...{ network, connect: [], bind: ['127.0.0.1:0'], v2transport: false, relayTransactions: !headersOnly },
    services: Service.WITNESS | (headersOnly ? 0n : chain.pruneMiB ? Service.NETWORK_LIMITED : Service.NETWORK),
    height: () => chain.tip.height,
    ...peerOptions
  })
  const mempool = headersOnly ? undefined : await Mempool.open({ chain, pool: new CheckPool({ threads: 0 }) })
  const sync = new Sync({ chain, peers, mempool })
  onTestFinished(async () => {
    sync.close()
    await peers.close()
    await mempool?.close()
  })
  await peers.start()
  const address = `127.0.0.1:${peers.listening[0].port}`
  /** Why each peer was dropped. */
  const reasons = []
  peers.on('close', (_, reason) => reasons.push(reason))

  /** A scripted peer that calls this node. */
  const accept = (options) => ScriptedPeer.connect(address, { network, ...options })
  /** A scripted peer that this node calls, once. `script` sets it up before it says anything. */
  async function call(script, options) {
    const server = await ScriptedPeer.listen({ network, ...options }, script)
    peers.chosen.tryOnce(server.address)
    return server.next()
  }
  const reaches = ({ hash }) => until(() => chain.tip.hash === hash)
  return { chain, mempool, peers, sync, address, reasons, accept, call, reaches }
}

/** Headers with no blocks behind them, in the shape of built blocks. */
export function headerChain(count, salt, parent = genesis()) {
  return Array.from({ length: count }, () => {
    const { hash: previousHash, time, bits, height } = parent
    const header = solve({ version: 4, previousHash, merkleRoot: salt.repeat(64), time: time + 1, bits })
    return (parent = { block: { header }, hash: header.hash, time: time + 1, bits, height: height + 1 })
  })
}
