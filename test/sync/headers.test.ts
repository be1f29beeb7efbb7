import { describe, expect, it } from 'vitest'
import { InvType } from '../../src/main/p2p/wire/messages.ts'
import { BlockHeader } from '../../src/main/primitives/block-header.ts'
import { MAINNET, REGTEST } from '../../src/main/primitives/networks.ts'
import { Presync } from '../../src/main/sync/headers/presync.ts'
import { genesis, mine, mineMany } from '../support/chain-builder.ts'
import { describeShared, readShared } from '../support/shared.ts'
import { blockItems, controlTime, headerChain, headersOf, serveHeaders, startNode, until } from './harness.ts'

const long = headerChain(7000, 'a')
const other = headerChain(4500, 'b')
// Each regtest header, genesis included, is worth two hashes.
const needing = (height) => ({ headersOnly: true, network: { ...REGTEST, minimumChainWork: 2n * BigInt(height + 1) } })

describe('header sync', () => {
  it('follows headers alone in light mode, and then announcements by headers and by inv', async () => {
    const node = await startNode({ headersOnly: true })
    expect(node.sync.headersSynced).toBe(false)
    const served = long.slice(0, 4100)
    const peer = await node.call((peer) => serveHeaders(peer, served))
    await node.reaches(long[4099])
    expect(node.sync.headersSynced).toBe(true)
    expect(node.sync.bestKnown(node.peers.peers[0]).height).toBe(4100)

    peer.send('headers', { headers: headersOf([long[4100]]) })
    await node.reaches(long[4100])
    served.push(...long.slice(4100, 4105))
    peer.send('inv', { items: blockItems([long[4104]], InvType.BLOCK) })
    await node.reaches(long[4104])
    expect([peer.received('sendheaders').length, peer.received('getdata'), peer.received('sendcmpct')]).toEqual([
      1,
      [],
      []
    ])
  })

  it('asks a peer that is behind the leader only now and then, and turns to it when the leader stops', async () => {
    const pass = controlTime()
    const node = await startNode({ headersOnly: true })
    const [leader, follower] = [await node.call(), await node.call()]
    for (const peer of [leader, follower]) {
      await peer.next('getheaders')
      peer.send('headers', { headers: headersOf(long.slice(0, 2000)) })
      await peer.sync()
    }
    expect([leader, follower].map((peer) => peer.received('getheaders').length)).toEqual([2, 1])
    serveHeaders(follower, long)
    pass(2.5)
    await node.reaches(long.at(-1))
    expect(leader.isClosed).toBe(false)
  })

  it('is not held up by a peer that never answers', async () => {
    controlTime()
    const node = await startNode({ headersOnly: true })
    await node.call()
    await node.call((peer) => serveHeaders(peer, other))
    await node.reaches(other.at(-1))
  })

  it.each([
    ['do not follow each other', () => headersOf([long[0], long[2]])],
    ['time-too-old', () => headersOf([mine(genesis(), { time: 1 })])],
    ['high-hash', () => [BlockHeader.fromObject({ ...long[0].block.header.toObject(), bits: 0x1d00ffff })]]
  ])('drops a peer whose headers are wrong: %s', async (reason, headers) => {
    const node = await startNode(needing(0))
    const peer = await node.accept()
    peer.send('headers', { headers: headers() })
    await peer.closed
    expect([node.reasons[0], node.chain.bestHeader.height]).toEqual([expect.stringContaining(reason), 0])
  })

  it('keeps a peer whose header is ahead of our clock, and asks again later', async () => {
    const pass = controlTime()
    const node = await startNode({ headersOnly: true })
    const time = node.chain.clock.now() + 3 * 3600
    const built = [long[0], mine({ ...genesis(), ...long[0] }, { time, bits: long[0].bits })]
    await node.call((peer) => serveHeaders(peer, built))
    await node.reaches(built[0])
    node.chain.clock.setMockTime(time)
    pass(61)
    await node.reaches(built[1])
  })

  it('answers any number of headers that do not connect with one request', async () => {
    controlTime()
    const peer = await (await startNode({ headersOnly: true })).accept()
    peer.send('headers', { headers: [] })
    for (let i = 1; i < 50; i++) peer.send('headers', { headers: headersOf([long[i]]) })
    await peer.sync()
    expect(peer.received('getheaders')).toHaveLength(2)
  })

  it('fetches again the headers that a reset made it forget', async () => {
    const node = await startNode({ headersOnly: true })
    await node.call((peer) => serveHeaders(peer, long.slice(0, 20)))
    await node.reaches(long[19])
    await node.chain.reset(5)
    await node.reaches(long[19])
  })
})

describe('minimum chain work', () => {
  it('stores a chain only after seeing that it has the work', async () => {
    const node = await startNode(needing(6500))
    const stored = []
    await node.call((peer) => {
      peer.handle('getheaders', () => stored.push([node.chain.bestHeader.height, node.sync.status.headers]))
      serveHeaders(peer, long)
    })
    await node.reaches(long.at(-1))
    expect(stored.map(([height]) => height)).toEqual([0, 0, 0, 0, 0, 2000, 4000, 6000])
    expect(stored[3][1]).toBe(6000)
  })

  it('stores nothing of a chain that ends short, while an honest peer is followed', async () => {
    const node = await startNode(needing(6500))
    const liar = await node.call((peer) => serveHeaders(peer, other))
    await liar.next('getheaders', ({ locator }) => locator[0] === other[3999].hash)
    await liar.sync()
    await node.call((peer) => serveHeaders(peer, long))
    await node.reaches(long.at(-1))
    expect(node.chain.tips()).toHaveLength(1)
  })

  it('gives up on a chain that goes on for ever', () => {
    const presync = new Presync(REGTEST, { ...genesis(), chainWork: 2n }, 2n ** 200n)
    let batches = 0
    while (batches <= 30_000 && presync.add([long[0].block.header], true) === 'more') batches++
    expect(batches).toBe(25_000)
  })

  it('stores nothing if the second pass brings another chain', async () => {
    const node = await startNode(needing(3000))
    const peer = await node.call()
    for (const batch of [long.slice(0, 2000), long.slice(2000, 4000), other.slice(0, 2000)]) {
      await peer.next('getheaders')
      peer.send('headers', { headers: headersOf(batch) })
    }
    await peer.sync()
    expect(node.chain.bestHeader.height).toBe(0)
  })

  it('stores nothing before a header that only claims its work', async () => {
    const node = await startNode(needing(3000))
    const peer = await node.accept()
    const boast = BlockHeader.fromObject({ ...long[99].block.header.toObject(), bits: 0x1700ffff })
    peer.send('headers', { headers: [...headersOf(long.slice(0, 99)), boast] })
    await peer.closed
    expect(node.chain.bestHeader.height).toBe(0)
  })

  it('ignores a fork or a block that ends over 144 blocks short of the tip', async () => {
    const blocks = mineMany(genesis(), 200)
    const node = await startNode({ blocks })
    const peer = await node.accept()
    const [deep, near] = [mine(blocks[53]), mine(blocks[54])]
    peer.send('headers', { headers: headersOf([deep]) })
    peer.send('block', deep)
    peer.send('headers', { headers: headersOf([near]) })
    await peer.sync()
    expect([deep, near].map(({ hash }) => node.chain.entry(hash)?.height)).toEqual([undefined, 56])
  })

  it('follows a deep fork that overtakes the tip only after several batches', async () => {
    const node = await startNode({ headersOnly: true })
    node.chain.addHeaders(headersOf(other))
    await node.call((peer) => serveHeaders(peer, long))
    await until(() => node.chain.tip.height === 7000)
  })
})

describeShared('presync on mainnet', () => {
  const bytes = readShared('chain-data/mainnet-headers.bin')
  const headers = Array.from({ length: 10_237 }, (_, i) => BlockHeader.fromBytes(bytes.subarray(80 * i, 80 * i + 80)))
  const { work, bits, hash } = headers[0]

  it('takes the real headers, through their retargets', async () => {
    const node = await startNode({ headersOnly: true, network: { ...MAINNET, minimumChainWork: 9000n * work } })
    const built = headers.map((header, height) => ({ block: { header }, hash: header.hash, height })).slice(1)
    await node.call((peer) => serveHeaders(peer, built))
    await node.reaches(built.at(-1))
  })

  it('refuses a jump in difficulty', () => {
    const presync = new Presync(MAINNET, { hash, height: 0, bits, chainWork: work }, MAINNET.minimumChainWork)
    const jump = BlockHeader.fromObject({ ...headers[1].toObject(), bits: 0x1c00ffff })
    expect(() => presync.add([jump], false)).toThrow('bad-diffbits')
  })
})
