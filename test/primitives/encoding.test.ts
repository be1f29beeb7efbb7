import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { Block } from '../../src/main/primitives/block.ts'
import { DecodeError, fromHex } from '../../src/main/primitives/bytes.ts'
import { genesisBlock } from '../../src/main/primitives/genesis.ts'
import { hashToBytes } from '../../src/main/primitives/hash.ts'
import { merkleBranch, merkleRoot, rootFromBranch } from '../../src/main/primitives/merkle.ts'
import { NETWORKS } from '../../src/main/primitives/networks.ts'
import { Reader } from '../../src/main/primitives/reader.ts'
import { decodeCompact, difficultyOf, encodeCompact, workOf } from '../../src/main/primitives/target.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { Writer } from '../../src/main/primitives/writer.ts'
import { decodeText, printable } from '../../src/shared/text.ts'
import { describeShared, readShared, readSharedJson } from '../support/shared.ts'

const SEEDED = { seed: 1, numRuns: 100 }
const hex = (minLength, maxLength) =>
  fc.uint8Array({ minLength, maxLength }).map((bytes) => Buffer.from(bytes).toString('hex'))
const u32 = fc.integer({ min: 0, max: 0xffffffff })
const transactionObject = fc.record({
  version: u32,
  locktime: u32,
  inputs: fc.array(
    fc.record({
      txid: hex(32, 32),
      vout: u32,
      script: hex(0, 300),
      sequence: u32,
      witness: fc.array(hex(0, 300), { maxLength: 2 })
    }),
    { minLength: 1, maxLength: 3 }
  ),
  outputs: fc.array(fc.record({ value: fc.maxSafeInteger(), script: hex(0, 300) }), { maxLength: 3 })
})

describe('transactions', () => {
  it('keep every field, past 2^31 and 2^32 too', () => {
    fc.assert(
      fc.property(transactionObject, (object) => {
        const tx = Transaction.fromHex(Transaction.fromObject(object).toHex())
        expect(tx.toObject()).toMatchObject(object)
        const stripped = Transaction.fromBytes(tx.toStrippedBytes())
        expect([stripped.wtxid, stripped.size]).toEqual([tx.txid, tx.strippedSize])
      }),
      SEEDED
    )
  })

  it('refuse every shorter and longer copy', () => {
    const bytes = Transaction.fromObject(fc.sample(transactionObject, SEEDED)[0]).toBytes()
    for (let size = 0; size < bytes.length; size++)
      expect(() => Transaction.fromBytes(bytes.subarray(0, size))).toThrow(DecodeError)
    expect(() => Transaction.fromBytes(Buffer.concat([bytes, Buffer.alloc(1)]))).toThrow('1 bytes follow')
  })

  it('refuse an empty witness form, unknown flags and padded lengths', () => {
    const body = `01${'00'.repeat(36)}00ffffffff00`
    expect(() => Transaction.fromHex(`020000000001${body}0000000000`)).toThrow('no witness')
    expect(() => Transaction.fromHex(`020000000003${body}010000000000`)).toThrow('unknown optional data')
    expect(() => new Reader(fromHex('fd0100')).compactSize()).toThrow('shortest form')
  })

  it('refuse a fraction of a satoshi', () => {
    expect(() => new Writer().i64(0.5)).toThrow('whole number')
  })
})

describe('compact targets', () => {
  it.each([
    [0x01003456, 0n, false, false],
    [0x01123456, 0x12n, false, false],
    [0x02008000, 0x80n, false, false],
    [0x04923456, 0x12345600n, true, false],
    [0x01803456, 0n, false, false],
    [0x2100ffff, 0xffffn << 240n, false, false],
    [0x21010000, 0n, false, true],
    [0xff000000, 0n, false, false]
  ])('decodes %i', (bits, target, negative, overflow) => {
    expect(decodeCompact(bits)).toEqual({ target, negative, overflow })
  })

  it('encodes around the sign bit', () => {
    expect([0n, 0x12n, 0x80n, 0x92340000n].map((target) => encodeCompact(target))).toEqual([
      0, 0x01120000, 0x02008000, 0x05009234
    ])
    expect(encodeCompact(0x12345600n, true)).toBe(0x04923456)
  })

  it('gives work and difficulty', () => {
    expect([workOf(0x1d00ffff), workOf(0x207fffff), workOf(0x04923456)]).toEqual([0x100010001n, 2n, 0n])
    expect(difficultyOf(0x1b0404cb)).toBeCloseTo(16307.420938523983, 8)
  })
})

describe('Merkle trees', () => {
  const rootOf = (leaves) => merkleRoot(Buffer.concat(leaves.map(hashToBytes)))
  const leaves = Array.from({ length: 11 }, (_, i) => String(i).padStart(64, 'a'))

  it('prove each leaf', () => {
    leaves.forEach((leaf, i) => expect(rootFromBranch(leaf, i, merkleBranch(leaves, i))).toBe(rootOf(leaves).root))
  })

  it('notice a repeated tail at any level', () => {
    const six = leaves.slice(0, 6)
    expect(rootOf(six).mutated).toBe(false)
    expect(rootOf([...six, ...six.slice(4)])).toEqual({ root: rootOf(six).root, mutated: true })
    expect(rootOf([...leaves, leaves[10]])).toEqual({ root: rootOf(leaves).root, mutated: true })
  })
})

describe('text', () => {
  it('reads the same in every common encoding', () => {
    const text = 'café\r\nb'
    const little = Buffer.from(`\ufeff${text}`, 'utf16le')
    for (const bytes of [
      Buffer.from(text),
      Buffer.from(`\ufeff${text}`),
      little,
      little.subarray(2),
      Buffer.from(little).swap16()
    ])
      expect(decodeText(bytes)).toBe('café\nb')
    expect(() => decodeText(Buffer.from('a\ncafé', 'latin1'))).toThrow('Line 2')
  })

  it('cannot break a log line', () => {
    expect(printable('a\nb\x1b[2J\u202ec', 8)).toBe('a\ufffdb\ufffd[2J\ufffd…')
  })
})

describeShared('real data', () => {
  it.each(Object.entries(readSharedJson('chain-data/networks.json')))('has the constants of %s', (name, facts) => {
    const network = NETWORKS[name]
    const { genesis, powLimit, minimumChainWork = '0', bip30, challenge, ...same } = facts
    expect(network).toMatchObject(same)
    expect([network.powLimit, network.minimumChainWork]).toEqual([
      BigInt(`0x${powLimit}`),
      BigInt(`0x${minimumChainWork}`)
    ])
    expect([network.repeatedCoinbases, network.signetChallenge]).toEqual([bip30?.repeatAllowed ?? {}, challenge])
    expect(genesisBlock(network).header).toMatchObject({ hash: genesis.hash, merkleRoot: genesis.merkleRoot })
  })

  it('rebuilds a full block from its plain form', () => {
    const bytes = readShared('chain-data/blocks/mainnet-866342.block')
    const block = Block.fromObject(JSON.parse(JSON.stringify(Block.fromBytes(bytes))))
    expect(block.toBytes().equals(bytes)).toBe(true)
    expect(block.hasValidMerkleRoot()).toBe(true)
    expect(Block.fromBytes(block.toStrippedBytes()).size).toBe(block.strippedSize)
  })
})
