// The line and the node's deadlines run on controlled time, so minutes on a slow line take a moment.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { genesis, mineMany } from '../support/chain-builder.ts'
import { MBIT, SlowLine } from '../support/slow-line.ts'
import {
  controlTime,
  headerChain,
  headersOf,
  padded,
  recentChain,
  serveChain,
  serveHeaders,
  startNode
} from './harness.ts'

const STEP = 0.2

/** A node, and peers on one line, each capped at its entry in `caps`. `run` gives the seconds until `isDone`. */
async function setUp(mbit, caps, nodeOptions, peerOptions) {
  const pass = controlTime()
  const node = await startNode(nodeOptions)
  const line = new SlowLine(mbit * MBIT)
  const peers = []
  node.sync.pause()
  for (const cap of caps) {
    const peer = await node.call(undefined, peerOptions)
    await peer.sync()
    line.carry(peer, cap)
    peers.push(peer)
  }
  const sentTo = ({ local, remote }) => line.sentBetween(local.port, remote.port)
  async function run(isDone) {
    node.sync.resume()
    for (let seconds = 0; seconds < 400; seconds += STEP) {
      if (isDone()) return seconds
      line.step(STEP)
      while (node.peers.peers.some((peer) => peer.bytesReceived < sentTo(peer))) await nextTurn()
      await node.chain.idle()
      pass(STEP)
      for (let turn = 0; turn < 4; turn++) await nextTurn()
    }
    return Infinity
  }
  return { ...node, line, peers, run }
}

describe('catching up on a slow line', () => {
  const known = recentChain(1)
  const missed = mineMany(known[0], 12, padded(600_000))
  const needed = missed.reduce((sum, { block }) => sum + block.size, 0)
  const EVEN = Array(8).fill(Infinity)

  async function catchUp(mbit, caps, { blocks = known, served = [...known, ...missed] } = {}) {
    const node = await setUp(mbit, caps, { blocks })
    for (const peer of node.peers) serveChain(peer, served)
    const seconds = await node.run(() => node.chain.tip.hash === served.at(-1).hash)
    return { ...node, bytes: node.line.carried / needed, slowdown: seconds / (needed / node.line.rate) }
  }

  it.each([1, 10])('fetches each block once on %i Mbit/s, and drops nobody', async (mbit) => {
    const { bytes, slowdown, reasons } = await catchUp(mbit, EVEN)
    expect(bytes).toBeLessThan(1.01)
    expect(slowdown).toBeLessThan(1.5)
    expect(reasons).toEqual([])
  })

  it('wastes little when small blocks have earned a peer a long queue of large ones', async () => {
    const small = mineMany(genesis(), 100)
    const served = [...small, ...mineMany(small.at(-1), 12, padded(600_000))]
    const { bytes, slowdown } = await catchUp(1, EVEN, { blocks: [], served })
    expect(bytes).toBeLessThan(1.15)
    expect(slowdown).toBeLessThan(1.5)
  })

  it('does not wait for a peer that is slow by itself', async () => {
    const { bytes, slowdown } = await catchUp(10, [8000, ...EVEN])
    expect(bytes).toBeLessThan(1.15)
    expect(slowdown).toBeLessThan(3)
  })

  it.each([
    ['moves a long queue from a peer that only seems to fill the line', 50, 80_000, 20],
    ['leaves it with one that does', 1, Infinity, 70]
  ])('%s', async (_, mbit, cap, mostSeconds) => {
    const node = await setUp(mbit, EVEN.slice(0, 3), { blocks: known })
    const holder = await node.accept()
    node.line.carry(holder, cap)
    for (const peer of [holder, ...node.peers]) serveChain(peer, [...known, ...missed])
    node.sync.resume()
    holder.send('headers', { headers: headersOf(missed) })
    node.line.step(STEP)
    await holder.next('getdata')
    expect(await node.run(() => node.chain.tip.hash === missed.at(-1).hash)).toBeLessThan(mostSeconds)
    expect(node.line.carried / needed).toBeLessThan(1.15)
  })
})

describe('headers on a slow line', () => {
  const COUNT = 16_000
  const honest = headerChain(COUNT, 'a')
  const network = { ...REGTEST, minimumChainWork: 2n * BigInt(COUNT - 500) }
  const twoPasses = 2 * 81 * COUNT
  const start = (mbit, caps) => setUp(mbit, caps, { headersOnly: true, network }, { startHeight: COUNT })

  it.each([
    ['equal peers', 1, Array(8).fill(Infinity), 40],
    ['a slow peer among them', 10, [5000, 5000, ...Array(5).fill(Infinity)], 25]
  ])('are fetched once for each pass from %s', async (_, mbit, caps, mostSeconds) => {
    const node = await start(mbit, caps)
    for (const peer of node.peers) serveHeaders(peer, honest)
    expect(await node.run(() => node.chain.tip.height === COUNT)).toBeLessThan(mostSeconds)
    expect(node.line.carried / twoPasses).toBeLessThan(1.15)
  })

  it('are not lost to a peer that leads the way along a false chain', async () => {
    const node = await start(10, Array(3).fill(Infinity))
    serveHeaders(node.peers[0], [...honest.slice(0, 1000), ...headerChain(12_000, 'b', honest[999])])
    for (const peer of node.peers.slice(1)) serveHeaders(peer, honest)
    expect(await node.run(() => node.chain.tip.height === COUNT)).toBeLessThan(20)
    expect(node.chain.tips()).toHaveLength(1)
  })
})
