// A light node's wallet, by both methods, against a full Bowline and against Bitcoin Core.
import { describe, expect, it } from 'vitest'
import { addressOf, parseAddress } from '../../src/main/primitives/address.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { ANYONE, coinOf, genesis, mineMany, spend } from '../support/blocks.ts'
import { startCore } from '../support/core.ts'
import { describeWithCore } from '../support/shared.ts'
import { startFilterPeer } from './filter-peer.ts'
import { eventually, scriptOf, startLight, startNode, startServer } from './support.ts'

const WORDS = `${'abandon '.repeat(11)}about`
/** The first BIP84 and BIP44 addresses of those words. */
const SEGWIT = 'bcrt1q6rz28mcfaxtmd6v789l9rrlrusdprr9pz3cppk'
const LEGACY = 'mkpZhYtJu2r87Js3pDiWJDmPte2NRZ8bJV'
const MINER = addressOf(ANYONE, REGTEST)
const STRANGER = addressOf(scriptOf('stranger'), REGTEST)
const METHODS = [
  ['filters', {}],
  ['Bloom filters', { spvbloom: true }]
]

const start = Math.floor(Date.now() / 1000) - 1000
const funding = mineMany(genesis(), 110, (i) => ({ time: start + i }))

/** Pays `satoshis` out of coinbase `n`. */
function paymentTo(address, satoshis, n) {
  const coin = coinOf(funding[n].coinbase)
  const paid = { value: satoshis, script: parseAddress(address, REGTEST).script }
  return spend([coin], { outputs: [paid, { value: coin.value - satoshis - 1000, script: ANYONE }] })
}

async function funded(server) {
  for (const { block } of funding) await server.rpc('submitblock', block.toHex())
  const mine = async (...transactions) => (await server.rpc('generateblock', MINER, transactions)).hash
  return { ...server, mine, pay: (...args) => mine(paymentTo(...args).toHex()) }
}

const balances = async (node) => (await node.rpc('getbalances')).mine
const trusted = (node) => eventually(async () => (await balances(node)).trusted)
const confirmations = (node, txid) => eventually(async () => (await node.rpc('gettransaction', txid)).confirmations)

async function livesAWalletsLife(server, options) {
  // Receiving, with nothing shown before it is in a block.
  let light = await startLight([server], { v2transport: true, ...options })
  await light.rpc('createwallet', 'light')
  const incoming = paymentTo(await light.rpc('getnewaddress'), 100_000_000, 0)
  await server.rpc('sendrawtransaction', incoming.toHex())
  await server.mine()
  await eventually(() => light.wallets.get('light').books.ledger.cursor.height).toBe(111)
  expect(await balances(light)).toMatchObject({ trusted: 0, untrusted_pending: 0 })
  await server.mine(incoming.txid)
  await trusted(light).toBe(1)

  // Sending, at a rate that the user gives.
  await expect(light.rpc('sendtoaddress', STRANGER, 0.25)).rejects.toThrow(/estimat/i)
  const txid = await light.rpc('sendtoaddress', { address: STRANGER, amount: 0.25, fee_rate: 2 })
  await eventually(() => server.rpc('getrawmempool')).toEqual([txid])
  const { fees } = await server.rpc('getmempoolentry', txid)
  const left = Math.round((0.75 - fees.base) * 1e8) / 1e8
  await server.mine(txid)
  await confirmations(light, txid).toBe(1)
  await trusted(light).toBe(left)

  // A reorganisation takes back the payment's block, and replaces a later receipt.
  const sentIn = await server.rpc('getbestblockhash')
  await server.pay(await light.rpc('getnewaddress', '', 'bech32m'), 50_000_000, 1)
  await trusted(light).toBeCloseTo(left + 0.5, 8)
  await server.rpc('invalidateblock', sentIn)
  await server.pay(STRANGER, 50_000_000, 1)
  for (let i = 0; i < 2; i++) await server.mine()
  await confirmations(light, txid).toBe(0)
  await trusted(light).toBe(left)
  expect((await balances(light)).untrusted_pending).toBe(0)

  // What happens while it is stopped.
  const later = await light.rpc('getnewaddress', '', 'legacy')
  await light.stop()
  await server.mine(txid)
  await server.pay(later, 25_000_000, 2)
  light = await startLight([server], { datadir: light.datadir, ...options })
  await confirmations(light, txid).toBe(2)
  await trusted(light).toBeCloseTo(left + 0.25, 8)
}

async function restores(server, options) {
  const first = await startLight([server], options)
  await first.wallets.create('first', { kind: 'words', words: WORDS, seedPassphrase: '' })
  await server.pay(SEGWIT, 30_000_000, 0)
  await server.pay(LEGACY, 20_000_000, 1)
  await trusted(first).toBe(0.5)
  // With no change, only the spent coins can lead a restore to it.
  const sweep = { address: STRANGER, amount: 0.5, subtractfeefromamount: true, fee_rate: 1 }
  const txid = await first.rpc('sendtoaddress', sweep)
  await eventually(() => server.rpc('getrawmempool')).toEqual([txid])
  const { hex } = await first.rpc('gettransaction', txid)
  await first.stop()
  await server.mine(txid)
  await server.pay(SEGWIT, 10_000_000, 2)

  const second = await startLight([server], options)
  await eventually(() => second.chain.tip.height).toBe(114)
  await second.rpc('restoremnemonic', 'second', WORDS)
  expect(await second.wallets.get('second').searched()).toBe(true)
  expect((await balances(second)).trusted).toBe(0.1)
  expect(await second.rpc('gettransaction', txid)).toMatchObject({ hex, confirmations: 2 })
  expect(await second.rpc('rescanblockchain', 100)).toEqual({ start_height: 100, stop_height: 114 })
  expect(await second.rpc('listtransactions')).toHaveLength(4)
}

function declareTests(startFull) {
  describe.each(METHODS)('by %s', (_, options) => {
    it('receives, sends, and survives a reorganisation and a restart', async () =>
      livesAWalletsLife(await funded(await startFull()), options))
    it('restores', async () => restores(await funded(await startFull()), options))
  })
}

describe('a light wallet and a full Bowline', () => declareTests(startServer))

describeWithCore('a light wallet and Bitcoin Core', () =>
  declareTests(() => startCore({ args: ['-blockfilterindex', '-peerblockfilters', '-peerbloomfilters'] }))
)

describe('a light wallet', () => {
  it('finds a payment that its only peer hid, once an honest one connects', async () => {
    const light = await startLight([])
    await light.rpc('createwallet', 'light')
    const payment = paymentTo(await light.rpc('getnewaddress'), 100_000_000, 0)
    const built = [genesis(), ...funding, ...mineMany(funding.at(-1), 5, (i) => ({ transactions: i ? [] : [payment] }))]
    const alter = (scripts) => scripts.filter((script) => !script.equals(payment.outputs[0].script))
    await light.rpc('addnode', (await startFilterPeer(built, { alter })).address, 'add')
    await eventually(() => light.wallets.get('light').books.ledger.cursor.height).toBe(115)
    expect((await balances(light)).trusted).toBe(0)

    const honest = await startFilterPeer(built)
    await light.rpc('addnode', honest.address, 'add')
    await trusted(light).toBe(1)
    await eventually(() => light.peers.peers.map(({ address }) => address)).toEqual([honest.address])
  })

  it('keeps its money and headers through a switch to full mode and back', async () => {
    const server = await funded(await startServer())
    const light = await startLight([server])
    const { datadir } = light
    await light.rpc('createwallet', 'mine')
    const address = await light.rpc('getnewaddress')
    await server.pay(address, 100_000_000, 0)
    await trusted(light).toBe(1)
    for (const call of [
      ['getblock', funding[0].hash],
      ['gettxoutsetinfo'],
      ['getrawmempool'],
      ['gettxoutproof', [funding[0].hash]]
    ])
      await expect(light.rpc(...call)).rejects.toThrow(/light mode/)
    await light.stop()

    const full = await startNode({ datadir })
    expect(await full.rpc('getblockchaininfo')).toMatchObject({ blocks: 0, headers: 111 })
    expect((await balances(full)).trusted).toBe(1)
    await server.pay(address, 100_000_000, 1)
    await full.rpc('addnode', server.address, 'onetry')
    await trusted(full).toBe(2)
    await full.stop()

    await server.pay(address, 100_000_000, 2)
    const again = await startLight([], { datadir })
    expect([await again.rpc('getblockcount'), (await balances(again)).trusted]).toEqual([112, 2])
    await again.rpc('addnode', server.address, 'onetry')
    await trusted(again).toBe(3)
  })

  it('sends a raw transaction, checking the fee where it knows the coins', async () => {
    const server = await funded(await startServer())
    const light = await startLight([server])
    await light.rpc('createwallet', 'mine')
    await server.pay(await light.rpc('getnewaddress'), 100_000_000, 0)
    await trusted(light).toBe(1)
    const { psbt } = await light.rpc('walletcreatefundedpsbt', [], [{ [STRANGER]: 0.5 }], 0, { fee_rate: 10 })
    const { hex } = await light.rpc('walletprocesspsbt', psbt)
    await expect(light.rpc('sendrawtransaction', hex, 0.00005)).rejects.toThrow(/Fee exceeds/)
    const own = await light.rpc('sendrawtransaction', hex)
    expect((await balances(light)).trusted).toBeLessThan(0.5)

    const foreign = paymentTo(STRANGER, 5000, 1).toHex()
    await expect(light.rpc('sendrawtransaction', foreign)).rejects.toThrow(/maxfeerate of 0/)
    const sent = [own, await light.rpc('sendrawtransaction', foreign, 0)]
    await eventually(async () => (await server.rpc('getrawmempool')).sort()).toEqual(sent.sort())
  })
})
