import { randomBytes } from 'node:crypto'
import { describe, expect, it, vi } from 'vitest'
import { dispatch } from '../../src/main/api/rpc/dispatch.ts'
import { InvType } from '../../src/main/p2p/wire/messages.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { coinOf, feed, mine, spend } from '../support/chain-builder.ts'
import { controlTime, fundedChain, hashesOf, requestedOf, startNode, until } from './harness.ts'

const { blocks, coins } = fundedChain(1200)
const [payment, second] = coins.slice(0, 2).map((coin) => spend([coin]))
const child = spend([coinOf(payment)], { fee: 50_000 })
const byWtxid = ({ wtxid }) => ({ type: InvType.WTX, hash: wtxid })
const byTxid = ({ txid }, type = InvType.TX) => ({ type, hash: txid })
const madeUp = (count) =>
  Array.from({ length: count }, () => ({ type: InvType.WTX, hash: randomBytes(32).toString('hex') }))
const announcedTo = (peer) =>
  peer.received('inv').flatMap(({ items }) => items.filter(({ type }) => type !== InvType.BLOCK))

/** A synced node under controlled time. `after` lets time pass once the peers have been heard, and then hears them. */
async function setUp(options) {
  const pass = controlTime()
  const node = await startNode({ blocks, ...options })
  async function after(seconds, ...peers) {
    await Promise.all(peers.map((peer) => peer.sync()))
    pass(seconds)
    await Promise.all(peers.map((peer) => peer.sync()))
  }
  return { ...node, pass, after }
}

// The longest random delay that is worth allowing for.
const TRICKLE = 100

describe('announcing', () => {
  it('uses the wtxid where agreed and the txid elsewhere, and spares the source and those who opted out', async () => {
    const node = await setUp()
    const [source, modern, old] = [await node.accept(), await node.accept(), await node.accept({ wtxidRelay: false })]
    const deaf = await node.accept({ relay: false })
    source.send('tx', { tx: payment })
    await node.after(TRICKLE, source, modern, old, deaf)
    expect([source, modern, old, deaf].map(announcedTo)).toEqual([[], [byWtxid(payment)], [byTxid(payment)], []])

    old.send('getdata', { items: [byTxid(payment), byTxid(payment, InvType.WITNESS_TX), byTxid(second)] })
    modern.send('getdata', { items: [byWtxid(payment)] })
    await node.after(0, old, modern)
    expect([...old.received('tx'), ...modern.received('tx')].map(({ tx }) => [tx.txid, tx.hasWitness])).toEqual(
      [false, true, true].map((hasWitness) => [payment.txid, hasWitness])
    )
    expect(old.received('notfound')).toEqual([{ items: [byTxid(second)] }])
  })

  it('waits a random time, the same for all inbound peers, and keeps a transaction secret until then', async () => {
    const node = await setUp()
    const [a, b] = [await node.accept(), await node.accept()]
    const sent = node.peers.peers.map((peer) => () => peer.bytesSentByCommand.inv)
    await node.mempool.accept(payment)
    a.send('getdata', { items: [byWtxid(payment)] })
    await a.next('notfound')

    const delays = []
    for (const coin of coins.slice(1, 31)) {
      await node.mempool.accept(spend([coin]))
      const before = sent[0]()
      let ticks = 0
      for (; sent[0]() === before; ticks++) node.pass(0.1)
      delays.push(ticks / 10)
    }
    await node.after(0.1, a, b)
    const mean = delays.reduce((sum, delay) => sum + delay) / delays.length
    expect([mean > 1.5, mean < 15, new Set(delays).size > 10]).toEqual([true, true, true])
    expect(b.received('inv').length).toBeGreaterThan(25)
    expect(hashesOf(announcedTo(b)).sort()).toEqual(hashesOf(announcedTo(a)).sort())
  })

  it('puts parents first, then the better payer, and at most a thousand in a message', async () => {
    const node = await setUp()
    const peer = await node.accept()
    for (const tx of [second, payment, child]) await node.mempool.accept(tx)
    await node.after(TRICKLE, peer)
    expect(announcedTo(peer)).toEqual([payment, child, second].map(byWtxid))
    for (const coin of coins.slice(2, 1102)) await node.mempool.accept(spend([coin]))
    await node.after(2 * TRICKLE, peer)
    expect(peer.received('inv').map(({ items }) => items.length)).toEqual([3, 1000, 100])
  })

  it('honours a fee filter', async () => {
    const node = await setUp()
    const peer = await node.accept()
    peer.send('feefilter', { feeRate: 100_000 })
    for (const tx of [payment, child]) await node.mempool.accept(tx)
    await node.after(TRICKLE, peer)
    expect(announcedTo(peer)).toEqual([byWtxid(child)])
    expect(node.sync.peerStatus(node.peers.peers[0]).minFeeFilter).toBe(100_000)
  })

  it('tells an inbound peer of our own older transaction only once it has stayed a minute', async () => {
    const node = await setUp()
    await node.sync.broadcast(payment)
    const peer = await node.accept()
    await node.after(59, peer)
    expect(announcedTo(peer)).toEqual([])
    await node.after(TRICKLE, peer)
    expect(announcedTo(peer)).toEqual([byWtxid(payment)])
  })

  it('tells each new peer of our own transaction once, until one fetches it', async () => {
    const node = await setUp()
    await node.sync.broadcast(payment)
    const peer = await node.accept()
    peer.send('feefilter', { feeRate: 9_936_506 })
    await node.after(TRICKLE, peer)
    expect(announcedTo(peer)).toHaveLength(0)
    for (const feeRate of [100, 99]) {
      peer.send('feefilter', { feeRate })
      await node.after(1000, peer)
      expect(announcedTo(peer)).toHaveLength(1)
    }
    peer.send('getdata', { items: [byWtxid(payment)] })
    await peer.next('tx')
    const late = await node.accept()
    await node.after(1000, peer, late)
    expect([announcedTo(peer).length, announcedTo(late).length]).toEqual([1, 0])

    await dispatch('sendrawtransaction', [payment.toHex()], { node, signal: new AbortController().signal })
    await node.after(TRICKLE, peer, late)
    expect([announcedTo(peer).length, announcedTo(late).length]).toEqual([1, 1])
  })

  it('does not show a caller which transactions are ours, or when one came', async () => {
    const node = await setUp()
    await node.sync.broadcast(payment)
    await node.mempool.accept(second)
    const chosen = await node.call()
    await chosen.sync()
    const spy = await node.accept()
    spy.send('getdata', { items: [byWtxid(second)] })
    await node.after(TRICKLE, chosen, spy)
    await node.sync.broadcast(second)
    await node.after(TRICKLE, chosen, spy)
    expect([announcedTo(chosen), announcedTo(spy), spy.received('tx')]).toEqual([
      [payment, second].map(byWtxid),
      [],
      []
    ])
  })

  it('lists the mempool through the peer’s filter, and only where filters are served', async () => {
    const node = await setUp()
    for (const tx of [payment, second]) await node.mempool.accept(tx)
    const refused = await node.accept()
    refused.send('mempool')
    await refused.closed

    node.sync.filtering = { isOfferedTo: () => true, matches: (_, tx) => tx.txid !== payment.txid }
    const peer = await node.accept({ relay: false })
    peer.send('mempool')
    await node.after(TRICKLE, peer)
    expect(announcedTo(peer)).toEqual([byWtxid(second)])
  })
})

describe('fetching', () => {
  it('asks one peer at a time, an outbound one first, and moves on after notfound or silence', async () => {
    const node = await setUp()
    const peers = [await node.accept(), await node.accept(), await node.call()]
    const asked = () => peers.map((peer) => requestedOf(peer).length)
    for (const peer of peers) peer.send('inv', { items: [byWtxid(payment)] })
    await node.after(10, ...peers)
    expect(asked()).toEqual([0, 0, 1])
    peers[2].send('notfound', { items: [byWtxid(payment)] })
    await node.after(1, ...peers)
    expect(asked().sort()).toEqual([0, 1, 1])
    await node.after(60, ...peers)
    expect(asked()).toEqual([1, 1, 1])
  })

  it('asks an old peer by txid, with the witness', async () => {
    const node = await setUp()
    const peer = await node.call(undefined, { wtxidRelay: false })
    peer.send('inv', { items: [byTxid(payment), byWtxid(second)] })
    expect(await peer.next('getdata')).toEqual({ items: [byTxid(payment, InvType.WITNESS_TX)] })
  })

  it('does not ask for what is pending, confirmed or refused, until a new block gives the last a chance', async () => {
    const node = await setUp()
    const free = spend([coins[2]], { fee: 0 })
    const next = mine(blocks.at(-1), { transactions: [second] })
    await feed(node.chain, [next])
    const [sender, peer] = [await node.accept(), await node.call()]
    for (const tx of [payment, free]) sender.send('tx', { tx })
    await sender.sync()
    const announce = () => peer.send('inv', { items: [payment, second, free].map(byWtxid) })
    announce()
    await node.after(10, peer)
    expect(requestedOf(peer)).toEqual([])
    await feed(node.chain, [mine(next)])
    announce()
    await node.after(10, peer, sender)
    expect(requestedOf(peer)).toEqual([byWtxid(free)])
  })

  it.each([
    ['no witness', Transaction.fromBytes(payment.toStrippedBytes())],
    [
      'a wrong witness',
      Transaction.create({ inputs: [{ ...payment.inputs[0], witness: [Buffer.from([0])] }], outputs: payment.outputs })
    ]
  ])('still fetches a parent after a copy with %s', async (_, copy) => {
    const node = await setUp()
    const [liar, peer] = [await node.accept(), await node.call()]
    expect(copy.txid).toBe(payment.txid)
    liar.send('tx', { tx: copy })
    await liar.sync()
    peer.send('tx', { tx: child })
    await node.after(5, peer)
    expect(requestedOf(peer)).toEqual([byTxid(payment, InvType.WITNESS_TX)])
  })

  it('resolves a line of orphans through another announcer when the first stays silent', async () => {
    const node = await setUp()
    const grandchild = spend([coinOf(child)])
    const [silent, helper] = [await node.call(), await node.accept()]
    for (const tx of [grandchild, child]) silent.send('tx', { tx })
    await silent.sync()
    helper.send('inv', { items: [byWtxid(child)] })
    await node.after(65, silent, helper)
    expect(hashesOf(requestedOf(helper))).toEqual([payment.txid])
    helper.send('tx', { tx: payment })
    await helper.sync()
    expect([node.mempool.size, node.mempool.orphans.size]).toEqual([3, 0])
  })

  it('retries an orphan whose parent comes in a block, and forgets those of a peer that leaves', async () => {
    const node = await setUp()
    const peer = await node.accept()
    for (const tx of [child, spend([coinOf(second)])]) peer.send('tx', { tx })
    await peer.sync()
    await feed(node.chain, [mine(blocks.at(-1), { transactions: [payment] })])
    await until(() => node.mempool.get(child.txid))
    expect(node.mempool.orphans.size).toBe(1)
    peer.close()
    await until(() => node.mempool.orphans.size === 0)
  })

  it('wants no transactions during the first sync, and says when that is over', async () => {
    const node = await setUp({ blocks: [] })
    const peer = await node.call()
    peer.send('inv', { items: [byWtxid(payment)] })
    await node.after(10, peer)
    await feed(node.chain, blocks)
    await node.after(0.1, peer)
    expect([peer.received('feefilter'), requestedOf(peer)]).toEqual([[{ feeRate: 9_936_506 }, { feeRate: 100 }], []])
  })

  it('tells peers within five minutes, roughly, when its minimum jumps', async () => {
    const node = await setUp()
    const peer = await node.accept()
    vi.spyOn(node.mempool, 'minFeeRate', 'get').mockReturnValue(5000)
    await node.after(301, peer)
    expect(Math.abs(peer.received('feefilter').at(-1).feeRate - 5000)).toBeLessThan(500)
  })

  it('drops a peer that relays after being asked not to', async () => {
    const node = await setUp({ peers: { relayTransactions: false } })
    const [announcer, sender] = [await node.accept(), await node.accept()]
    announcer.send('inv', { items: [byWtxid(payment)] })
    sender.send('tx', { tx: payment })
    await Promise.all([announcer.closed, sender.closed])
    expect(node.mempool.size).toBe(0)
  })
})

describe('a parent that pays too little', () => {
  const parent = spend([coins[2]], { fee: 0 })
  const payer = spend([coinOf(parent)], { fee: 5000 })

  it.each([
    ['before', [parent, payer]],
    ['after', [payer]]
  ])('is fetched for its child when it came %s it, and both are passed on', async (_, sent) => {
    const node = await setUp()
    const [source, listener] = [await node.accept(), await node.accept()]
    source.handle('getdata', () => source.send('tx', { tx: parent }))
    for (const tx of sent) source.send('tx', { tx })
    await node.after(4, source)
    await until(() => node.mempool.size === 2)
    await node.after(TRICKLE, listener)
    expect(announcedTo(listener)).toEqual([parent, payer].map(byWtxid))
  })

  it('is tried only with its sender’s children, and with each of them once', async () => {
    const node = await setUp()
    const [honest, other] = [await node.accept(), await node.accept()]
    const attempts = vi.spyOn(node.mempool, 'acceptPackage')
    honest.send('tx', { tx: payer })
    await honest.sync()
    for (const tx of [spend([coinOf(parent)], { fee: 1 }), parent, parent]) other.send('tx', { tx })
    other.send('inv', { items: [byWtxid(parent)] })
    await node.after(2, other)
    expect([node.mempool.size, attempts.mock.calls.length, requestedOf(other)]).toEqual([0, 1, []])
    honest.send('tx', { tx: parent })
    await until(() => node.mempool.get(payer.txid))
  })
})

describe('a transaction that was announced and then mined', () => {
  it('is served for two blocks', async () => {
    const node = await setUp()
    const peer = await node.accept()
    await node.mempool.accept(payment)
    await node.after(TRICKLE, peer)
    let tip = blocks.at(-1)
    for (const transactions of [[payment], [], []]) {
      await feed(node.chain, [(tip = mine(tip, { transactions }))])
      peer.send('getdata', { items: [byWtxid(payment), byTxid(payment)] })
      await peer.sync()
    }
    expect(peer.received('tx').map(({ tx }) => tx.hasWitness)).toEqual([true, false, true, false])
    expect(peer.received('notfound')).toHaveLength(1)
  })
})

describe('permissions', () => {
  const permitted = (permission) => setUp({ peers: { whitelist: [`${permission}@127.0.0.1`] } })

  it('noban: the peer is asked and told at once', async () => {
    const node = await permitted('noban')
    const peer = await node.accept()
    peer.send('inv', { items: [byWtxid(second)] })
    await node.mempool.accept(payment)
    await until(() => announcedTo(peer).length + requestedOf(peer).length === 2)
  })

  it('forcerelay: the peer gets no fee filter, and what it sends again is announced again', async () => {
    const node = await permitted('forcerelay')
    await node.mempool.accept(payment)
    const [gateway, late] = [await node.accept(), await node.accept()]
    gateway.send('tx', { tx: payment })
    await node.after(TRICKLE, gateway, late)
    expect([gateway.received('feefilter'), announcedTo(late)]).toEqual([[], [byWtxid(payment)]])
  })

  it('relay: the peer may announce more than others', async () => {
    const node = await permitted('relay')
    const peer = await node.accept()
    peer.send('inv', { items: madeUp(5001) })
    await node.after(2, peer)
    expect(requestedOf(peer)).toHaveLength(5001)
  })
})

describe('floods', () => {
  it('keeps a bounded number of announcements for each peer and for all, and still hears an honest one', async () => {
    const node = await setUp()
    const flooders = []
    for (let i = 0; i < 13; i++) {
      flooders.push(await node.accept())
      flooders[i].send('inv', { items: madeUp(i === 0 ? 50_000 : 6000) })
      await flooders[i].sync()
    }
    const honest = await node.accept()
    honest.handle('getdata', () => honest.send('tx', { tx: payment }))
    honest.send('inv', { items: [byWtxid(payment)] })
    await node.after(3, honest, ...flooders)
    expect(flooders.map((peer) => requestedOf(peer).length)).toEqual([...Array(10).fill(5000), 100, 100, 100])
    await until(() => node.mempool.get(payment.txid))
  })

  it('keeps an honest peer’s orphan through a flood of others', async () => {
    const node = await setUp()
    const [honest, flooder] = [await node.accept(), await node.accept()]
    honest.send('tx', { tx: child })
    await honest.sync()
    const outputs = Array(1500).fill({ ...payment.outputs[0], value: 1000 })
    for (const { hash } of madeUp(30)) flooder.send('tx', { tx: spend([{ ...coins[0], txid: hash }], { outputs }) })
    await flooder.sync()
    expect(node.mempool.orphans.size).toBe(4)
    honest.send('tx', { tx: payment })
    await until(() => node.mempool.get(child.txid))
  })
})
