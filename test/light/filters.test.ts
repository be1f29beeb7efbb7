import { createHash } from 'node:crypto'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { Block } from '../../src/main/primitives/block.ts'
import { BlockFilter, filterHeader, PackedScripts } from '../../src/main/primitives/block-filter.ts'
import { BloomFilter, BloomUpdate } from '../../src/main/primitives/bloom-filter.ts'
import { DecodeError, fromHex } from '../../src/main/primitives/bytes.ts'
import { decodeGolomb, encodeGolomb } from '../../src/main/primitives/golomb.ts'
import { hashToBytes } from '../../src/main/primitives/hash.ts'
import { Reader } from '../../src/main/primitives/reader.ts'
import { SipHash } from '../../src/main/primitives/siphash.ts'
import { describeShared, readSharedJson } from '../support/shared.ts'

const HASH = 'c3'.repeat(16) + '5a'.repeat(16)
const counting = (length) => Uint8Array.from({ length }, (_, i) => i)
const script = (n) => createHash('sha256').update(String(n)).digest()
const wide = ({ high, low }) => (BigInt(high) << 32n) | BigInt(low)

describe('SipHash', () => {
  it.each([
    [0, 0x726fdb47dd0e0e31n],
    [1, 0x74f839c593dc67fdn],
    [8, 0x93f5f5799a932462n],
    [15, 0xa129ca6149be45e5n],
    [16, 0x3f2acc7f57c29bdbn],
    [32, 0x7127512f72f27ccen]
  ])('gives the reference value for %i bytes', (length, expected) => {
    const hasher = new SipHash(counting(16))
    expect(wide(hasher.hash(counting(length)))).toBe(expected)
    expect(wide(hasher.hash(Uint8Array.of(9, ...counting(length), 9), 1, length + 1))).toBe(expected)
    expect(hasher.low48).toBe(Number(expected & 0xffffffffffffn))
  })
})

describeShared('BIP158 vectors', () => {
  it.each(readSharedJson('vectors/bips/bip158-testnet-19.json').slice(1))(
    'block %i',
    (_height, _hash, hex, spentHex, previous, expected, header) => {
      const spent = spentHex.map(fromHex)
      const forEachScript = (visit) => spent.forEach((each) => visit(each, 0, each.length))
      const filter = BlockFilter.build(Block.fromHex(hex), { forEachScript })
      expect(filter.bytes.toString('hex')).toBe(expected)
      expect(filterHeader(filter.hash, previous)).toBe(header)
      expect(filter.matchesAll(spent.filter((each) => each.length > 0))).toBe(true)
      expect(filter.matchesAny([script(1), script(2)])).toBe(false)
    }
  )
})

describe('block filters', () => {
  it('maps a large set to the values that exact arithmetic gives', () => {
    const scripts = Array.from({ length: 40_000 }, (_, i) => script(i))
    const filter = BlockFilter.ofScripts(HASH, scripts)
    expect(filter.matchesAll(scripts)).toBe(true)
    expect(BlockFilter.ofScripts(HASH, scripts.slice(0, 32_767)).matchesAll(scripts.slice(0, 32_767))).toBe(true)
    const reader = new Reader(filter.bytes)
    const values = new Float64Array(reader.compactSize())
    decodeGolomb(reader.bytes(reader.remaining), values)
    const hasher = new SipHash(hashToBytes(HASH))
    const exact = Float64Array.from(scripts, (each) => Number((wide(hasher.hash(each)) * 40_000n * 784_931n) >> 64n))
    expect(Buffer.from(values.buffer).equals(Buffer.from(exact.sort().buffer))).toBe(true)
  })

  it('matches every member and no stranger', () => {
    const scripts = Array.from({ length: 3000 }, (_, i) => script(i))
    const filter = BlockFilter.ofScripts(HASH, scripts.slice(0, 2000))
    expect(filter.matchesAll(scripts.slice(0, 2000))).toBe(true)
    expect(filter.matchesAny(scripts.slice(2000))).toBe(false)
    expect(filter.matchesAny(scripts.slice(1999))).toBe(true)
    const strangers = scripts.slice(2000).map((each, i) => each.subarray(0, 20 + (i % 13)))
    expect(filter.matchesAny(new PackedScripts(strangers))).toBe(false)
    for (const at of [0, 500, 1000])
      expect(filter.matchesAny(new PackedScripts(strangers.toSpliced(at, 0, scripts[7])))).toBe(true)
    expect(BlockFilter.ofScripts(HASH, []).matchesAny(scripts)).toBe(false)
  })

  it('round-trips any sorted list, long gaps included', () => {
    const roundTrips = fc.property(fc.array(fc.nat(2 ** 27)), (list) => {
      const sorted = Float64Array.from(list).sort()
      const decoded = new Float64Array(list.length)
      decodeGolomb(encodeGolomb(sorted), decoded)
      expect(decoded).toEqual(sorted)
    })
    fc.assert(roundTrips, { seed: 158 })
  })

  it.each([
    ['no bytes', ''],
    ['a count that cannot fit', 'feffffffff00'],
    ['a cut item', '01ffff00'],
    ['a spare byte', '019dfca800'],
    ['an item out of range', '01e00000']
  ])('refuses %s', (_, hex) => {
    expect(() => new BlockFilter(HASH, fromHex(hex)).matchesAny([script(0)])).toThrow(DecodeError)
  })
})

describe('Bloom filters', () => {
  const items = [
    '99108ad8ed9bb6274d3980bab5a85c048f0950c8',
    'b5a2c786d9ef4658287ced5914b37a1b4aa32eee',
    'b9300670b4c5366e95b2699e8b18bc75e5f729c5'
  ].map(fromHex)

  it.each([
    [0, '03614e9b050000000000000001'],
    [2147483649, '03ce4299050000000100008001']
  ])("gives Bitcoin Core's bytes with tweak %i", (tweak, hex) => {
    const filter = BloomFilter.create(3, 0.01, tweak, BloomUpdate.ALL)
    expect(filter.isEmpty()).toBe(true)
    for (const item of items) filter.insert(item)
    expect(filter.toHex()).toBe(hex)
    const copy = BloomFilter.fromHex(hex)
    expect(items.every((item) => copy.contains(item))).toBe(true)
    expect(copy.contains(fromHex('19108ad8ed9bb6274d3980bab5a85c048f0950c8'))).toBe(false)
    expect([copy.isValid(), copy.isEmpty(), copy.isFull()]).toEqual([true, false, false])
  })

  it('keeps to its rate, and to the limits', () => {
    const filter = BloomFilter.create(1000, 0.01)
    for (let i = 0; i < 1000; i++) filter.insert(script(i))
    const strangers = Array.from({ length: 10_000 }, (_, i) => script(-1 - i))
    expect(strangers.filter((each) => filter.contains(each)).length).toBeLessThan(150)
    expect(BloomFilter.create(10_000_000, 1e-9).isValid()).toBe(true)
    expect(BloomFilter.create(1, 1e-30).isValid()).toBe(true)
    expect(new BloomFilter({ ...filter, data: Buffer.alloc(36_001) }).isValid()).toBe(false)
    expect(new BloomFilter({ ...filter, hashCount: 51 }).isValid()).toBe(false)
    expect(() => BloomFilter.create(0, 0.1)).toThrow(/number of items/)
    expect(() => BloomFilter.create(1, 1)).toThrow(/rate/)
  })

  it('matches everything when it has no bits (CVE-2013-5700) or all of them', () => {
    for (const data of [Buffer.alloc(0), Buffer.of(0xff)]) {
      const filter = new BloomFilter({ data, hashCount: 3, tweak: 0, flags: 0 }).insert(items[0])
      expect([filter.contains(items[1]), filter.isFull(), filter.isEmpty()]).toEqual([true, true, false])
    }
  })
})
