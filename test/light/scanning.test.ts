import { once } from 'node:events'
import { describe, expect, it } from 'vitest'
import { importHeaders } from '../../src/main/chain/import-headers.ts'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { MerkleBlock } from '../../src/main/primitives/merkle-block.ts'
import { ANYONE, coinOf, feed, genesis, mine, mineMany, spend } from '../support/chain-builder.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { describeShared, sharedPath } from '../support/shared.ts'
import { startFilterPeer } from './filter-peer.ts'
import { eventually, scanHeights, scriptOf, startLight, startNode, startServer, until, watching } from './support.ts'

const [FIRST, SECOND] = [scriptOf(1), scriptOf(2)]
const now = Math.floor(Date.now() / 1000)
const early = mineMany(genesis(), 101, (i) => ({ time: now - 1000 + i, script: { 19: FIRST, 20: SECOND }[i] }))
const payment = spend([coinOf(early[0].coinbase)], { outputs: [{ value: 1000, script: FIRST }] })
const built = [...early, mine(early.at(-1), { transactions: [payment] })]

describe.each([
  ['filters', {}],
  ['bloom', { spvbloom: true }]
])('scanning a full node by %s', (method, options) => {
  async function pair() {
    const server = await startServer()
    await feed(server.chain, built)
    const node = await startLight([server], options)
    await eventually(() => node.chain.tip.height).toBe(102)
    return { server, node }
  }

  it('looks for an address from the block after the one that added it', async () => {
    const { node } = await pair()
    const scripts = [FIRST]
    const onResult = ({ block }) => block.height === 20 && scripts.push(SECOND)
    expect(await scanHeights(node, watching(scripts), { onResult })).toEqual([20, 21, 102])
    expect(await scanHeights(node, watching([FIRST]), { from: 21 })).toEqual([102])
    expect(node.light.status).toMatchObject({ method, servingPeers: 1 })
  })

  it('asks for nothing while sync is paused', async () => {
    const { node } = await pair()
    const [peer] = node.peers.peers
    node.sync.pause()
    const scan = scanHeights(node, watching([FIRST]))
    const pongs = peer.bytesReceivedByCommand.pong
    await node.rpc('ping')
    await until(() => peer.bytesReceivedByCommand.pong > pongs)
    expect(Object.keys(peer.bytesSentByCommand).join()).not.toMatch(/getcf|filterload/)
    node.sync.resume()
    expect(await scan).toEqual([20, 102])
  })

  it("gives the wallet's own spends with their witnesses", async () => {
    const { node } = await pair()
    const found = []
    const onResult = ({ transactions }) => found.push(...transactions.map(({ wtxid }) => wtxid))
    await scanHeights(node, watching([ANYONE], [coinOf(early[0].coinbase)]), { from: 102, onResult })
    expect(found).toContain(payment.wtxid)
  })

  it('ends a scan whose last block leaves the chain, or that is called off', async () => {
    const { server, node } = await pair()
    await server.stop()
    await eventually(() => node.peers.peers).toEqual([])
    const calledOff = new AbortController()
    const start = (to, signal) => node.light.scan(0, to, watching([FIRST]), signal).next()
    const [stale, aborted] = [
      start(node.chain.tip, new AbortController().signal),
      start(node.chain.genesis, calledOff.signal)
    ]
    node.chain.addHeaders(mineMany(early.at(-1), 2).map(({ block }) => block.header))
    expect((await stale).done).toBe(true)
    calledOff.abort()
    expect((await aborted).done).toBe(true)
    await eventually(() => node.light.status.waitingFor).toBeUndefined()
  })
})

describe('a Bloom peer', () => {
  const services = Service.NETWORK | Service.WITNESS | Service.BLOOM
  const proof = MerkleBlock.fromBlock(built.at(-1).block, [payment.txid])

  it.each([
    [/does not have the header's root/, [{ ...proof, hashes: proof.hashes.toReversed() }]],
    [/unused hashes/, [{ ...proof, flags: Buffer.of(0) }]],
    [/withheld a transaction/, [proof, proof]]
  ])('is dropped for %s', async (reason, answers) => {
    const server = await startFilterPeer([genesis(), ...built], { services })
    const node = await startLight([server], { spvbloom: true })
    await eventually(() => node.chain.tip.height).toBe(102)
    const scan = node.light.scan(102, node.chain.tip, watching([FIRST]), new AbortController().signal).next()
    await server.peers[0].next('getdata')
    for (const answer of answers) server.peers[0].send('merkleblock', answer)
    expect((await once(node.peers, 'close'))[1]).toMatch(reason)
    await node.stop()
    expect((await scan).done).toBe(true)
  })

  it('gets no filter unless the user named it', async () => {
    const node = await startLight([], { spvbloom: true, bind: ['127.0.0.1:0'] })
    await ScriptedPeer.connect(node.address, { services })
    expect(node.peers.peers).toHaveLength(1)
    expect(node.light.status.servingPeers).toBe(0)
  })
})

describe('sending from a light node', () => {
  it('offers a payment to peers that come later, until it is replaced', async () => {
    const node = await startLight([], { bind: ['127.0.0.1:0'] })
    const [replaced, replacement] = [1000, 2000].map((fee) => spend([coinOf(early[1].coinbase)], { fee }))
    for (const tx of [replaced, replacement]) node.light.broadcast(tx)
    for (const wtxidRelay of [true, false]) {
      const peer = await ScriptedPeer.connect(node.address, { wtxidRelay })
      const { items } = await peer.next('inv')
      expect(items.map(({ hash }) => hash)).toEqual([wtxidRelay ? replacement.wtxid : replacement.txid])
      peer.send('getdata', { items: [{ type: 0x40000001, hash: replaced.txid }, ...items] })
      expect((await peer.next('tx')).tx.txid).toBe(replacement.txid)
      expect((await peer.next('notfound')).items[0].hash).toBe(replaced.txid)
    }
    expect(() => node.light.broadcast(early[1].coinbase)).toThrow('coinbase')
    expect(() => node.light.broadcast(spend([coinOf(early[1].coinbase)], { version: 9 }))).toThrow('version')
  })

  it('offers nothing to a caller while a peer that it chose takes transactions', async () => {
    const node = await startLight([await startFilterPeer([genesis()])], { bind: ['127.0.0.1:0'] })
    await until(() => node.peers.peers.length === 1)
    node.light.broadcast(payment)
    const spy = await ScriptedPeer.connect(node.address)
    spy.send('getdata', { items: [{ type: 0x40000001, hash: payment.txid }] })
    await spy.next('notfound')
    expect([spy.received('inv'), node.peers.peers[0].bytesSentByCommand.inv > 0]).toEqual([[], true])
  })

  it('stops offering one that a block holds', async () => {
    const server = await startFilterPeer([genesis(), ...built])
    const node = await startLight([server], { bind: ['127.0.0.1:0'] })
    node.light.broadcast(payment)
    await until(() => node.chain.tip.height === 102)
    await scanHeights(node, watching([FIRST]))
    node.peers.peers[0].relay = false
    expect((await ScriptedPeer.connect(node.address)).received('inv')).toEqual([])
  })
})

describeShared('real headers', () => {
  it.each([
    ['main', 'mainnet', 10_236],
    ['signet', 'signet', 2015]
  ])('of %s import in light mode, and are still there in full mode', async (chain, name, height) => {
    const light = await startNode({ chain, spv: true, listen: false })
    await importHeaders(light.chain, sharedPath(`chain-data/${name}-headers.bin`))
    expect(await light.rpc('getblockcount')).toBe(height)
    await light.stop()
    const full = await startNode({ chain, listen: false, datadir: light.datadir })
    expect(await full.rpc('getblockchaininfo')).toMatchObject({ blocks: 0, headers: height })
  })
})
