import { describe, expect, it } from 'vitest'
import { addressOf } from '../../src/main/primitives/address.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { serve } from '../api/engine.ts'
import { ANYONE, BASE, chainOf, coinOf, feed, fundedCoins, idsOf, spend } from './support.ts'

const ADDRESS = addressOf(ANYONE, REGTEST)
const [coin, other] = fundedCoins()
const hexOf = (transactions) => transactions.map((tx) => tx.toHex())

async function funded(options) {
  const server = await serve(options)
  await feed(server.chain, BASE)
  const failure = (...call) => server.rpc(...call).catch(({ code, message }) => `${code} ${message}`)
  return { ...server, failure }
}

describe('mempool methods', () => {
  it('guard against high fees and burning, and tell the refusals apart', async () => {
    const { rpc, failure } = await funded()
    const costly = spend([coin], { fee: 960_001 })
    const burning = spend([other], {
      outputs: [{ value: other.value - 1000, script: Buffer.from('6a0400000000', 'hex') }]
    })
    expect(await failure('sendrawtransaction', costly.toHex())).toMatch(/^-25 Fee exceeds maximum/)
    expect(await rpc('testmempoolaccept', [costly.toHex()])).toMatchObject([{ 'reject-reason': 'max-fee-exceeded' }])
    expect(await failure('sendrawtransaction', costly.toHex(), 1)).toMatch(/^-8 /)
    expect(await failure('sendrawtransaction', burning.toHex())).toMatch(/^-25 Unspendable output/)
    expect(await failure('sendrawtransaction', spend([coinOf(costly)]).toHex())).toBe(
      '-25 bad-txns-inputs-missingorspent'
    )
    expect(await failure('sendrawtransaction', spend([coin], { fee: 9 }).toHex())).toBe(
      '-26 min relay fee not met, 9 < 10'
    )
    expect(await failure('sendrawtransaction', 'zz')).toMatch(/^-22 /)
    expect(await rpc('getrawmempool')).toEqual([])

    expect(await rpc('sendrawtransaction', burning.toHex(), null, 1)).toBe(burning.txid)
    for (const limit of [0, 0.1]) expect(await rpc('sendrawtransaction', costly.toHex(), limit)).toBe(costly.txid)
    await rpc('generatetoaddress', 1, ADDRESS)
    expect(await failure('sendrawtransaction', costly.toHex())).toMatch(/^-27 /)
  })

  it('describe entries, relatives and totals', async () => {
    const { rpc, failure } = await funded({ maxmempool: 5 })
    const [first, second, third] = chainOf(coin, 3)
    for (const hex of hexOf([first, second, third])) await rpc('sendrawtransaction', hex)
    expect(await rpc('getmempoolentry', second.txid)).toMatchObject({
      ...{ vsize: 96, height: 102, ancestorcount: 2, descendantsize: 192, unbroadcast: true },
      ...{ depends: [first.txid], spentby: [third.txid], fees: { base: 0.00001, ancestor: 0.00002 } }
    })
    expect(await rpc('getmempoolancestors', third.txid)).toEqual(idsOf([second, first]))
    expect(Object.keys(await rpc('getmempooldescendants', second.txid, true))).toEqual([third.txid])
    const outputs = [first, third].map(({ txid }) => ({ txid, vout: 0 }))
    expect(await rpc('gettxspendingprevout', outputs)).toEqual([
      { ...outputs[0], spendingtxid: second.txid },
      outputs[1]
    ])
    expect(await rpc('getrawmempool', false, true)).toEqual({
      txids: idsOf([first, second, third]),
      mempool_sequence: 4
    })
    expect(await rpc('getmempoolinfo')).toMatchObject({
      loaded: true,
      size: 3,
      bytes: 288,
      total_fee: 0.00003,
      maxmempool: 5e6,
      mempoolminfee: 0.000001
    })
    expect(await failure('getmempoolentry', coin.txid)).toMatch(/^-5 /)
    expect(await rpc('estimatesmartfee', 6)).toEqual({ errors: ['Insufficient data or no feerate found'], blocks: 0 })
    for (const params of [[0], [1009], [2, 'fast']])
      expect(await failure('estimatesmartfee', ...params)).toMatch(/^-8 /)
  })

  it('test several transactions together', async () => {
    const { rpc } = await funded()
    const test = async (...transactions) =>
      (await rpc('testmempoolaccept', hexOf(transactions))).map(
        (result) => result['package-error'] ?? result['reject-reason'] ?? result.allowed
      )
    const [parent, child] = chainOf(coin, 2)
    expect(await test(parent, child)).toEqual([true, true])
    expect(await test(child, parent)).toEqual(Array(2).fill('package-not-sorted'))
    expect(await test(parent, spend([coin], { fee: 5000 }))).toEqual(Array(2).fill('conflict-in-package'))
    expect(await test(parent, spend([coinOf(parent)], { fee: 0 }))).toEqual([undefined, 'min relay fee not met'])
    expect(await test(...chainOf(coin, 3, { version: 3 }))).toEqual(
      Array(3).fill(expect.stringMatching(/^TRUC-violation/))
    )
    expect(await rpc('getrawmempool')).toEqual([])
  })

  it('mine to a descriptor that names one script', async () => {
    const { rpc, failure, chain } = await funded()
    const key = '0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798'
    const paid = async () => (await chain.readBlock(chain.tip)).transactions[0].outputs[0].script.toString('hex')
    await rpc('generatetodescriptor', 1, 'raw(51)')
    expect(await paid()).toBe('51')
    await rpc('generateblock', `combo(${key})`, [])
    expect(await paid()).toBe('0014751e76e8199196d454941c45d1b3a323f1433bd6')
    expect(await failure('generateblock', 'wpkh(00)', [])).toBe('-5 Error: Invalid address or descriptor')
  })

  it('mine exactly the transactions asked for', async () => {
    const { rpc, failure, chain } = await funded()
    const [held, raw] = chainOf(coin, 2)
    const left = spend([other])
    for (const hex of hexOf([held, left])) await rpc('sendrawtransaction', hex)
    expect(await failure('generateblock', ADDRESS, [raw.toHex(), held.txid])).toMatch(
      /^-25 TestBlockValidity failed: bad-txns-inputs-missingorspent/
    )
    expect(await failure('generateblock', ADDRESS, [raw.txid])).toMatch(/^-5 /)
    expect(await failure('generatetoaddress', 1, 'nowhere')).toBe('-5 Error: Invalid address')
    const { hash, hex } = await rpc('generateblock', ADDRESS, [], false)
    expect([chain.entry(hash), hex.length > 160]).toEqual([undefined, true])

    expect(await rpc('generateblock', ADDRESS, [held.txid, raw.toHex()])).toEqual({ hash: chain.tip.hash })
    expect((await chain.readBlock(chain.tip)).txids.slice(1)).toEqual(idsOf([held, raw]))
    expect(await rpc('getrawmempool')).toEqual([left.txid])
  })
})
