// Reads LevelDB's table files, whose format has not changed since 2011. Its iterators make two buffers for each entry,
// which costs ten times what reading does. Damage throws a `RangeError`, or gives entries that fail their checksum.
//
//   file:   data blocks | filter and meta blocks | index block | footer
//   footer: offset and size of the meta index, and of the index | padding to 40 bytes | magic
//   block:  entries | u32 offset of each restart | u32 restart count; then a compression byte and a CRC-32C
//   entry:  varint bytes shared with the last key | varint other key bytes | varint value size | key bytes | value
//   key:    the user's key | u8 1 for a value or 0 for a removal | u56 sequence number
import { readSync } from 'node:fs'
import { Unsnapper } from './snappy.ts'
import type { OpenTable } from './tables.ts'

const FOOTER_SIZE = 48
const MAGIC = 0xdb4775248b80fb57n
const TRAILER_SIZE = 5
const READ_AHEAD = 256 << 10
export const KEY_TAG_SIZE = 8

/** The entries of one block. */
class BlockCursor {
  readonly key = new DataView(new ArrayBuffer(64))
  keySize = 0
  /** The value is at `view[valueStart..valueEnd)`. */
  view: DataView = this.key
  valueStart = 0
  valueEnd = 0
  readonly #unsnapper = new Unsnapper()
  #at = 0
  #end = 0

  open(source: DataView, start: number, size: number): void {
    const isCompressed = source.getUint8(start + size) !== 0
    const end = isCompressed ? this.#unsnapper.decompress(source, start, start + size) : start + size
    this.view = isCompressed ? this.#unsnapper.view : source
    this.valueEnd = isCompressed ? 0 : start
    this.#end = end - 4 - 4 * this.view.getUint32(end - 4, true)
    if (this.#end < this.valueEnd) throw new RangeError('A block has too many restarts')
  }

  next(): boolean {
    if (this.valueEnd >= this.#end) return false
    this.#at = this.valueEnd
    const shared = this.#varint()
    const unshared = this.#varint()
    const valueSize = this.#varint()
    const { key, view } = this
    const at = this.#at
    for (let i = 0; i < unshared; i += 4) key.setInt32(shared + i, view.getInt32(at + i, true), true)
    this.keySize = shared + unshared
    this.valueStart = at + unshared
    this.valueEnd = this.valueStart + valueSize
    if (this.valueEnd > this.#end) throw new RangeError('An entry runs past its block')
    return true
  }

  /** The first two bytes of the user's key, which in an index may have only one. */
  get prefix(): number {
    return this.keySize > KEY_TAG_SIZE + 1 ? this.key.getUint16(0) : this.key.getUint8(0) << 8
  }

  /** The offset and size that are written at `at`, after `skipped` others. */
  handle(at: number, skipped = 0): [offset: number, size: number] {
    this.#at = at
    for (let i = 0; i < skipped * 2; i++) this.#varint()
    return [this.#varint(), this.#varint()]
  }

  #varint(): number {
    let byte = this.view.getUint8(this.#at++)
    if (byte < 0x80) return byte
    let value = byte & 0x7f
    for (let shift = 7; byte & 0x80; shift += 7) value |= ((byte = this.view.getUint8(this.#at++)) & 0x7f) << shift
    if (value < 0) throw new RangeError('A size is too large')
    return value
  }
}

function read({ descriptor, size: fileSize }: OpenTable, offset: number, size: number, into?: DataView): DataView {
  if (offset < 0 || offset + size > fileSize) throw new RangeError('A block lies outside its table')
  const view = into && into.byteLength >= size ? into : new DataView(new ArrayBuffer(size))
  for (let done = 0, got; done < size; done += got)
    if ((got = readSync(descriptor, view, done, size - done, offset + done)) === 0)
      throw new RangeError('A table is cut short')
  return view
}

/** The entries of tables that follow each other in key order, from about the first whose prefix is `from`. */
export class TableCursor {
  readonly entry = new BlockCursor()
  readonly #index = new BlockCursor()
  readonly #tables: OpenTable[]
  readonly #from: number
  #table: OpenTable | undefined
  #window: DataView | undefined
  #windowStart = 0
  #windowEnd = 0

  constructor(tables: readonly OpenTable[], from: number) {
    this.#tables = [...tables]
    this.#from = from
  }

  next(): boolean {
    while (!this.entry.next()) if (!this.#nextBlock()) return false
    return true
  }

  #nextBlock(): boolean {
    const index = this.#index
    // An index entry's key is at least its block's last.
    do while (!index.next()) if (!this.#nextTable()) return false
    while (index.prefix < this.#from)
    const [offset, size] = index.handle(index.valueStart)
    if (offset < this.#windowStart || offset + size + TRAILER_SIZE > this.#windowEnd) {
      const ahead = Math.max(size + TRAILER_SIZE, Math.min(READ_AHEAD, this.#table!.size - offset))
      this.#window = read(this.#table!, offset, ahead, this.#window)
      this.#windowStart = offset
      this.#windowEnd = offset + ahead
    }
    this.entry.open(this.#window!, offset - this.#windowStart, size)
    return true
  }

  #nextTable(): boolean {
    const table = (this.#table = this.#tables.shift())
    if (!table) return false
    const index = this.#index
    index.view = read(table, table.size - FOOTER_SIZE, FOOTER_SIZE)
    if (index.view.getBigUint64(FOOTER_SIZE - 8, true) !== MAGIC) throw new RangeError('A table has no footer')
    const [offset, size] = index.handle(0, 1)
    index.open(read(table, offset, size + TRAILER_SIZE), 0, size)
    this.#windowEnd = 0
    return true
  }
}
