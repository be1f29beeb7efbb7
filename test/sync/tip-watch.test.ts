// The dialer is a fake: whatever address the book gives, a scripted loopback peer answers.
import { describe, expect, it } from 'vitest'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { dialLoopback, FULL_NODE } from '../p2p/support.ts'
import { mine, mineMany } from '../support/chain-builder.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { controlTime, headersOf, recentChain, serveChain, startNode, until } from './harness.ts'

const blocks = recentChain(5)
const MINUTE = 60

/** A node whose automatic peers all serve `served`. */
async function setUp({ served, maxConnections, services = FULL_NODE, network = REGTEST, ...options }) {
  const pass = controlTime()
  const server = await ScriptedPeer.listen({ services }, (peer) => serveChain(peer, served))
  const node = await startNode({
    ...{ blocks, network: { ...network, dnsSeeds: ['seed.test'] }, ...options },
    peers: {
      ...{
        connect: undefined,
        maxConnections,
        timing: { pingReply: Infinity, handshake: Infinity, feelerInterval: Infinity }
      },
      ...{ isInitialSync: () => false, blocksBehind: () => 0 },
      resolver: async () => Array.from({ length: 30 }, (_, i) => `20.${i}.0.1`),
      dialer: ({ host, port }) => dialLoopback(host === '127.0.0.1' ? port : server.port)
    }
  })
  const full = () => node.peers.peers.filter(({ type }) => type === 'outbound-full-relay')
  async function connected(count) {
    await until(() => pass(0.1) ?? full().filter((peer) => peer.bytesReceivedByCommand.headers).length >= count)
  }
  return { ...node, pass, server, full, connected }
}

describe('outbound peers', () => {
  it('are asked once more, and then dropped, if they stay behind for twenty minutes', async () => {
    const node = await setUp({ served: blocks.slice(0, 3), maxConnections: 1 })
    await node.connected(1)
    const [remote] = node.server.peers
    const chosen = await node.call((peer) => serveChain(peer, blocks.slice(0, 3)))
    node.pass(20 * MINUTE + 5)
    await remote.sync()
    expect([remote.received('getheaders').length, node.reasons]).toEqual([2, []])
    node.pass(2 * MINUTE)
    await chosen.sync()
    expect(node.reasons).toEqual(['It stays behind our chain'])
  })

  it('are kept if they catch up', async () => {
    const served = blocks.slice(0, 3)
    const node = await setUp({ served, maxConnections: 1 })
    await node.connected(1)
    node.pass(21 * MINUTE)
    node.server.peers[0].send('headers', { headers: headersOf(blocks.slice(3)) })
    await node.server.peers[0].sync()
    node.pass(5 * MINUTE)
    expect(node.reasons).toEqual([])
  })

  it('are dropped during the first sync if their whole chain has too little work', async () => {
    const network = { ...REGTEST, minimumChainWork: 1000n }
    const node = await setUp({ served: blocks, maxConnections: 1, network, blocks: [] })
    await until(() => node.pass(0.1) ?? node.reasons.length > 0)
    expect(node.reasons[0]).toBe('Its chain has too little work')
  })

  it.each([
    ['brings nothing', false],
    ['brings a block', true]
  ])('gain a third block-only one every five minutes, which stays only if it %s', async (_, hasNews) => {
    const node = await setUp({ served: blocks, maxConnections: 20 })
    const blockOnly = () => node.peers.peers.filter(({ type }) => type === 'block-relay-only')
    await node.connected(8)
    await until(() => blockOnly().length === 2)
    expect(node.server.peers).toHaveLength(10)
    node.pass(5 * MINUTE)
    await until(() => blockOnly().length === 3)
    const extra = blockOnly()[2]
    if (hasNews) {
      const next = mine(blocks.at(-1))
      node.server.peers[10].send('block', next)
      await node.reaches(next)
    }
    node.pass(31)
    expect([node.reasons, extra.isClosed]).toEqual([['It is the least useful of our block-only peers'], !hasNews])
  })

  it('give way when all of them have pruned the blocks that we need', async () => {
    const served = [...blocks, ...mineMany(blocks.at(-1), 300)]
    const node = await setUp({ served, maxConnections: 1, services: Service.NETWORK_LIMITED | Service.WITNESS })
    await until(() => node.pass(0.1) ?? node.reasons.length > 0)
    expect(node.reasons[0]).toBe('It has pruned the blocks that we need')
  })

  it.each([
    ['brings no news', false],
    ['brings a block', true]
  ])('gain a ninth when the tip is stale, and then lose the least useful, when it %s', async (_, hasNews) => {
    const node = await setUp({ served: blocks, maxConnections: 8 })
    await node.connected(8)
    node.pass(25 * MINUTE)
    expect([node.sync.status.isStale, node.peers.wantExtraOutbound]).toEqual([false, false])
    while (!node.peers.wantExtraOutbound) node.pass(1)
    await node.connected(9)
    const ninth = node.full()[8]
    if (hasNews) {
      const next = mine(blocks.at(-1))
      node.server.peers[8].send('block', next)
      await node.reaches(next)
    }
    node.pass(32)
    expect(node.reasons).toEqual(['It is the least useful of our outbound peers'])
    expect([ninth.isClosed, node.sync.status.isStale, node.peers.wantExtraOutbound]).toEqual([
      !hasNews,
      !hasNews,
      false
    ])
  })
})
