import { asBuffer, DecodeError } from './bytes.ts'
import { hashFromBytes, type Hash } from './hash.ts'

/** Reads little-endian fields in order. Byte results are views on the source, not copies. */
export class Reader {
  readonly buffer: Buffer
  offset: number

  constructor(bytes: Uint8Array, offset = 0) {
    this.buffer = asBuffer(bytes)
    this.offset = offset
  }

  get remaining(): number {
    return this.buffer.length - this.offset
  }

  /** Moves past `length` bytes, and returns where they start. */
  skip(length: number): number {
    const start = this.offset
    if (length > this.buffer.length - start) throw new DecodeError(`The data ends early, at byte ${this.buffer.length}`)
    this.offset = start + length
    return start
  }

  u8(): number {
    return this.buffer[this.skip(1)]!
  }

  u16(): number {
    return this.buffer.readUInt16LE(this.skip(2))
  }

  u32(): number {
    return this.buffer.readUInt32LE(this.skip(4))
  }

  i32(): number {
    return this.buffer.readInt32LE(this.skip(4))
  }

  u64(): bigint {
    return this.buffer.readBigUInt64LE(this.skip(8))
  }

  /** Exact up to 2^53, which covers every valid amount and time. Larger values stay larger than any valid one. */
  i64(): number {
    return readInt64(this.buffer, this.skip(8))
  }

  compactSize(): number {
    const first = this.u8()
    if (first < 0xfd) return first
    const value = first === 0xfd ? this.u16() : first === 0xfe ? this.u32() : Number(this.u64())
    if (value < (first === 0xfd ? 0xfd : first === 0xfe ? 0x10000 : 0x100000000))
      throw new DecodeError(`The length before byte ${this.offset} is not in its shortest form`)
    return value
  }

  /** A count of items, bounded only by how many could fit in the bytes that remain. */
  count(smallestItem = 1): number {
    const count = this.compactSize()
    if (count * smallestItem > this.remaining)
      throw new DecodeError(`A count of ${count} does not fit in the ${this.remaining} bytes that remain`)
    return count
  }

  bytes(length: number): Buffer {
    return this.buffer.subarray(this.skip(length), this.offset)
  }

  varBytes(): Buffer {
    return this.bytes(this.compactSize())
  }

  hash(): Hash {
    return hashFromBytes(this.buffer, this.skip(32))
  }

  list<T>(readItem: (reader: Reader) => T): T[] {
    const items: T[] = []
    for (let left = this.count(); left > 0; left--) items.push(readItem(this))
    return items
  }

  expectEnd(): void {
    if (this.remaining > 0) throw new DecodeError(`${this.remaining} bytes follow the end of the data`)
  }
}

export function readInt64(buffer: Buffer, offset: number): number {
  return buffer.readInt32LE(offset + 4) * 2 ** 32 + buffer.readUInt32LE(offset)
}

/** Reads one structure that must fill `bytes` exactly. */
export function readAll<T>(bytes: Uint8Array, read: (reader: Reader) => T): T {
  const reader = new Reader(bytes)
  const value = read(reader)
  reader.expectEnd()
  return value
}
