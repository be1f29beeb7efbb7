import { describe, expect, it } from 'vitest'
import { InvType } from '../../src/main/p2p/wire/messages.ts'
import { toCompactBlock } from '../../src/main/sync/blocks/compact-block.ts'
import { feed, mine, mineMany, spend } from '../support/chain-builder.ts'
import {
  blockItems,
  controlTime,
  fundedChain,
  headersOf,
  requestedOf,
  serveChain,
  startNode,
  until
} from './harness.ts'

const { blocks, coins } = fundedChain(4)
const payments = coins.map((coin) => spend([coin]))
const next = mine(blocks.at(-1), { transactions: payments.slice(0, 3) })

/** A peer that speaks BIP152 and has shown that it has our tip. */
async function compactPeer(connecting, announce = false) {
  const peer = await connecting
  peer.send('sendcmpct', { announce, version: 2n })
  peer.send('headers', { headers: headersOf(blocks.slice(-1)) })
  await peer.sync()
  return peer
}

/** The peer brought our tip, so it may send compact blocks unasked. */
async function setUp(known = []) {
  const pass = controlTime()
  const node = await startNode({ blocks: blocks.slice(0, -1) })
  const peer = await node.accept()
  peer.send('sendcmpct', { announce: false, version: 2n })
  peer.send('block', blocks.at(-1))
  await peer.sync()
  for (const tx of known) await node.mempool.accept(tx)
  return { ...node, pass, peer }
}

describe('receiving compact blocks', () => {
  it('asks for an announced block in compact form, and then for just the transactions that it lacks', async () => {
    const { peer, reaches } = await setUp([payments[1]])
    peer.send('headers', { headers: headersOf([next]) })
    expect(await peer.next('getdata')).toEqual({ items: blockItems([next], InvType.CMPCT_BLOCK) })
    peer.send('cmpctblock', toCompactBlock(next.block))
    expect(await peer.next('getblocktxn')).toEqual({ blockHash: next.hash, indexes: [1, 3] })
    peer.send('blocktxn', { blockHash: next.hash, transactions: [payments[0], payments[2]] })
    await reaches(next)
    await peer.sync()
    expect(peer.received('sendcmpct').map(({ announce }) => announce)).toEqual([false, true])
  })

  it('needs no round trip when it has every transaction, even a replaced one', async () => {
    const { peer, chain } = await setUp([...payments, spend([coins[0]], { fee: 9000 })])
    peer.send('cmpctblock', toCompactBlock(next.block))
    await peer.sync()
    expect([chain.tip.hash, requestedOf(peer), peer.received('getblocktxn')]).toEqual([next.hash, [], []])
  })

  it('fetches the whole block, with no blame, when the rebuilt one is wrong', async () => {
    const { peer, reaches, reasons } = await setUp(payments)
    const compact = toCompactBlock(next.block)
    serveChain(peer, [...blocks, next])
    peer.send('cmpctblock', { ...compact, shortIds: compact.shortIds.toReversed() })
    await reaches(next)
    expect([requestedOf(peer), reasons]).toEqual([blockItems([next]), []])
  })

  it('keeps a peer that passed on an invalid block in compact form', async () => {
    const { peer, chain, pass } = await setUp()
    const bad = mine(blocks.at(-1), { fees: 1 })
    peer.send('cmpctblock', toCompactBlock(bad.block))
    await peer.sync()
    pass(60)
    await peer.sync()
    expect(chain.entry(bad.hash).isInvalid).toBe(true)
  })

  it('fetches the whole block when the rebuilt one is refused with no verdict on its header', async () => {
    const { peer, chain, reasons } = await setUp()
    const bad = mine(blocks.at(-1), { transactions: [spend([coins[0], coins[0]])] })
    serveChain(peer, [...blocks, bad])
    const prefilled = bad.block.transactions.map((tx, index) => ({ index, tx }))
    peer.send('cmpctblock', { header: bad.block.header, nonce: 0n, shortIds: [], prefilled })
    await peer.closed
    expect([requestedOf(peer), chain.entry(bad.hash).isInvalid]).toEqual([blockItems([bad]), false])
    expect(reasons).toEqual([expect.stringContaining('invalid block')])
  })

  it('drops a peer that answers with the wrong number of transactions', async () => {
    const { peer, reasons } = await setUp()
    peer.send('cmpctblock', toCompactBlock(next.block))
    peer.send('blocktxn', { blockHash: next.hash, transactions: [payments[0]] })
    await peer.closed
    expect(reasons).toEqual(['1 transactions came for the 3 that were asked for'])
  })

  it('turns to another peer when the first withholds the transactions', async () => {
    const node = await setUp()
    node.peer.send('cmpctblock', toCompactBlock(next.block))
    await node.peer.next('getblocktxn')
    const honest = await node.call((peer) => serveChain(peer, [...blocks, next]))
    await honest.next('getheaders').then(() => honest.sync())
    node.pass(2.5)
    await node.reaches(next)
  })

  it('turns to another peer when the first sends one wrong outline after another', async () => {
    const node = await setUp(payments)
    const compact = toCompactBlock(next.block)
    const mislead = () => {
      node.peer.send('cmpctblock', { ...compact, shortIds: compact.shortIds.toReversed() })
      return node.peer.sync()
    }
    await mislead()
    const honest = await node.call((peer) => serveChain(peer, [...blocks, next]))
    await honest.next('getheaders').then(() => honest.sync())
    for (let second = 0; second < 4; second++) await mislead().then(() => node.pass(1))
    await node.reaches(next)
  })

  it('takes an unasked one from any other peer as no more than an announcement', async () => {
    const node = await setUp(payments)
    const stranger = await compactPeer(node.accept())
    stranger.send('cmpctblock', toCompactBlock(next.block))
    expect(await stranger.next('getdata')).toEqual({ items: blockItems([next], InvType.CMPCT_BLOCK) })
    expect(node.chain.tip.hash).toBe(blocks.at(-1).hash)
  })

  it('rebuilds the next block from a peer that lost the race for the last, and never blames it', async () => {
    const node = await setUp()
    const second = mine(next, { transactions: [payments[3]] })
    node.peer.send('cmpctblock', toCompactBlock(next.block))
    await node.peer.next('getblocktxn')
    await feed(node.chain, [next])
    node.peer.send('cmpctblock', toCompactBlock(second.block))
    await node.peer.next('getblocktxn', ({ blockHash }) => blockHash === second.hash)
    node.peer.send('blocktxn', { blockHash: second.hash, transactions: [payments[3]] })
    await node.reaches(second)
    node.pass(11 * 60)
    expect([requestedOf(node.peer), node.reasons]).toEqual([[], []])
  })

  it('chooses the peer that brought the tip, though another has announced a rival block first', async () => {
    const node = await setUp()
    node.peer.send('headers', { headers: headersOf([mine(blocks.at(-1))]) })
    await node.peer.sync()
    const bringer = await compactPeer(node.accept())
    bringer.send('block', next)
    await bringer.sync()
    expect(bringer.received('sendcmpct').map(({ announce }) => announce)).toEqual([false, true])
  })

  it('chooses nobody and asks for whole blocks in blocks-only mode', async () => {
    const node = await startNode({ blocks, peers: { relayTransactions: false } })
    const peer = await compactPeer(node.accept())
    serveChain(peer, [...blocks, next])
    peer.send('headers', { headers: headersOf([next]) })
    await node.reaches(next)
    await peer.sync()
    expect([requestedOf(peer), peer.received('sendcmpct').length]).toEqual([blockItems([next]), 1])
  })

  it('chooses the last three that were first with a block, and always keeps an outbound one', async () => {
    const node = await setUp()
    const peers = [await compactPeer(node.call()), node.peer]
    while (peers.length < 5) peers.push(await compactPeer(node.accept()))
    for (const [at, { block }] of mineMany(blocks.at(-1), 5).entries()) {
      peers[at].send('block', { block })
      await peers[at].sync()
    }
    await Promise.all(peers.map((peer) => peer.sync()))
    expect(peers.map((peer) => peer.received('sendcmpct').at(-1).announce)).toEqual([true, false, false, true, true])
  })
})

describe('announcing blocks', () => {
  it('uses the form that each peer asked for, and spares the source', async () => {
    const node = await setUp()
    const [eager, byHeaders, byInv] = [
      await compactPeer(node.accept(), true),
      await compactPeer(node.accept()),
      await node.accept()
    ]
    byHeaders.send('sendheaders')
    await byHeaders.sync()
    node.peer.send('block', next)
    const compact = await eager.next('cmpctblock')
    expect(compact.shortIds).toEqual(toCompactBlock(next.block, compact.nonce).shortIds)
    expect((await byHeaders.next('headers')).headers.map(({ hash }) => hash)).toEqual([next.hash])
    expect(await byInv.next('inv')).toEqual({ items: blockItems([next], InvType.BLOCK) })
    await node.peer.sync()
    expect(node.peer.received('inv')).toEqual([])
  })

  it.each([
    [8, 'headers'],
    [9, 'inv']
  ])('announces a reorganisation to %i new blocks by %s', async (count, command) => {
    const { chain, peer } = await setUp()
    peer.send('sendheaders')
    await peer.sync()
    const fork = mineMany(blocks.at(-count), count)
    await feed(chain, fork)
    const { headers, items } = await peer.next(command)
    expect((headers ?? items).map(({ hash }) => hash)).toEqual(fork.slice(headers ? 0 : -1).map(({ hash }) => hash))
  })

  it('carries a payment and then its block across three nodes, with no block sent whole', async () => {
    const pass = controlTime()
    const nodes = [await startNode({ blocks }), await startNode({ blocks }), await startNode({ blocks })]
    for (const at of [1, 2]) nodes[at].peers.chosen.tryOnce(nodes[at - 1].address)
    await until(() => nodes[1].peers.peers.filter((peer) => nodes[1].sync.bestKnown(peer)).length === 2)
    await nodes[0].sync.broadcast(payments[0])
    await until(() => pass(0.5) ?? nodes[2].mempool.size === 1)
    for (const built of mineMany(blocks.at(-1), 2, (at) => ({ transactions: [payments[at]] }))) {
      await feed(nodes[0].chain, [built])
      await nodes[2].reaches(built)
    }
    const [peer] = nodes[2].peers.peers
    expect(Object.keys(peer.bytesReceivedByCommand)).toEqual(expect.arrayContaining(['cmpctblock', 'blocktxn']))
    expect([peer.bytesReceivedByCommand.block, nodes[2].sync.peerStatus(peer).highBandwidthTo]).toEqual([
      undefined,
      true
    ])
  })
})
