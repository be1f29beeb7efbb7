import { hashToBytes, type Hash } from './hash.ts'

/** Appends little-endian fields to a buffer that grows as needed. */
export class Writer {
  #buffer: Buffer
  #length = 0

  constructor(capacity = 256) {
    this.#buffer = Buffer.allocUnsafe(capacity)
  }

  get length(): number {
    return this.#length
  }

  /** The memory being written to, of which the first `length` bytes count. A later write may replace it. */
  get buffer(): Buffer {
    return this.#buffer
  }

  /** Makes room for `size` more bytes, and returns where they start. It may replace the buffer. */
  #reserve(size: number): number {
    const start = this.#length
    this.#length += size
    if (this.#length > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.#length, this.#buffer.length * 2))
      this.#buffer.copy(larger, 0, 0, start)
      this.#buffer = larger
    }
    return start
  }

  u8(value: number): this {
    const at = this.#reserve(1)
    this.#buffer.writeUInt8(value, at)
    return this
  }

  u16(value: number): this {
    const at = this.#reserve(2)
    this.#buffer.writeUInt16LE(value, at)
    return this
  }

  u32(value: number): this {
    const at = this.#reserve(4)
    this.#buffer.writeUInt32LE(value, at)
    return this
  }

  i32(value: number): this {
    const at = this.#reserve(4)
    this.#buffer.writeInt32LE(value, at)
    return this
  }

  u64(value: bigint): this {
    const at = this.#reserve(8)
    this.#buffer.writeBigUInt64LE(value, at)
    return this
  }

  i64(value: number): this {
    if (!Number.isSafeInteger(value)) throw new RangeError(`${value} is not a whole number below 2^53`)
    const high = Math.floor(value / 2 ** 32)
    return this.u32(value - high * 2 ** 32).i32(high)
  }

  compactSize(value: number): this {
    if (value < 0xfd) return this.u8(value)
    if (value <= 0xffff) return this.u8(0xfd).u16(value)
    return value <= 0xffffffff ? this.u8(0xfe).u32(value) : this.u8(0xff).i64(value)
  }

  bytes(bytes: Uint8Array): this {
    const at = this.#reserve(bytes.length)
    this.#buffer.set(bytes, at)
    return this
  }

  /** Appends part of `source`. Short parts are copied in a loop, which is cheaper than making a view. */
  range(source: Uint8Array, start: number, end: number): this {
    if (end - start > 96) return this.bytes(source.subarray(start, end))
    let at = this.#reserve(end - start)
    const buffer = this.#buffer
    for (let i = start; i < end; i++) buffer[at++] = source[i]!
    return this
  }

  varBytes(bytes: Uint8Array): this {
    return this.compactSize(bytes.length).bytes(bytes)
  }

  hash(id: Hash): this {
    return this.bytes(hashToBytes(id))
  }

  list<T>(items: readonly T[], writeItem: (writer: this, item: T) => unknown): this {
    this.compactSize(items.length)
    for (const item of items) writeItem(this, item)
    return this
  }

  /** A view on what has been written, which is overwritten after a `reset`. */
  finish(): Buffer {
    return this.#buffer.subarray(0, this.#length)
  }

  reset(): this {
    this.#length = 0
    return this
  }
}
