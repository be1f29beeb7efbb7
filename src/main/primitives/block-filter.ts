import type { Block } from './block.ts'
import { DecodeError } from './bytes.ts'
import { decodeGolomb, encodeGolomb, golombCapacity } from './golomb.ts'
import { hashFromBytes, hashToBytes, sha256d, type Hash } from './hash.ts'
import { Reader } from './reader.ts'
import { SipHash } from './siphash.ts'
import { Writer } from './writer.ts'

/** The only filter type that BIP158 defines. */
export const BASIC_FILTER = 0
/** One script in this many matches a filter that it is not in. */
const FALSE_POSITIVE_ODDS = 784_931
const SPARSENESS_BITS = 5
const OP_RETURN = 0x6a

type ScriptVisitor = (buffer: Buffer, start: number, end: number) => void

/** The scripts of the coins that a block spends. */
interface SpentScripts {
  forEachScript(visit: ScriptVisitor): void
}

/** Visits the output scripts that a block's filter must hold. */
export function forEachFilteredOutput(block: Block, visit: ScriptVisitor): void {
  for (const tx of block.transactions) {
    for (let i = 0; i < tx.outputCount; i++) {
      const start = tx.outputScriptOffset(i)
      const end = tx.outputOffset(i + 1)
      if (start < end && tx.buffer[start] !== OP_RETURN) visit(tx.buffer, start, end)
    }
  }
}

/** The top 64 bits of `hash * range`. Doubles give them, unless the product is too near a whole number to be sure. */
function scale({ high, low }: SipHash, range: number): number {
  const estimate = (high + low / 2 ** 32) * (range / 2 ** 32)
  const whole = Math.floor(estimate)
  const doubt = range / 2 ** 50
  if (estimate - whole > doubt && whole + 1 - estimate > doubt) return whole
  return Number((((BigInt(high) << 32n) | BigInt(low)) * BigInt(range)) >> 64n)
}

/** Links a filter's hash to the header of the filter before it (BIP157). Genesis follows `ZERO_HASH`. */
export function filterHeader(filterHash: Hash, previous: Hash): Hash {
  return hashFromBytes(sha256d(Buffer.concat([hashToBytes(filterHash), hashToBytes(previous)])))
}

/** Scripts side by side in one buffer. Scattered over the heap, fetching them costs as much as hashing them. */
export class PackedScripts {
  readonly bytes: Buffer
  /** Where each script ends, and the next starts. */
  readonly ends: Uint32Array

  constructor(scripts: readonly Uint8Array[]) {
    let end = 0
    this.bytes = Buffer.concat(scripts)
    this.ends = Uint32Array.from(scripts, ({ length }) => (end += length))
  }
}

/** A block's basic filter (BIP158): the set of scripts that it pays or spends. */
export class BlockFilter {
  readonly blockHash: Hash
  readonly bytes: Buffer

  /** The bytes are not checked until they are matched: then a `DecodeError` says what is wrong with them. */
  constructor(blockHash: Hash, bytes: Buffer) {
    this.blockHash = blockHash
    this.bytes = bytes
  }

  static build(block: Block, spent: SpentScripts): BlockFilter {
    const scripts = new Map<string, Buffer>()
    const add: ScriptVisitor = (buffer, start, end) => {
      if (start < end) scripts.set(buffer.toString('latin1', start, end), buffer.subarray(start, end))
    }
    forEachFilteredOutput(block, add)
    spent.forEachScript(add)
    return BlockFilter.ofScripts(block.hash, [...scripts.values()])
  }

  /** The scripts must differ from each other. */
  static ofScripts(blockHash: Hash, scripts: readonly Uint8Array[]): BlockFilter {
    const hasher = new SipHash(hashToBytes(blockHash))
    const range = scripts.length * FALSE_POSITIVE_ODDS
    const values = new Float64Array(scripts.length)
    scripts.forEach((script, index) => (values[index] = scale(hasher.hash(script), range)))
    const coded = encodeGolomb(values.sort())
    return new BlockFilter(blockHash, new Writer(coded.length + 5).compactSize(values.length).bytes(coded).finish())
  }

  get hash(): Hash {
    return hashFromBytes(sha256d(this.bytes))
  }

  /** How many scripts it holds. */
  get count(): number {
    return new Reader(this.bytes).compactSize()
  }

  /** Pack scripts that are matched against many filters. */
  matchesAny(scripts: readonly Uint8Array[] | PackedScripts): boolean {
    const set = new DecodedFilter(this)
    if (!(scripts instanceof PackedScripts)) return scripts.some((script) => set.has(script, 0, script.length))
    const { bytes, ends } = scripts
    for (let i = 0, start = 0; i < ends.length; start = ends[i++]!) if (set.has(bytes, start, ends[i]!)) return true
    return false
  }

  matchesAll(scripts: readonly Uint8Array[]): boolean {
    const set = new DecodedFilter(this)
    return scripts.every((script) => set.has(script, 0, script.length))
  }
}

// New arrays for each filter would keep the garbage collector busy. Larger filters than these hold are rare.
const scratch = { values: new Float64Array(2 ** 15), slices: new Int32Array(2 ** 15 + 1) }

/** Valid only until the next one is made. */
class DecodedFilter {
  readonly #hasher: SipHash
  readonly #values: Float64Array
  readonly #range: number
  /** By a hash's top bits, whether any value is near. It turns away 97 in 100 strangers without scaling or searching. */
  readonly #slices: Int32Array
  readonly #shift: number

  constructor({ blockHash, bytes }: BlockFilter) {
    const reader = new Reader(bytes)
    const count = reader.compactSize()
    if (count > golombCapacity(reader.remaining)) throw new DecodeError(`The filter is too short for ${count} items`)
    this.#hasher = new SipHash(hashToBytes(blockHash))
    this.#range = count * FALSE_POSITIVE_ODDS
    const fits = count < scratch.values.length
    const values = (this.#values = fits ? scratch.values.subarray(0, count) : new Float64Array(count))
    decodeGolomb(reader.bytes(reader.remaining), values)
    if (values[count - 1]! >= this.#range) throw new DecodeError('The filter has an item outside its range')
    const sliceBits = Math.min(32 - Math.clz32(count) + SPARSENESS_BITS, 24)
    const slicesPerValue = 2 ** sliceBits / this.#range
    const words = 2 ** sliceBits / 32 + 1
    const slices = (this.#slices = fits ? scratch.slices.fill(0, 0, words) : new Int32Array(words))
    this.#shift = 32 - sliceBits
    for (let i = 0; i < count; i++) {
      // A value's hashes may straddle two slices. The margin covers rounding.
      const first = ((values[i]! - 1) * slicesPerValue) | 0
      const last = ((values[i]! + 2) * slicesPerValue) | 0
      slices[first >>> 5]! |= 1 << first
      slices[last >>> 5]! |= 1 << last
    }
  }

  has(bytes: Uint8Array, start: number, end: number): boolean {
    const slice = this.#hasher.hash(bytes, start, end).high >>> this.#shift
    return (this.#slices[slice >>> 5]! & (1 << slice)) !== 0 && this.#search(scale(this.#hasher, this.#range))
  }

  #search(value: number): boolean {
    let low = 0
    for (let high = this.#values.length - 1; low < high;) {
      const middle = (low + high) >>> 1
      if (this.#values[middle]! < value) low = middle + 1
      else high = middle
    }
    return this.#values[low] === value
  }
}
