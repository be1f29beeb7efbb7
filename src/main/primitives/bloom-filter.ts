import { inspect } from 'node:util'
import { CodedError } from '../../shared/errors.ts'
import { fromHex } from './bytes.ts'
import { readAll, type Reader } from './reader.ts'
import { Writer } from './writer.ts'

export const MAX_BLOOM_BYTES = 36_000
const MAX_HASH_COUNT = 50
const SEED_STEP = 0xfba4c795

/** Which matched outputs a serving node adds to the filter, so that their spends match too. */
export const BloomUpdate = { NONE: 0, ALL: 1, P2PUBKEY_ONLY: 2 } as const

export interface BloomFields {
  data: Uint8Array
  hashCount: number
  tweak: number
  flags: number
}

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits))
}

function scramble(word: number): number {
  return Math.imul(rotate(Math.imul(word, 0xcc9e2d51), 15), 0x1b873593)
}

/** MurmurHash3's 32-bit form. */
function murmur3(bytes: Uint8Array, seed: number): number {
  let state = seed
  let word = 0
  for (let i = 0; i < bytes.length; i++) {
    word |= bytes[i]! << ((i & 3) * 8)
    if ((i & 3) < 3) continue
    state = (Math.imul(rotate(state ^ scramble(word), 13), 5) + 0xe6546b64) | 0
    word = 0
  }
  state ^= scramble(word) ^ bytes.length
  state = Math.imul(state ^ (state >>> 16), 0x85ebca6b)
  state = Math.imul(state ^ (state >>> 13), 0xc2b2ae35)
  return (state ^ (state >>> 16)) >>> 0
}

/** BIP37's filter. Its bytes are the payload of `filterload`. */
export class BloomFilter implements BloomFields {
  readonly data: Buffer
  readonly hashCount: number
  readonly tweak: number
  readonly flags: number

  /** Copies the data, which `insert` changes. */
  constructor({ data, hashCount, tweak, flags }: BloomFields) {
    this.data = Buffer.from(data)
    this.hashCount = hashCount
    this.tweak = tweak
    this.flags = flags
  }

  /** Sized so that, holding `count` items, it matches others at about `rate`, as far as BIP37's limits allow. */
  static create(count: number, rate: number, tweak = 0, flags: number = BloomUpdate.NONE): BloomFilter {
    if (!Number.isInteger(count) || count < 1)
      throw new CodedError('bad-argument', 'The number of items must be a whole number above 0')
    if (!(rate > 0 && rate < 1)) throw new CodedError('bad-argument', 'The false-positive rate must be between 0 and 1')
    const idealBytes = Math.floor((-count * Math.log(rate)) / Math.LN2 ** 2 / 8)
    const size = Math.max(1, Math.min(idealBytes, MAX_BLOOM_BYTES))
    const hashCount = Math.max(1, Math.min(Math.floor(Math.floor((size * 8) / count) * Math.LN2), MAX_HASH_COUNT))
    return new BloomFilter({ data: new Uint8Array(size), hashCount, tweak: tweak >>> 0, flags })
  }

  static read(reader: Reader): BloomFilter {
    return new BloomFilter({
      data: reader.varBytes(),
      hashCount: reader.u32(),
      tweak: reader.u32(),
      flags: reader.u8()
    })
  }

  static fromBytes(bytes: Uint8Array): BloomFilter {
    return readAll(bytes, BloomFilter.read)
  }

  static fromHex(hex: string): BloomFilter {
    return BloomFilter.fromBytes(fromHex(hex))
  }

  /** Whether it is within BIP37's limits, past which peers refuse it. */
  isValid(): boolean {
    return this.data.length <= MAX_BLOOM_BYTES && this.hashCount <= MAX_HASH_COUNT
  }

  /** Whether it matches nothing. */
  isEmpty(): boolean {
    return !this.isFull() && this.data.every((byte) => byte === 0)
  }

  /** Whether it matches everything, as one with no bits or no hash functions does. */
  isFull(): boolean {
    return this.hashCount === 0 || this.data.every((byte) => byte === 0xff)
  }

  insert(item: Uint8Array): this {
    if (this.data.length === 0) return this
    for (let i = 0; i < this.hashCount; i++) {
      const bit = this.#bitOf(item, i)
      this.data[bit >>> 3]! |= 1 << (bit & 7)
    }
    return this
  }

  contains(item: Uint8Array): boolean {
    if (this.data.length === 0) return true
    for (let i = 0; i < this.hashCount; i++) {
      const bit = this.#bitOf(item, i)
      if ((this.data[bit >>> 3]! & (1 << (bit & 7))) === 0) return false
    }
    return true
  }

  #bitOf(item: Uint8Array, round: number): number {
    return murmur3(item, (Math.imul(round, SEED_STEP) + this.tweak) | 0) % (this.data.length * 8)
  }

  toBytes(): Buffer {
    const writer = new Writer(this.data.length + 14)
    return writer.varBytes(this.data).u32(this.hashCount).u32(this.tweak).u8(this.flags).finish()
  }

  toHex(): string {
    return this.toBytes().toString('hex')
  }

  [inspect.custom](): string {
    return `<BloomFilter: ${this.data.length} bytes, ${this.hashCount} hash functions>`
  }
}
