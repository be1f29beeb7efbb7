// Wallets on whole nodes, with a wrong clock or no peer.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { addressOf } from '../../src/main/primitives/address.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { ANYONE } from '../support/blocks.ts'
import { eventually, startNode, startServer } from './support.ts'

const MINER = addressOf(ANYONE, REGTEST)
const [HOUR, DAY] = [3600, 86_400]
const now = () => Math.floor(Date.now() / 1000)

/** A block a day, up to today. One of them pays `address`. */
async function chainOfDays(server, address, paidDaysAgo) {
  for (let days = 60; days >= 0; days--) {
    server.clock.setMockTime(now() - days * DAY)
    await server.rpc('generatetoaddress', 1, days === paidDaysAgo ? address : MINER)
  }
}

describe('a light wallet that is made before the first sync', () => {
  it.each([
    ['5 hours fast', { madeDaysAgo: 0, lead: 5 * HOUR, laterLead: 5 * HOUR }],
    ['a year fast', { madeDaysAgo: 30, lead: 365 * DAY, laterLead: 365 * DAY }],
    ['a year fast, and put right since', { madeDaysAgo: 30, lead: 365 * DAY, laterLead: 0 }],
    ['a week fast, and put right since', { madeDaysAgo: 30, lead: 7 * DAY, laterLead: 0 }]
  ])('finds its first payment with the clock %s', async (_, { madeDaysAgo, lead, laterLead }) => {
    const [server, light] = [await startServer(), await startNode({ spv: true, v2transport: false })]
    light.clock.setMockTime(now() - madeDaysAgo * DAY + lead)
    await light.rpc('createwallet', 'me', false, false)
    await chainOfDays(server, await light.rpc('getnewaddress'), madeDaysAgo)
    light.clock.setMockTime(now() + laterLead)
    await light.rpc('addnode', server.address, 'onetry')
    await eventually(async () => (await light.rpc('getbalances')).mine.immature).toBe(50)
  })

  it('does not read the blocks from long before it', async () => {
    const [server, light] = [await startServer(), await startNode({ spv: true, v2transport: false })]
    await light.rpc('createwallet', 'me')
    const address = await light.rpc('getnewaddress')
    await chainOfDays(server, address, 30)
    await server.rpc('generatetoaddress', 1, address)
    await light.rpc('addnode', server.address, 'onetry')
    await eventually(async () => (await light.rpc('getbalances')).lastprocessedblock.height).toBe(62)
    expect((await light.rpc('getbalances')).mine.immature).toBe(50)
  })
})

it.each([
  ['full', {}],
  ['light', { spv: true, v2transport: false }]
])('a payment of a %s node is not sent yet until a peer has fetched it', async (_, options) => {
  const server = await startServer()
  let node = await startNode({ ...options, connect: [server.address] })
  await node.rpc('createwallet', 'me')
  await server.rpc('generatetoaddress', 1, await node.rpc('getnewaddress'))
  await server.rpc('generatetoaddress', 100, MINER)
  await eventually(() => node.rpc('getbalance')).toBe(50)
  await node.stop()

  node = await startNode({ ...options, datadir: node.datadir })
  const txid = await node.rpc('sendtoaddress', { address: MINER, amount: 1, fee_rate: 2 })
  await node.stop()
  expect(readFileSync(join(node.directory, 'bowline.log'), 'utf8')).toMatch(/\[warn\].*1 payment\(s\) not sent yet/)
  node = await startNode({ ...options, datadir: node.datadir })
  const standing = async () => (await node.rpc('gettransaction', txid)).standing
  expect(await standing()).toBe('unsent')
  await node.rpc('addnode', server.address, 'onetry')
  await eventually(standing).toBeUndefined()
  await eventually(() => server.rpc('getrawmempool')).toEqual([txid])
})
