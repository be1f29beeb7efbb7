import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { DownloadWindow } from '../../src/main/sync/blocks/window.ts'
import { Remote } from '../../src/main/sync/remote.ts'
import { coinOf, feed, genesis, mine, mineMany, spend } from '../support/chain-builder.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { controlTime, hashesOf, headersOf, padded, requestedOf } from './harness.ts'
import { serveChain, serveHeaders, startNode, until } from './harness.ts'

const MIB = 2 ** 20
const blocks = mineMany(genesis(), 400)
const few = blocks.slice(0, 40)
const honest = (built) => (peer) => serveChain(peer, built)
const withholding = (built) => (peer) => serveHeaders(peer, built)

/** The bytes that would be sent for a block. */
function framed(peer, { block }) {
  const write = vi.spyOn(peer.socket, 'write').mockReturnValueOnce(true)
  peer.send('block', { block })
  return write.mock.lastCall[0]
}

async function dribble(node, peer, piece) {
  const before = node.peers.traffic.received
  peer.socket.write(piece)
  await until(() => node.peers.traffic.received >= before + piece.length)
}

describe('block download', () => {
  it('shares the blocks between peers, and asks for each once', async () => {
    controlTime()
    const node = await startNode()
    const peers = [await node.call(), await node.call(), await node.call()]
    for (const peer of peers) serveChain(peer, blocks)
    for (const peer of peers) peer.send('headers', { headers: headersOf(blocks) })
    await node.reaches(blocks.at(-1))
    for (const peer of peers) expect(requestedOf(peer).length).toBeGreaterThan(0)
    expect(hashesOf(peers.flatMap(requestedOf)).sort()).toEqual(hashesOf(blocks).sort())
    expect(node.sync.peerStatus(node.peers.peers[0])).toMatchObject({
      syncedHeaders: 400,
      syncedBlocks: 400,
      inflight: []
    })
  })

  it('lets three nodes sync, fork and converge', async () => {
    const a = await startNode({ blocks: few })
    const [b, c] = [await startNode(), await startNode()]
    b.peers.chosen.tryOnce(a.address)
    c.peers.chosen.tryOnce(b.address)
    await c.reaches(few.at(-1))

    c.peers.peers[0].drop('partition')
    const [short, long] = [mineMany(few.at(-1), 3), mineMany(few.at(-1), 12)]
    await Promise.all([feed(a.chain, short), feed(c.chain, long)])
    await b.reaches(short.at(-1))
    c.peers.chosen.tryOnce(b.address)
    await a.reaches(long.at(-1))

    const revenge = mineMany(short.at(-1), 10)
    await feed(a.chain, revenge)
    await c.reaches(revenge.at(-1))
    const hashes = await Promise.all([a, b, c].map(async ({ chain }) => (await chain.coinStats()).hashSerialized))
    expect([new Set(hashes).size, a.reasons]).toEqual([1, []])
  })

  it('asks a pruned peer only for recent blocks, and a peer without witnesses for none', async () => {
    controlTime()
    const node = await startNode()
    const old = await node.call(honest(blocks), { services: Service.NETWORK })
    const pruned = await node.call(honest(blocks), { services: Service.NETWORK_LIMITED | Service.WITNESS })
    await until(() => node.chain.entry(blocks.at(-1).hash)?.hasData)
    await node.call(honest(blocks))
    await node.reaches(blocks.at(-1))
    expect(requestedOf(old)).toEqual([])
    expect(hashesOf(requestedOf(pruned))).toEqual(hashesOf(blocks.slice(-286)))
  })

  it('asks a pruned peer for nothing that is old by the height that it gave at the start', async () => {
    controlTime()
    const node = await startNode()
    const services = Service.NETWORK_LIMITED | Service.WITNESS
    const pruned = await node.call(undefined, { services, startHeight: 400 })
    pruned.send('headers', { headers: headersOf(blocks.slice(0, 120)) })
    expect(hashesOf((await pruned.next('getdata')).items)).toEqual([blocks[114].hash])
  })

  it('keeps a peer from the address book that is one block behind our headers, but not one with too little', async () => {
    controlTime()
    const node = await startNode({ network: { ...REGTEST, minimumChainWork: 20n } })
    node.chain.addHeaders(headersOf(few))
    vi.spyOn(Remote.prototype, 'isAutomatic', 'get').mockReturnValue(true)
    onTestFinished(() => void vi.restoreAllMocks())
    await (
      await node.call(honest([]))
    ).closed
    await node.call(honest(few.slice(0, -1)))
    await node.reaches(few.at(-2))
    expect(node.reasons).toEqual(['Its chain has too little work'])
  })

  it('takes blocks from a peer whose tip is in the locator of a longer chain that nobody serves', async () => {
    controlTime()
    const node = await startNode()
    node.chain.addHeaders(headersOf(few))
    await node.call(honest(few.slice(0, -2)))
    await node.reaches(few.at(-3))
  })

  it.each([
    ['off the best chain that it has shown', {}, mineMany(few.at(-1), 2)],
    ['though it offers no old blocks', { services: Service.WITNESS }, []]
  ])('fetches a block that a peer announces beside our tip, %s', async (_, options, withheld) => {
    const node = await startNode({ blocks: few })
    const peer = await node.accept(options)
    const rival = mine(few.at(-2))
    peer.send('headers', { headers: headersOf(withheld) })
    peer.send('headers', { headers: headersOf([rival]) })
    await peer.sync()
    expect(hashesOf(requestedOf(peer))).toContain(rival.hash)
  })

  it('asks for nothing while paused, and goes on when resumed', async () => {
    const pass = controlTime()
    const node = await startNode()
    node.sync.pause()
    const peer = await node.call(honest(few))
    peer.send('headers', { headers: headersOf(few) })
    peer.send('block', few[0])
    await peer.sync()
    pass(60)
    await peer.sync()
    expect([node.chain.tip.height, peer.received('getdata'), peer.received('getheaders')]).toEqual([0, [], []])
    expect(node.sync.status).toMatchObject({ isPaused: true, blocksPerSecond: 0, secondsLeft: undefined })
    node.sync.resume()
    pass(1)
    await node.reaches(few.at(-1))
    expect(node.sync.status.blocksPerSecond).toBeGreaterThan(0)
  })

  it('sizes the window in bytes, and smaller on a pruned node', () => {
    const after = (pruneMiB, sizes) => {
      const window = new DownloadWindow(pruneMiB)
      for (const size of sizes) window.observe(size)
      return [window.blocks, window.blocksPerPeer]
    }
    const tiny = Array(100).fill(250)
    expect(after(0, tiny)[0]).toBe(4096)
    expect(after(0, [...tiny, 4 * MIB])).toEqual([64, 4])
    expect(after(560, [4 * MIB])).toEqual([35, 4])
  })

  it('runs no further than the window past a missing block', async () => {
    controlTime()
    const large = mineMany(genesis(), 30, padded(MIB / 2))
    const node = await startNode({ pruneMiB: 16 })
    const peer = await node.accept()
    serveChain(peer, large, ({ block, height }) => height > 1 && block)
    peer.send('headers', { headers: headersOf(large) })
    await until(() => node.chain.entry(large[4].hash)?.hasData)
    await peer.sync()
    expect(requestedOf(peer).length).toBeLessThanOrEqual(8)
    peer.send('block', large[0])
    await node.reaches(large.at(-1))
  })
})

describe('slow peers', () => {
  it('gives a silent peer’s blocks to another within seconds, and drops it later', async () => {
    const pass = controlTime()
    const node = await startNode()
    const staller = await node.call(withholding(few))
    await staller.next('getdata')
    await node.call(honest(few))
    await until(() => node.chain.entry(few.at(-1).hash).hasData)
    expect(node.chain.tip.height).toBe(0)
    pass(2.5)
    await node.reaches(few.at(-1))
    expect(node.reasons).toEqual([])
    pass(30)
    expect(node.reasons).toEqual(['It does not send the blocks that it was asked for'])
  })

  it('takes the awaited block from a peer that sends everything else', async () => {
    const pass = controlTime()
    const node = await startNode()
    const staller = await node.call(withholding(few))
    await staller.next('getdata')
    staller.sendRaw('noise', Buffer.alloc(MIB))
    await staller.sync()
    await node.call(honest(few))
    await until(() => node.chain.entry(few.at(-1).hash).hasData)
    pass(4)
    await node.reaches(few.at(-1))
  })

  it('fetches nothing twice while the line is full, and does once the other peers fall quiet', async () => {
    const pass = controlTime()
    const node = await startNode()
    const busy = []
    for (let i = 0; i < 2; i++) {
      busy.push(await node.call(withholding(few)))
      await busy[i].next('getdata')
    }
    const idle = await node.call(honest(few))
    await until(() => node.chain.entry(few.at(-1).hash).hasData)
    async function stream(peers, seconds) {
      for (let second = 0; second < seconds; second++) {
        for (const peer of peers) peer.sendRaw('noise', Buffer.alloc(100_000))
        await Promise.all([...peers, idle].map((peer) => peer.sync()))
        pass(1)
      }
    }
    await stream(busy, 6)
    expect(requestedOf(idle)).toHaveLength(38)
    await stream([], 5)
    await until(() => node.chain.tip.height >= 1)
  })

  it.each([
    ['hangs up', (peer) => peer.close()],
    ['says notfound', (peer, request) => peer.send('notfound', request)]
  ])('moves the work at once when a peer %s', async (_, leave) => {
    controlTime()
    const node = await startNode()
    const quitter = await node.call(withholding(few))
    const request = await quitter.next('getdata')
    await node.call(honest(few))
    leave(quitter, request)
    await node.reaches(few.at(-1))
  })

  it('follows an honest chain while a liar withholds a longer one', async () => {
    controlTime()
    const node = await startNode()
    await (await node.call(withholding(blocks))).next('getdata')
    const other = mineMany(genesis(), 10)
    await node.call(honest(other))
    await node.reaches(other.at(-1))
  })

  it('is not fooled by a peer that sends a byte at a time', async () => {
    const pass = controlTime()
    const node = await startNode()
    const dribbler = await node.call(withholding(few))
    await dribbler.next('getdata')
    const bytes = framed(dribbler, few[0])
    await node.call(honest(few))
    await until(() => node.chain.entry(few.at(-1).hash).hasData)
    for (let at = 0; at < 31; at++) {
      await dribble(node, dribbler, bytes.subarray(at, at + 1))
      pass(1)
      if (at === 2) await node.reaches(few.at(-1))
    }
    expect(node.reasons).toEqual(['It does not send the blocks that it was asked for'])
  })

  it('keeps a peer that owes nothing, and one whose large block is still arriving', async () => {
    const pass = controlTime()
    const large = mine(genesis(), padded(900_000))
    const node = await startNode()
    const peer = await node.call()
    await peer.sync()
    pass(300)
    peer.send('headers', { headers: headersOf([large]) })
    await peer.next('getdata')
    const bytes = framed(peer, large)
    for (let at = 0; at < bytes.length; at += 100_000) {
      pass(20)
      await dribble(node, peer, bytes.subarray(at, at + 100_000))
    }
    await node.reaches(large)
    expect(node.reasons).toEqual([])
  })

  it('stops reading while validation is behind, and does not blame the peer for the wait', async () => {
    const pass = controlTime()
    const small = blocks.slice(0, 150)
    const built = [...small, ...mineMany(small.at(-1), 70, padded(990_000))]
    const node = await startNode()
    const peer = await node.call(honest(small))
    await node.reaches(small.at(-1))
    serveChain(peer, built)
    await node.chain.withCoins(async () => {
      peer.send('headers', { headers: headersOf(built.slice(150)) })
      await until(() => node.chain.unconnectedBytes > 8 * MIB && node.peers.peers[0].isHeld)
      pass(600)
      expect(node.chain.unconnectedBytes).toBeLessThan(18 * MIB)
      expect(node.sync.peerStatus(node.peers.peers[0]).inflight.length).toBeGreaterThan(20)
    })
    await node.reaches(built.at(-1))
    expect(node.reasons).toEqual([])
  })
})

describe('bad blocks', () => {
  const base = blocks.slice(0, 102)
  const payment = spend([coinOf(base[0].coinbase)])
  const good = mine(base.at(-1), { transactions: [payment, spend([coinOf(payment)])], fees: 2000 })
  const { header, transactions } = good.block

  it.each([
    ['a repeated transaction', Block.create(header, [...transactions, transactions[2]])],
    ['a missing transaction', Block.create(header, transactions.slice(0, 2))],
    ['no witnesses', Block.fromBytes(good.block.toStrippedBytes())]
  ])('drops the sender of a copy with %s, and fetches the block again', async (_, copy) => {
    controlTime()
    const node = await startNode({ blocks: base })
    await (
      await node.call((peer) => serveChain(peer, [...base, good], () => copy))
    ).closed
    expect([node.reasons[0], node.chain.entry(good.hash).isInvalid]).toEqual([
      expect.stringContaining('mutated'),
      false
    ])
    await node.call(honest([...base, good]))
    await node.reaches(good)
  })

  it('fetches the block again from its only peer, once that is back', async () => {
    let copies = 0
    const answer = ({ block }) => (copies++ === 0 ? Block.create(header, transactions.slice(0, 2)) : block)
    const server = await ScriptedPeer.listen({}, (peer) => serveChain(peer, [...base, good], answer))
    const node = await startNode({ blocks: base, peers: { connect: [server.address], timing: { firstRetry: 1 } } })
    await node.reaches(good)
    expect(server.peers).toHaveLength(2)
  })

  it('takes no header from an unasked mutated block', async () => {
    const node = await startNode({ blocks: base })
    const liar = await node.accept()
    liar.send('block', { block: Block.create(header, transactions.slice(0, 2)) })
    await liar.closed
    expect(node.chain.entry(good.hash)).toBeUndefined()
  })

  it('does not let an unasked mutated copy cancel the request to an honest peer', async () => {
    controlTime()
    const node = await startNode({ blocks: base })
    const peer = await node.call(withholding([...base, good]))
    await peer.next('getdata')
    const liar = await node.accept()
    liar.send('block', { block: Block.create(header, transactions.slice(0, 2)) })
    await liar.closed
    peer.send('block', good)
    await node.reaches(good)
    expect(requestedOf(peer)).toHaveLength(1)
  })

  it.each([
    ['on arrival', { coinbaseScript: Buffer.from([1, 1, 1]) }, 'bad-cb-height'],
    ['when it connects', { fees: 1 }, 'bad-cb-amount']
  ])('drops the sender of a block found invalid %s, and nobody else', async (_, options, reason) => {
    controlTime()
    const bad = mine(few.at(-1), options)
    const node = await startNode()
    const slow = await node.call(withholding(few.slice(0, 1)))
    await slow.next('getdata')
    const liar = await node.call(honest([...few, bad]))
    await until(() => node.chain.entry(bad.hash)?.hasData || liar.isClosed)
    slow.send('block', few[0])
    await liar.closed
    await node.reaches(few.at(-1))
    expect(node.reasons).toEqual([expect.stringContaining(reason)])
    expect(node.chain.entry(bad.hash).isInvalid).toBe(true)
  })

  it('takes the valid part of a chain that the user has invalidated, and keeps its peer', async () => {
    controlTime()
    const node = await startNode()
    node.chain.addHeaders(headersOf(few.slice(0, 30)))
    await node.chain.invalidate(node.chain.entry(few[20].hash))
    await node.call(honest(few))
    await node.reaches(few[19])
    expect(node.reasons).toEqual([])
  })

  it('does not blame the peer for a failure of ours, and asks again after a rest', async () => {
    const pass = controlTime()
    const node = await startNode()
    const addBlock = vi.spyOn(node.chain, 'addBlock').mockRejectedValueOnce(new Error('A worker crashed'))
    const peer = await node.call(honest(few.slice(0, 1)))
    await until(() => addBlock.mock.calls.length > 0)
    await peer.sync()
    expect(requestedOf(peer)).toHaveLength(1)
    pass(5)
    await node.reaches(few[0])
    expect(node.reasons).toEqual([])
  })

  it('waits while the chain has a fault', async () => {
    const pass = controlTime()
    const node = await startNode()
    const fault = vi.spyOn(node.chain, 'fault', 'get').mockReturnValue(new Error('The disk is full'))
    const peer = await node.call(honest(few))
    peer.send('headers', { headers: headersOf(few) })
    await peer.sync()
    pass(120)
    await peer.sync()
    expect(requestedOf(peer)).toEqual([])
    fault.mockRestore()
    pass(0.1)
    await node.reaches(few.at(-1))
  })
})
