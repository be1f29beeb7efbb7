import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { Service } from '../../src/main/p2p/wire/services.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { FilterClaims } from '../../src/main/sync/light/filter-claims.ts'
import { ANYONE, coinOf, genesis, mineMany, spend } from '../support/blocks.ts'
import { startFilterPeer } from './filter-peer.ts'
import { eventually, scanHeights, scriptOf, startLight, until, watching } from './support.ts'

const MINE = scriptOf('mine')
const [PAID, SPENT, TIP] = [150, 230, 450]
const first = [genesis()]
first.push(...mineMany(first[0], PAID - 1))
const payment = spend([coinOf(first[1].coinbase)], { outputs: [{ value: 1000, script: MINE }] })
const sweep = spend([coinOf(payment)], { fee: 100 })
const transactionsAt = { [PAID]: [payment], [SPENT]: [sweep] }
const built = [...first, ...mineMany(first.at(-1), TIP - PAID + 1, (i) => ({ transactions: transactionsAt[PAID + i] }))]

const wallet = () => watching([MINE], [coinOf(payment)])
const at = (height, change) => (scripts, h) => (h === height ? change(scripts) : scripts)
const withoutMine = (scripts) => scripts.filter((script) => !script.equals(MINE))
const on = (wanted, change) => (command, payload) => (command === wanted ? change(payload) : payload)
const requests = (server, command) => server.peers.flatMap((peer) => peer.received(command))
const connected = (node) => node.peers.peers.map((peer) => peer.address)

async function lightWith(servers, options) {
  const node = await startLight(servers, options)
  await until(
    () => node.peers.peers.filter((peer) => node.sync.bestKnown(peer)?.height === TIP).length === servers.length
  )
  return node
}

describe('a light node among filter peers', () => {
  it('fetches only the matching blocks, and each filter once', async () => {
    const servers = [await startFilterPeer(built), await startFilterPeer(built)]
    const node = await lightWith(servers)
    expect(await scanHeights(node, wallet())).toEqual([PAID, SPENT])
    const all = (command) => servers.flatMap((server) => requests(server, command))
    expect(
      all('getdata')
        .map(({ items }) => items[0].hash)
        .sort()
    ).toEqual([built[PAID].hash, built[SPENT].hash].sort())
    expect(all('getcfilters')).toHaveLength(3)
    expect(all('getcfheaders')).toHaveLength(6)
    expect(await scanHeights(node, wallet(), { from: SPENT })).toEqual([SPENT])
    expect([all('getcfilters').length, all('getdata').length]).toEqual([3, 2])
  })

  it.each([
    ['hides a payment', at(PAID, withoutMine)],
    ['hides a spend', at(SPENT, withoutMine)],
    ['pads a filter', at(7, (scripts) => [...scripts, scriptOf('padding')])],
    ['sends a malformed filter', at(PAID, () => Buffer.of(5))],
    ['sends nothing but empty filters', () => []]
  ])('drops a peer that %s, and finds everything', async (_, alter) => {
    const [liar, honest] = [await startFilterPeer(built, { alter }), await startFilterPeer(built)]
    const node = await lightWith([liar, honest])
    expect(await scanHeights(node, wallet())).toEqual(expect.arrayContaining([PAID, SPENT]))
    expect(node.light.status).toMatchObject({ liarsDropped: 1, servingPeers: 1 })
    expect(connected(node)).toEqual([honest.address])
    expect(honest.peers).toHaveLength(1)
  })

  it('believes the block, not the majority', async () => {
    const alter = at(PAID, withoutMine)
    const servers = await Promise.all([{ alter }, { alter }, { alter }, {}].map((each) => startFilterPeer(built, each)))
    const node = await lightWith(servers)
    expect(await scanHeights(node, wallet())).toEqual([PAID, SPENT])
    expect(connected(node)).toEqual([servers[3].address])
  })

  it('drops no one over a lie that the block cannot show', async () => {
    const alter = at(SPENT, () => [ANYONE, scriptOf('other')])
    const servers = [await startFilterPeer(built, { alter }), await startFilterPeer(built)]
    const node = await lightWith(servers)
    expect(await scanHeights(node, watching([MINE]))).toEqual([PAID, SPENT])
    expect(node.light.status).toMatchObject({ liarsDropped: 0, servingPeers: 2 })
  })

  it('traces a difference in the headers back to a block before the scan', async () => {
    const [liar, honest] = [await startFilterPeer(built, { alter: at(33, () => []) }), await startFilterPeer(built)]
    const node = await lightWith([liar, honest])
    expect(await scanHeights(node, wallet(), { from: 200 })).toEqual([SPENT])
    expect(connected(node)).toEqual([honest.address])
  })

  it('does not wait for a peer that never answers', async () => {
    const silent = await startFilterPeer(built, { rewrite: on('cfheaders', () => undefined) })
    const node = await lightWith([silent, await startFilterPeer(built)])
    expect(await scanHeights(node, wallet())).toEqual([PAID, SPENT])
    expect(connected(node)).toContain(silent.address)
  })

  const withTransactions = (change) =>
    on('block', ({ block }) => ({ block: Block.create(block.header, change(block.transactions)) }))
  it.each([
    [/differs from its filter header/, on('cfilter', (payload) => ({ ...payload, filter: Buffer.of(0) }))],
    [/larger than any block/, on('cfilter', (payload) => ({ ...payload, filter: Buffer.alloc(400_001) }))],
    [/wrong number/, on('cfheaders', (payload) => ({ ...payload, filterHashes: [] }))],
    [/bad-txnmrklroot/, withTransactions((all) => all.slice(0, 1))],
    [/bad-witness-merkle-match/, withTransactions(([cb, tx]) => [cb, Transaction.fromBytes(tx.toStrippedBytes())])]
  ])('leaves a peer for %s, and goes on with the next', async (reason, rewrite) => {
    const node = await lightWith([await startFilterPeer(built, { rewrite })])
    const scan = scanHeights(node, wallet())
    expect((await once(node.peers, 'close'))[1]).toMatch(reason)
    await node.rpc('addnode', (await startFilterPeer(built)).address, 'onetry')
    expect(await scan).toEqual([PAID, SPENT])
  })

  it('leaves a peer that lets the deadline pass', async () => {
    const silent = await startFilterPeer(built, { rewrite: on('cfilter', () => undefined) })
    const node = await lightWith([silent])
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
    onTestFinished(() => void vi.useRealTimers())
    const scan = node.light.scan(TIP, node.chain.tip, wallet(), new AbortController().signal).next()
    await silent.peers[0].next('getcfilters')
    const closed = once(node.peers, 'close')
    vi.advanceTimersByTime(20_000)
    expect((await closed)[1]).toBe('It did not send block filters')
    await node.light.close()
    expect((await scan).done).toBe(true)
  })

  it('says what it waits for while no peer serves filters', async () => {
    const plain = await startFilterPeer(built, { services: Service.NETWORK | Service.WITNESS })
    const node = await lightWith([plain])
    const scan = scanHeights(node, wallet())
    await eventually(() => node.light.status).toMatchObject({ servingPeers: 0, waitingFor: 'filters' })
    await node.rpc('addnode', (await startFilterPeer(built)).address, 'onetry')
    expect(await scan).toEqual([PAID, SPENT])
    expect(requests(plain, 'getcfheaders')).toEqual([])
    expect(node.light.status.waitingFor).toBeUndefined()
  })
})

describe('filters taken on the word of one peer', () => {
  async function scannedAlone(options) {
    const node = await lightWith([await startFilterPeer(built, options)])
    const heights = await scanHeights(node, wallet())
    await node.stop()
    return { heights, datadir: node.datadir }
  }

  async function meetHonestPeer(datadir) {
    const honest = await startFilterPeer(built)
    const node = await startLight([], { datadir })
    const missed = []
    node.light.on('missed', (height) => missed.push(height))
    await node.rpc('addnode', honest.address, 'onetry')
    return { node, honest, missed }
  }

  it('are scanned again when a later peer contradicts them, even after a restart', async () => {
    const { heights, datadir } = await scannedAlone({ alter: at(SPENT, withoutMine) })
    expect(heights).toEqual([PAID])
    const { node, missed } = await meetHonestPeer(datadir)
    await eventually(() => missed).toEqual([200])
    expect(await scanHeights(node, wallet(), { from: 200 })).toEqual([SPENT])
  })

  it('stand when a later peer confirms them', async () => {
    const { node, honest, missed } = await meetHonestPeer((await scannedAlone()).datadir)
    await until(() => requests(honest, 'getcfheaders').length === 3)
    await honest.peers[0].sync()
    expect(missed).toEqual([])
    expect(node.light.status.servingPeers).toBe(1)
  })

  it('are all in doubt when their record is damaged', async () => {
    const { datadir } = await scannedAlone()
    writeFileSync(join(datadir, 'regtest/light/claims.dat'), 'damaged')
    const { missed } = await meetHonestPeer(datadir)
    await eventually(() => missed).toEqual([0])
  })

  it('take bounded room, and stay checkable only where the headers join up', async () => {
    const claims = await FilterClaims.open(undefined, built[0].hash)
    const claim = (n, previous) => ({
      from: n,
      stop: `${n}`,
      accounts: [{ previous, header: `h${n}` }],
      witnesses: ['a']
    })
    for (let n = 1; n <= 200; n++) claims.add(claim(n, `h${n - 1}`))
    expect(claims.all).toHaveLength(64)
    expect(claims.all[0]).toMatchObject({ from: 1, stop: '137', accounts: [{ previous: 'h0', header: 'h137' }] })
    for (let n = 201; n <= 400; n++) claims.add(claim(n, 'unrelated'))
    expect(claims.all).toHaveLength(64)
    expect(claims.all[0]).toMatchObject({ from: 1, accounts: [] })
  })
})
