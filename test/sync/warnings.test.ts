import { describe, expect, it, onTestFinished } from 'vitest'
import { Warnings } from '../../src/main/engine/warnings/warnings.ts'
import { Clock } from '../../src/main/primitives/clock.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { serve } from '../api/engine.ts'
import { feed, mine, mineMany } from '../support/chain-builder.ts'
import { controlTime, headersOf, recentChain, serveChain, startNode, until } from './harness.ts'

const HOUR = 3600
const blocks = recentChain(3)
const invalid = mine(blocks.at(-1), { fees: 1 })
const refused = [invalid, ...mineMany(invalid, 9)]
const now = () => Math.floor(Date.now() / 1000)

async function setUp(options) {
  const pass = controlTime()
  const clock = new Clock()
  const node = await startNode({
    blocks,
    clock,
    ...options,
    peers: { clock, timing: { grace: Infinity }, ...options?.peers }
  })
  const logged = []
  const warnings = new Warnings(node, { warn: (line) => logged.push(line), info: () => undefined })
  onTestFinished(() => warnings.close())
  return { ...node, pass, logged, warnings, codes: () => warnings.current.map(({ code }) => code) }
}

describe('the clock warning', () => {
  it.each([
    [[9 / 60, 9 / 60, 9 / 60], undefined],
    [[0, 0, 5], undefined],
    [[0, 5], undefined],
    [[0, 0.5, 0.5], /30 minutes behind its peers' clocks\. Set the date/],
    [[3], /3 hours behind.*are refused\. Set the date/],
    [[-48, -48], /2 days ahead/]
  ])('with peers that are %j hours ahead: %s', async (hours, message) => {
    const node = await setUp()
    for (const each of hours) await (await node.call(undefined, { time: now() + each * HOUR })).sync()
    for (let i = 0; i < 4; i++) await node.accept({ time: now() + 9 * HOUR })
    node.pass(3)
    expect(node.logged).toEqual(message ? [expect.stringMatching(message)] : [])
  })

  it('ends when the clock is put right, and the sync then goes on at once', async () => {
    const node = await setUp({ blocks: [] })
    node.chain.clock.setMockTime(now() - 5 * HOUR)
    await node.call((peer) => serveChain(peer, blocks))
    await until(() => node.sync.latestRefusedTime)
    expect(node.warnings.current).toMatchObject([{ code: 'clock', bearsOnPaying: true }])
    node.chain.clock.setMockTime(0)
    expect(node.codes()).toEqual([])
    await node.reaches(blocks.at(-1))
  })

  it('needs no peer where the stored chain is from the future', async () => {
    const node = await setUp()
    node.chain.clock.setMockTime(now() - 72 * HOUR)
    expect(node.warnings.messages).toEqual([expect.stringContaining('at least 3 days behind')])
  })
})

describe('the refused-chain warning', () => {
  it('comes only once that chain leads by six blocks, and ends when a valid one catches up', async () => {
    const node = await setUp()
    await node.chain.submitBlock(invalid.block)
    const peer = await node.call()
    const show = (count) => peer.send('headers', { headers: headersOf(refused.slice(0, count)) }) ?? peer.sync()
    await show(5)
    expect(node.codes()).toEqual([])
    await show(6)
    expect(node.warnings.current).toMatchObject([{ code: 'refused-chain', block: invalid.hash, bearsOnPaying: true }])
    await feed(node.chain, [mine(blocks.at(-1))])
    expect(node.codes()).toEqual([])
  })

  it('names the block and the reason, in every call that has warnings', async () => {
    const { rpc } = await serve()
    for (const { header } of [...blocks, ...refused].map(({ block }) => block))
      await rpc('submitheader', header.toHex())
    for (const { block } of [...blocks, invalid]) await rpc('submitblock', block.toHex())
    for (const call of ['getblockchaininfo', 'getnetworkinfo', 'getmininginfo'])
      expect((await rpc(call)).warnings).toEqual([expect.stringMatching(`block 4 .*bad-cb-amount.*${invalid.hash}`)])
  })
})

describe('the warnings about the connection', () => {
  it('give the cause when no peer can be reached, and none where none is wanted', async () => {
    const node = await setUp({ peers: { dialer: () => Promise.reject(new Error('Network is unreachable')) } })
    node.pass(60)
    expect(node.codes()).toEqual([])
    node.peers.chosen.add('127.0.0.1:1')
    await until(() => node.peers.lastFailure)
    node.pass(6)
    expect(node.logged).toEqual([expect.stringMatching(/Network is unreachable.*add a peer/)])
    node.peers.isActive = false
    expect(node.codes()).toEqual(['network-off'])
  })

  it('say so when the tip of a public network has grown old', async () => {
    const node = await setUp({ network: { ...REGTEST, name: 'signet' } })
    expect([node.chain.isInitialSync, node.codes()]).toEqual([false, []])
    node.chain.clock.setMockTime(now() + 8 * HOUR)
    expect(node.warnings.messages).toEqual([expect.stringContaining('10 hours old')])
  })
})
