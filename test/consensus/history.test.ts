// The public networks' past cannot be replayed here, so each exception and activation edge is tried on its own.
import { describe, expect, it } from 'vitest'
import { bip30Duty } from '../../src/main/consensus/bip30.ts'
import { checkBlockInContext } from '../../src/main/consensus/block-rules.ts'
import { checkHeaderInContext } from '../../src/main/consensus/header-rules.ts'
import { blockScriptFlags } from '../../src/main/consensus/script-flags.ts'
import { subsidy } from '../../src/main/consensus/subsidy.ts'
import { BlockHeader } from '../../src/main/primitives/block-header.ts'
import { hash160, ZERO_HASH } from '../../src/main/primitives/hash.ts'
import { MAINNET, REGTEST, SIGNET, TESTNET3, TESTNET4 } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { ScriptFlag } from '../../src/main/script/flags.ts'
import { payToScriptHash, payToWitness } from '../../src/main/script/templates.ts'
import { ANYONE, coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { temporaryFolder } from '../support/temporary.ts'

const { P2SH, WITNESS, TAPROOT, DERSIG, CHECKLOCKTIMEVERIFY, CHECKSEQUENCEVERIFY, NULLDUMMY } = ScriptFlag
const NOW = 1_700_000_000
const SOME_COIN = { txid: '11'.repeat(32), vout: 0, value: 5000 }

/** A parent for a block at `height`, with only what the rules ask of it. */
function parentFor(height) {
  const link = {
    network: REGTEST,
    hash: ZERO_HASH,
    height: height - 1,
    time: NOW,
    medianTime: NOW - 3000,
    bits: 0x1c00ffff
  }
  return { ...link, ancestor: () => ({ ...link, time: NOW - 2016 * 600 }) }
}

function reasonOf(check) {
  try {
    check()
  } catch (error) {
    return error.code
  }
}

describe.each([
  { network: MAINNET, bip34: 227_931, dersig: 363_725, cltv: 388_381, csv: 419_328, segwit: 481_824 },
  { network: TESTNET3, bip34: 21_111, dersig: 330_776, cltv: 581_885, csv: 770_112, segwit: 834_624 }
])('the activation edges of $network.title', ({ network, bip34, dersig, cltv, csv, segwit }) => {
  const acrossEdge = (height, probe) => [height - 1, height].map(probe)
  const blockReason = (options) => (height) =>
    reasonOf(() =>
      checkBlockInContext(network, mine(parentFor(height), { bits: 0x207fffff, ...options }).block, parentFor(height))
    )

  it.each([
    ['BIP66', dersig, DERSIG],
    ['BIP65', cltv, CHECKLOCKTIMEVERIFY],
    ['BIP112', csv, CHECKSEQUENCEVERIFY],
    ['BIP147', segwit, NULLDUMMY]
  ])('%s adds its one script flag', (_, height, flag) => {
    const [before, after] = acrossEdge(height, (at) => blockScriptFlags(network, at))
    expect([before & flag, after]).toEqual([0, before | flag])
  })

  it.each([
    ['BIP34', bip34, 1],
    ['BIP66', dersig, 2],
    ['BIP65', cltv, 3]
  ])('%s retires its block version', (_, height, version) => {
    const reason = (version) => (at) => {
      const fields = { version, previousHash: ZERO_HASH, merkleRoot: ZERO_HASH, time: NOW, bits: 0x1c00ffff, nonce: 0 }
      return reasonOf(() => checkHeaderInContext(network, BlockHeader.fromObject(fields), parentFor(at), NOW))
    }
    expect(acrossEdge(height, reason(version))).toEqual([undefined, `bad-version(0x0000000${version})`])
    expect(reason(version + 1)(height)).toBeUndefined()
    expect(reason(0x80000004)(height)).toBe('bad-version(0x80000004)')
  })

  it('BIP34 wants the height in the coinbase', () => {
    expect(acrossEdge(bip34, blockReason({ coinbaseScript: Buffer.from('old') }))).toEqual([undefined, 'bad-cb-height'])
    expect(blockReason({})(bip34)).toBeUndefined()
  })

  it('BIP113 judges locktimes by the median time', () => {
    const transactions = [spend([{ ...SOME_COIN, script: Buffer.alloc(0) }], { locktime: NOW - 100, sequence: 0 })]
    expect(acrossEdge(csv, blockReason({ transactions }))).toEqual([undefined, 'bad-txns-nonfinal'])
  })

  it('BIP141 admits witnesses', () => {
    const transactions = [spend([{ ...SOME_COIN, script: ANYONE }])]
    expect(acrossEdge(segwit, blockReason({ transactions }))).toEqual(['unexpected-witness', undefined])
  })

  it('BIP141 ignores a commitment until then', () => {
    const extraOutputs = [{ value: 0, script: Buffer.from(`6a24aa21a9ed${'00'.repeat(32)}`, 'hex') }]
    expect(acrossEdge(segwit, blockReason({ extraOutputs }))).toEqual([undefined, 'bad-witness-nonce-size'])
  })
})

describe('script flag exceptions', () => {
  const BURIED = DERSIG | CHECKLOCKTIMEVERIFY | CHECKSEQUENCEVERIFY | NULLDUMMY

  it.each([
    [
      'mainnet 170060, which breaks BIP16',
      MAINNET,
      170_060,
      '00000000000002dc756eebf4f49723ed8d30cc28a5f108eb94b1ba88ac4f9c22',
      0
    ],
    [
      'mainnet 692261, which breaks BIP341',
      MAINNET,
      692_261,
      '0000000000000000000f14c35b2d841e986ab5441de8c585d5ffe55ea1e395ad',
      P2SH | WITNESS | BURIED
    ],
    [
      'the testnet3 block that breaks BIP16',
      TESTNET3,
      394,
      '00000000dd30457c001f4095d208cc1296b0eed002427aa599874af7a432b105',
      0
    ]
  ])('%s', (_, network, height, hash, flags) => {
    expect(blockScriptFlags(network, height, hash)).toBe(flags)
    expect(blockScriptFlags(network, height, ZERO_HASH)).toBe(flags | P2SH | WITNESS | TAPROOT)
  })

  it.each([SIGNET, TESTNET4, REGTEST])('$title has every rule from block 1', (network) => {
    expect(blockScriptFlags(network, 1)).toBe(P2SH | WITNESS | TAPROOT | BURIED)
  })

  const failing = Buffer.from([0x6a])
  it.each([
    ['BIP16', payToScriptHash(hash160(failing)), Buffer.from([1, ...failing]), []],
    ['BIP341', payToWitness(1, Buffer.alloc(32, 7)), Buffer.alloc(0), ['P2SH', 'WITNESS']]
  ])('a block that breaks %s connects only as the exception', async (_, lock, script, allowed) => {
    const base = mineMany(genesis(), 101, { script: lock })
    const tx = Transaction.create({
      inputs: [{ ...coinOf(base[0].coinbase), script }],
      outputs: [{ value: 1, script: ANYONE }]
    })
    const [other, exception] = [1, 2].map(() => mine(base.at(-1), { transactions: [tx] }))
    const chain = await openChain({ network: { ...REGTEST, scriptFlagExceptions: { [exception.hash]: allowed } } })
    await feed(chain, base)
    expect(await chain.submitBlock(other.block)).toMatch('block-script-verify-flag-failed')
    expect(await chain.submitBlock(exception.block)).toBeNull()
  })
})

describe('BIP30', () => {
  const duty = (network, height, hash, hashAtBip34) =>
    bip30Duty(network, { height, hash }, { ancestor: (at) => (at < height ? { hash: hashAtBip34 } : undefined) })

  it.each([
    [91_842, '00000000000a4d0a398161ffc163c503763b1f4360639393e0e4c8e300e0caec'],
    [91_880, '00000000000743f190a18c5577a3c2d2a1f610ae9601ac046a38084ccb7cd721']
  ])('exempts mainnet block %i alone', (height, hash) => {
    expect([duty(MAINNET, height, hash), duty(MAINNET, height, ZERO_HASH), duty(MAINNET, height + 1, hash)]).toEqual([
      'exempt',
      'checked',
      'checked'
    ])
  })

  it.each([MAINNET, TESTNET3])('rests on $title from after BIP34 until block 1,983,702', (network) => {
    const { bip34 } = network.activationHeights
    const duties = [bip34, bip34 + 1, 1_983_701, 1_983_702].map((height) =>
      duty(network, height, ZERO_HASH, network.bip34Hash)
    )
    expect(duties).toEqual(['checked', 'unchecked', 'unchecked', 'checked'])
    expect(duty(network, bip34 + 1, ZERO_HASH, ZERO_HASH)).toBe('checked')
  })

  it('lets an exempt coinbase replace the earlier coin, on disk too', async () => {
    const early = { ...REGTEST, activationHeights: { ...REGTEST.activationHeights, bip34: 500 } }
    const same = { coinbaseScript: Buffer.from('same') }
    const first = mine(genesis(early), same)
    const [other, repeat] = [mine(first, same), mine(first, { ...same, time: first.time + 2 })]
    const options = { network: { ...early, repeatedCoinbases: { 2: repeat.hash } }, directory: temporaryFolder() }
    const before = await openChain(options)
    await feed(before, [first])
    await before.close()

    const chain = await openChain(options)
    expect(await chain.submitBlock(other.block)).toBe('bad-txns-BIP30')
    expect(await chain.submitBlock(repeat.block)).toBeNull()
    expect(await chain.coinStats()).toMatchObject({ txouts: 1, totalAmount: 5_000_000_000 })
    expect(await chain.withCoins((coins) => coins.get([coinOf(first.coinbase)]))).toMatchObject([{ height: 2 }])
    await chain.invalidate(chain.entryAt(1))
    expect(await chain.coinStats()).toMatchObject({ txouts: 0 })
  })

  it("gives Core's reason for a repeated transaction where BIP34 always held", async () => {
    const base = mineMany(genesis(), 100)
    const transactions = [spend([coinOf(base[0].coinbase)])]
    const first = mine(base.at(-1), { transactions })
    const chain = await openChain({ dbcacheMiB: 0.1 })
    await feed(chain, [...base, first])
    expect(await chain.submitBlock(mine(first, { transactions }).block)).toBe('bad-txns-BIP30')
  })
})

describe('BIP68', () => {
  it.each([2, 0x80000000, 0xffffffff])('binds version %i from its activation on', async (version) => {
    const network = { ...REGTEST, activationHeights: { ...REGTEST.activationHeights, csv: 103 } }
    const base = mineMany(genesis(network), 101)
    const locked = (index, sequence) => ({
      transactions: [spend([coinOf(base[index].coinbase)], { version, sequence })]
    })
    const last = mine(base.at(-1), locked(0, 5000))
    const chain = await openChain({ network })
    await feed(chain, base)
    expect(await chain.submitBlock(last.block)).toBeNull()
    expect(await chain.submitBlock(mine(last, locked(1, 102)).block)).toBe('bad-txns-nonfinal')
    expect(await chain.submitBlock(mine(last, locked(1, 101)).block)).toBeNull()
  })
})

describe('the subsidy', () => {
  it('halves on time, rounds down and ends', () => {
    const heights = [209_999, 210_000, 840_000, 2_100_000, 6_929_999, 6_930_000, 13_440_000, 2 ** 31]
    expect(heights.map((height) => subsidy(MAINNET, height))).toEqual([5e9, 25e8, 312_500_000, 4_882_812, 1, 0, 0, 0])
  })

  it('adds up to the known total', () => {
    const eras = Array.from({ length: 40 }, (_, era) => subsidy(MAINNET, era * 210_000) * 210_000)
    expect(eras.reduce((a, b) => a + b)).toBe(2_099_999_997_690_000)
  })
})
