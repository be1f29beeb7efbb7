import { describe, expect, it } from 'vitest'
import { addressOf } from '../../src/main/primitives/address.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { ANYONE } from '../support/blocks.ts'
import { serve } from './engine.ts'

const ELSEWHERE = addressOf(ANYONE, REGTEST)

/** A wallet with two ripe coinbases. */
async function rich(options) {
  const { rpc } = await serve(options)
  await rpc('createwallet', 'main')
  await rpc('generatetoaddress', 2, await rpc('getnewaddress'))
  await rpc('generatetoaddress', 100, ELSEWHERE)
  return rpc
}

describe('a wallet and raw transactions', () => {
  it('funds and signs one, and refuses a false word on its own coin', async () => {
    const rpc = await rich({ addresstype: 'bech32m' })
    const [{ txid, vout, scriptPubKey }] = await rpc('listunspent')
    const raw = await rpc('createrawtransaction', [{ txid, vout, sequence: 1 }], { [ELSEWHERE]: 60 }, 7)
    await expect(rpc('fundrawtransaction', raw)).rejects.toThrow('no estimate')
    await expect(rpc('fundrawtransaction', raw, { fee_rate: 2, add_inputs: false })).rejects.toThrow('Insufficient')
    const { hex, fee, changepos } = await rpc('fundrawtransaction', raw, { fee_rate: 2, changePosition: 1 })
    expect([changepos, await rpc('decoderawtransaction', hex)]).toMatchObject([
      1,
      { locktime: 7, vin: [{ txid, sequence: 1 }, { sequence: 0xfffffffd }], vout: [{ value: 60 }, {}] }
    ])
    expect(scriptPubKey).toMatch(/^5120/)
    await expect(rpc('signrawtransactionwithwallet', hex, [{ txid, vout, scriptPubKey, amount: 1 }])).rejects.toThrow(
      'misstates'
    )
    const signed = await rpc('signrawtransactionwithwallet', hex)
    expect(await rpc('testmempoolaccept', [signed.hex])).toMatchObject([{ allowed: true, fees: { base: fee } }])
    expect(await rpc('signrawtransactionwithwallet', signed.hex)).toEqual({ hex: signed.hex, complete: true })
  })

  it('signs nothing over an amount that it was not told', async () => {
    const { rpc } = await serve()
    await rpc('createwallet', 'main')
    const { scriptPubKey } = await rpc('validateaddress', await rpc('getnewaddress', '', 'p2sh-segwit'))
    const coin = { txid: 'ab'.repeat(32), vout: 0, scriptPubKey }
    const raw = await rpc('createrawtransaction', [coin], { [ELSEWHERE]: 1 })
    await expect(rpc('signrawtransactionwithwallet', raw, [coin])).rejects.toMatchObject({ code: -3 })
    expect(await rpc('signrawtransactionwithwallet', raw, [{ ...coin, amount: 2 }])).toMatchObject({ complete: true })
  })

  it('follows the options for addresses, fees and dust', async () => {
    const rpc = await rich({
      addresstype: 'legacy',
      fallbackfee: '0.00002',
      mintxfee: '0.00005',
      dustrelayfee: '0.0003'
    })
    const txid = await rpc('sendtoaddress', ELSEWHERE, 1)
    const { vin, vout } = await rpc('getrawtransaction', txid, 1)
    expect(vin[0].txinwitness).toBeUndefined()
    expect(vout.map(({ scriptPubKey }) => scriptPubKey.type).sort()).toEqual(['pubkeyhash', 'witness_v0_scripthash'])
    const { fees, vsize } = await rpc('getmempoolentry', txid)
    expect((fees.base * 1e8) / vsize).toBeCloseTo(5, 1)
    await expect(rpc('sendtoaddress', ELSEWHERE, '0.00003299')).rejects.toThrow('too small')
  })
})
