import { closeSync, openSync, readdirSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { InvType } from '../../src/main/p2p/wire/messages.ts'
import { ZERO_HASH } from '../../src/main/primitives/hash.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { feed, genesis, mine, mineMany, spend } from '../support/chain-builder.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { blockItems, controlTime, fundedChain, hashesOf, padded, serveChain, startNode, until } from './harness.ts'

const funded = fundedChain(2)
const payments = funded.coins.map((coin) => spend([coin]))
const paid = mine(funded.blocks.at(-1), { transactions: payments })
const blocks = [...funded.blocks, paid]
const range = (locator, stop = { hash: ZERO_HASH }) => ({ version: 70016, locator: hashesOf(locator), stop: stop.hash })

async function ask(peer, command, payload, answer) {
  peer.send(command, payload)
  return peer.next(answer)
}

describe('serving', () => {
  const long = mineMany(genesis(), 2010)

  it('answers getheaders and getblocks in batches, from the locator to the stop', async () => {
    const peer = await (await startNode({ blocks: long })).accept()
    const headers = async (...request) =>
      hashesOf((await ask(peer, 'getheaders', range(...request), 'headers')).headers)
    expect(await headers([paid])).toEqual(hashesOf(long.slice(0, 2000)))
    expect(await headers([paid, long[4], long[0]], long[7])).toEqual(hashesOf(long.slice(5, 8)))
    expect(await headers([long.at(-1)])).toEqual([])
    expect(await headers([], long[9])).toEqual([long[9].hash])

    const inventory = async (...request) => (await ask(peer, 'getblocks', range(...request), 'inv')).items
    expect(await inventory([long[4]], long[7])).toEqual(blockItems(long.slice(5, 7), InvType.BLOCK))
    expect(await inventory([long[0]])).toEqual(blockItems(long.slice(1, 501), InvType.BLOCK))
    const prompt = await ask(peer, 'getdata', { items: blockItems([long[500]]) }, 'inv')
    expect(hashesOf(prompt.items)).toEqual([long.at(-1).hash])
  })

  it.each([
    ['in light mode', { headersOnly: true }],
    ['below the minimum work', { network: { ...REGTEST, minimumChainWork: 1000n }, blocks }]
  ])('offers no headers %s', async (_, options) => {
    const node = await startNode(options)
    node.chain.addHeaders([blocks[0].block.header])
    expect(await ask(await node.accept(), 'getheaders', range([genesis()]), 'headers')).toEqual({ headers: [] })
  })

  it('sends blocks with and without witnesses, in order and before the next pong', async () => {
    const peer = await (await startNode({ blocks })).accept()
    const stranger = blockItems([long[0]])
    const items = [...blockItems([blocks[3], paid]), ...stranger, ...blockItems([paid], InvType.BLOCK)]
    peer.send('getdata', { items })
    await peer.sync()
    const expected = [blocks[3].block.toBytes(), paid.block.toBytes(), paid.block.toStrippedBytes()]
    expect(peer.received('block').map(({ block }) => block.toHex())).toEqual(
      expected.map((each) => each.toString('hex'))
    )
    expect(peer.received('notfound')).toEqual([{ items: stranger }])
  })

  it('sends compact blocks and their transactions near the tip, and whole blocks further down', async () => {
    const peer = await (await startNode({ blocks })).accept()
    const compact = (built) => ({ items: blockItems([built], InvType.CMPCT_BLOCK) })
    expect((await ask(peer, 'getdata', compact(blocks.at(-6)), 'cmpctblock')).header.hash).toBe(blocks.at(-6).hash)
    expect((await ask(peer, 'getdata', compact(blocks.at(-7)), 'block')).block.hash).toBe(blocks.at(-7).hash)
    const { transactions } = await ask(peer, 'getblocktxn', { blockHash: paid.hash, indexes: [2] }, 'blocktxn')
    expect(transactions.map(({ wtxid }) => wtxid)).toEqual([payments[1].wtxid])
    await ask(peer, 'getblocktxn', { blockHash: blocks.at(-12).hash, indexes: [0] }, 'block')
    peer.send('getblocktxn', { blockHash: paid.hash, indexes: [3] })
    await peer.closed
  })

  it('serves a stale block only if it was valid and is recent', async () => {
    const [stale, untried] = [mine(long[0]), mine(long[0])]
    const node = await startNode({ blocks: [long[0], stale] })
    await feed(node.chain, [untried, ...long.slice(1, 3)])
    const peer = await node.accept()
    const refused = async () =>
      hashesOf((await ask(peer, 'getdata', { items: blockItems([stale, untried]) }, 'notfound')).items)
    expect(await refused()).toEqual([untried.hash])
    await feed(node.chain, [mine(long[2], { time: stale.time + 31 * 86_400 })])
    expect(await refused()).toEqual([stale.hash, untried.hash])
  })

  it('serves only its last 288 blocks when pruned, whatever else it has', async () => {
    const node = await startNode({ blocks: long.slice(0, 300), pruneMiB: 550 })
    const peer = await node.accept()
    await ask(peer, 'getdata', { items: blockItems([long[12]]) }, 'block')
    peer.send('getblocks', range([long[0]]))
    peer.send('getdata', { items: blockItems([long[1]]) })
    await peer.closed
    expect([peer.received('block').length, peer.received('inv')]).toEqual([1, []])
  })

  it('holds little for a peer that asks for much and never reads, and serves others meanwhile', async () => {
    const large = mine(genesis(), padded(900_000))
    const node = await startNode({ blocks: [large] })
    const greedy = await node.accept()
    const [connection] = node.peers.peers
    greedy.stopReading()
    for (let i = 0; i < 3; i++) greedy.send('getdata', { items: blockItems(Array(20_000).fill(large)) })
    await until(() => connection.isCongested)

    await (await startNode({ peers: { connect: [node.address] } })).reaches(large)
    expect(connection.bytesSentByCommand.block - connection.bytesSent).toBeLessThan(2_000_000)
    expect(connection.bytesReceived).toBeLessThan(1_200_000)
    expect(node.reasons).toEqual([])
  })

  it('answers notfound for a block damaged on disk, and fetches it again', async () => {
    const pass = controlTime()
    const directory = temporaryFolder()
    const node = await startNode({ blocks, directory })
    await node.chain.flush()
    const folder = join(directory, 'chain', 'blocks')
    const file = openSync(join(folder, readdirSync(folder)[0]), 'r+')
    writeSync(file, 'damage', 1000)
    closeSync(file)

    const peer = await node.call((peer) => serveChain(peer, blocks))
    const { items } = await ask(peer, 'getdata', { items: blockItems(blocks.slice(0, 20)) }, 'notfound')
    expect(node.chain.lostBlocks.size).toBe(1)
    pass(0.1)
    await until(() => node.chain.lostBlocks.size === 0)
    expect((await node.chain.readBlock(node.chain.entry(items[0].hash))).hash).toBe(items[0].hash)
  })
})
