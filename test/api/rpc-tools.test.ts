// The methods that work on what they are given, or look through blocks.
import { describe, expect, it } from 'vitest'
import { addressOf } from '../../src/main/primitives/address.ts'
import { hash160 } from '../../src/main/primitives/hash.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { encodeWif } from '../../src/main/primitives/wif.ts'
import { payToKeyHash, payToWitness } from '../../src/main/script/templates.ts'
import { miniscriptOf } from '../../src/main/wallet/descriptors/from-miniscript.ts'
import { publicKeyOf } from '../../src/main/wallet/keys/curve.ts'
import { ANYONE, BASE, feed, fundedCoins, mine, padded, spend } from '../mempool/support.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { serve } from './engine.ts'

const SECRETS = [1, 2, 3].map((byte) => Buffer.alloc(32, byte))
const WIFS = SECRETS.map((secret) => encodeWif({ secret, compressed: true }, REGTEST))
const KEYS = SECRETS.map((secret) => publicKeyOf(secret))
const [A, B, C] = KEYS.map((key) => key.toString('hex'))
const ADDRESS = addressOf(ANYONE, REGTEST)
const coins = fundedCoins()
const pay = (coin, script) =>
  spend([coin], {
    outputs: [
      { value: 1_000_000, script },
      { value: coin.value - 1_001_000, script: ANYONE }
    ]
  })

async function funded(options) {
  const server = await serve(options)
  await feed(server.chain, BASE)
  return server
}

describe('raw transactions', () => {
  it('are signed by each key of a multisig in turn, or apart and then combined', async () => {
    const { rpc } = await funded()
    for (const [index, type] of ['legacy', 'p2sh-segwit', 'bech32'].entries()) {
      const { address, redeemScript } = await rpc('createmultisig', 2, [A, B, C], type)
      const { scriptPubKey } = await rpc('validateaddress', address)
      const txid = await rpc('sendrawtransaction', pay(coins[index], Buffer.from(scriptPubKey, 'hex')).toHex())
      const raw = await rpc('createrawtransaction', [{ txid, vout: 0 }], [{ [ADDRESS]: '0.0099' }])
      const sign = (hex, key, prevtxs = [{ txid, vout: 0, scriptPubKey, redeemScript }]) =>
        rpc('signrawtransactionwithkey', hex, [WIFS[key]], prevtxs)
      const [third, first] = [await sign(raw, 2), await sign(raw, 0)]
      expect(third).toMatchObject({ complete: false, errors: [{ txid, vout: 0 }] })
      const both = await sign(third.hex, 0, [])
      expect(both).toEqual({ complete: true, hex: await rpc('combinerawtransaction', [third.hex, first.hex]) })
      expect(await rpc('testmempoolaccept', [both.hex])).toMatchObject([{ allowed: true }])
    }
  })

  it('are not signed without a segwit amount, with a wrong script, or by SINGLE with no output', async () => {
    const { rpc } = await serve()
    const inputs = [0, 1].map((vout) => ({ txid: 'ab'.repeat(32), vout }))
    const raw = await rpc('createrawtransaction', inputs, { [ADDRESS]: 1 })
    const sign = (script, more, ...rest) =>
      rpc(
        'signrawtransactionwithkey',
        raw,
        WIFS,
        inputs.map((input) => ({ ...input, scriptPubKey: script.toString('hex'), ...more })),
        ...rest
      )
    const [legacy, segwit] = [payToKeyHash(hash160(KEYS[0])), payToWitness(0, hash160(KEYS[0]))]
    expect([await sign(legacy), await sign(segwit, { amount: 1 })]).toMatchObject([
      { complete: true },
      { complete: true }
    ])
    await expect(sign(segwit)).rejects.toMatchObject({ code: -3 })
    await expect(sign(ANYONE, { amount: 1, witnessScript: '52' })).rejects.toMatchObject({ code: -8 })
    const { hex, errors } = await sign(legacy, {}, 'SINGLE')
    expect(errors).toMatchObject([{ vout: 1, scriptSig: '' }])
    expect(Transaction.fromBytes(Buffer.from(hex, 'hex')).inputs[0].script.length).toBeGreaterThan(100)
    expect(await rpc('signrawtransactionwithkey', raw, WIFS)).toMatchObject({ hex: raw, complete: false })
  })

  it('signs and checks messages', async () => {
    const { rpc } = await serve()
    const signature = await rpc('signmessagewithprivkey', WIFS[0], 'Ahoy')
    const address = addressOf(payToKeyHash(hash160(KEYS[0])), REGTEST)
    expect([
      await rpc('verifymessage', address, signature, 'Ahoy'),
      await rpc('verifymessage', address, signature, 'ahoy')
    ]).toEqual([true, false])
    await expect(rpc('verifymessage', ADDRESS, signature, 'Ahoy')).rejects.toMatchObject({ code: -3 })
    await expect(rpc('signmessagewithprivkey', 'nonsense', '')).rejects.toMatchObject({ code: -5 })
  })
})

describe('scripts', () => {
  const H = 'ff'.repeat(32)
  it.each([
    [`21${A}ad029000b2`, `and_v(v:pk(${A}),older(144))`],
    [`21${A}ac736421${B}ad51b268`, `or_d(pk(${A}),and_v(v:pk(${B}),older(1)))`],
    [`21${A}ac7c21${B}ac937c21${C}ac935287`, `thresh(2,pk(${A}),s:pk(${B}),s:pk(${C}))`],
    [`21${A}ac6421${B}ac6782012088a820${H}8768`, `andor(pk(${A}),sha256(${H}),pk(${B}))`],
    [`5121${A}21${B}52ae6b21${C}ac6c9a`, `and_b(multi(1,${A},${B}),a:pk(${C}))`],
    [`6321${A}ac6721${B}ac68`, `or_i(pk(${A}),pk(${B}))`],
    ['51b2', undefined],
    [`21${A}ad21${A}ac`, undefined],
    [`21${A}ac69029000b2`, undefined],
    [`21${A}ad0101b2`, undefined],
    [`21${A}ac21${B}ac`, undefined],
    ['', undefined]
  ])('reads Miniscript only where it is sane and minimal (case %#)', (hex, text) => {
    expect(miniscriptOf(Buffer.from(hex, 'hex'))).toBe(text)
  })

  it('gives only the addresses that are safe to pay', async () => {
    const { rpc } = await serve()
    const { address, redeemScript, descriptor } = await rpc('createmultisig', 1, [A, B], 'bech32')
    expect(await rpc('decodescript', redeemScript)).toMatchObject({
      type: 'multisig',
      segwit: { address, desc: descriptor }
    })
    const uncompressed = await rpc('decodescript', `41${publicKeyOf(SECRETS[0], false).toString('hex')}ac`)
    expect([uncompressed.p2sh[0], uncompressed.segwit]).toEqual(['2', undefined])
    for (const hex of ['6a00', '4c', 'ba', `5120${A.slice(2)}`])
      expect(await rpc('decodescript', hex)).not.toHaveProperty('p2sh')
  })
})

describe('looking through blocks', () => {
  it('gives a block’s figures', async () => {
    const { rpc, chain } = await funded()
    const transactions = [
      spend([coins[0]], { fee: 960 }),
      spend([coins[1]], { fee: 1921 }),
      padded([coins[2]], 1000, 2300)
    ]
    await feed(chain, [mine(BASE.at(-1), { transactions })])
    expect(await rpc('getblockstats', 103)).toMatchObject({
      ...{ txs: 4, ins: 3, outs: 6, totalfee: 5181, avgfee: 1727, medianfee: 1921, minfee: 960, maxfeerate: 20 },
      ...{ feerate_percentiles: [2, 2, 2, 2, 10], utxo_increase: 3, utxo_increase_actual: 1, swtxs: 3 }
    })
    expect(await rpc('getblockstats', chain.genesis.hash, ['utxo_increase_actual'])).toEqual({
      utxo_increase_actual: 0
    })
    await expect(rpc('getblockstats', 1, ['constructor'])).rejects.toMatchObject({ code: -8 })
    expect(await rpc('getchaintxstats', 2)).toMatchObject({ txcount: 108, window_tx_count: 6 })
  })

  it('finds where a descriptor is paid and spent', async () => {
    const { rpc, chain } = await funded({ blockfilterindex: true })
    const script = payToWitness(0, hash160(KEYS[0]))
    const wanted = [`wpkh(${A})`]
    const [payment, waiting] = [pay(coins[0], script), pay(coins[1], script)]
    const paid = mine(BASE.at(-1), { transactions: [payment] })
    await feed(chain, [paid, mine(paid)])
    const raw = await rpc('createrawtransaction', [{ txid: payment.txid, vout: 0 }], { [ADDRESS]: '0.0099' })
    const spender = await rpc('sendrawtransaction', (await rpc('signrawtransactionwithkey', raw, WIFS)).hex)
    const [spentIn] = await rpc('generatetoaddress', 1, ADDRESS)
    await rpc('sendrawtransaction', waiting.toHex())
    await expect
      .poll(() => rpc('getindexinfo'), { timeout: 60_000 })
      .toMatchObject({ 'basic block filter index': { synced: true } })

    const blocks = [paid.hash, spentIn]
    expect(await rpc('scanblocks', 'start', wanted)).toEqual({
      from_height: 0,
      to_height: 105,
      relevant_blocks: blocks,
      completed: true
    })
    const exact = await rpc('scanblocks', 'start', wanted, 104, 105, 'basic', { filter_false_positives: true })
    expect(exact.relevant_blocks).toEqual([spentIn])
    expect((await rpc('getdescriptoractivity', blocks.toReversed(), wanted)).activity).toMatchObject([
      { type: 'receive', height: 103, txid: payment.txid, amount: 0.01 },
      { type: 'spend', height: 105, spend_txid: spender, prevout_txid: payment.txid },
      { type: 'receive', txid: waiting.txid }
    ])
    expect([await rpc('scanblocks', 'status'), await rpc('scanblocks', 'abort')]).toEqual([null, false])
  })

  it('prefers a precious block among equals only, also after a restart', async () => {
    const datadir = temporaryFolder()
    const { rpc, chain, stop } = await serve({ datadir })
    const [first, second] = [mine(BASE[0]), mine(BASE[0])]
    await feed(chain, [BASE[0], first, second])
    for (const [precious, tip] of [
      [second, second],
      [BASE[0], second],
      [first, first],
      [second, second]
    ]) {
      await rpc('preciousblock', precious.hash)
      expect(chain.tip.hash).toBe(tip.hash)
    }
    await stop()
    const reopened = await serve({ datadir })
    await reopened.chain.idle()
    expect(reopened.chain.tip.hash).toBe(second.hash)
  })
})
