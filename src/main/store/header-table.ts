import { randomInt } from 'node:crypto'
import type { BlockHeader } from '../primitives/block-header.ts'
import { viewOf } from '../primitives/bytes.ts'
import { HeaderEntry } from './header-entry.ts'
import { Field, Part, RECORD_SIZE, type PartName } from './header-record.ts'
import type { Location } from './record-files.ts'

const PAGE_BITS = 8
export const PAGE_RECORDS = 1 << PAGE_BITS
const PAGE_SIZE = PAGE_RECORDS * RECORD_SIZE

/**
 * Every known header, as packed records in pages outside the JavaScript heap. Pages are stored as they are, so
 * opening a million headers only has to index their hashes.
 */
export class HeaderTable {
  /** The pages changed since they were last saved. */
  readonly dirtyPages = new Set<number>()
  readonly #pages: Buffer[] = []
  readonly #views: DataView[] = []
  readonly #entries: (HeaderEntry | undefined)[][] = []
  /** Open addressing by hash; each slot is an id plus one, or zero. */
  #slots = new Int32Array(1024)
  readonly #salt = randomInt(2 ** 32) | 1
  #count = 0

  get count(): number {
    return this.#count
  }

  /** Adds a stored page's records. Only the last page may be short. */
  loadPage(records: Buffer): void {
    if (records.length === PAGE_SIZE) this.#addPage(records)
    else records.copy(this.#addPage(Buffer.alloc(PAGE_SIZE)))
    for (let left = records.length / RECORD_SIZE; left > 0; left--) this.#index(this.#count++)
  }

  /** The part of a page that is in use. */
  pageRecords(page: number): Buffer {
    return this.#pages[page]!.subarray(0, Math.min(PAGE_RECORDS, this.#count - page * PAGE_RECORDS) * RECORD_SIZE)
  }

  #addPage(page: Buffer): Buffer {
    this.#pages.push(page)
    this.#views.push(viewOf(page))
    this.#entries.push([])
    return page
  }

  page(id: number): Buffer {
    return this.#pages[id >> PAGE_BITS]!
  }

  offset(id: number, field: number): number {
    return (id & (PAGE_RECORDS - 1)) * RECORD_SIZE + field
  }

  read(id: number, field: number): number {
    return this.#views[id >> PAGE_BITS]!.getUint32(this.offset(id, field), true)
  }

  write(id: number, field: number, value: number): void {
    this.#views[id >> PAGE_BITS]!.setUint32(this.offset(id, field), value, true)
    this.dirtyPages.add(id >> PAGE_BITS)
  }

  height(id: number): number {
    return this.read(id, Field.height)
  }

  has(id: number, status: number): boolean {
    return (this.read(id, Field.status) & status) !== 0
  }

  setStatus(id: number, status: number, on: boolean): void {
    if (this.has(id, status) !== on) this.write(id, Field.status, this.read(id, Field.status) ^ status)
  }

  entry(id: number): HeaderEntry {
    const entries = this.#entries[id >> PAGE_BITS]!
    if (entries.length === 0) entries.length = PAGE_RECORDS
    return (entries[id & (PAGE_RECORDS - 1)] ??= new HeaderEntry(this, id))
  }

  /** By the hash at `offset`, in wire order. */
  find(bytes: Buffer, offset = 0): HeaderEntry | undefined {
    const mask = this.#slots.length - 1
    for (let slot = this.#firstSlot(bytes, offset); this.#slots[slot] !== 0; slot = (slot + 1) & mask) {
      const id = this.#slots[slot]! - 1
      const [page, at] = [this.page(id), this.offset(id, Field.hash)]
      let same = 0
      while (same < 32 && page[at + same] === bytes[offset + same]) same++
      if (same === 32) return this.entry(id)
    }
    return undefined
  }

  #firstSlot(bytes: Buffer, offset: number): number {
    return Math.imul(bytes.readInt32LE(offset), this.#salt) >>> (Math.clz32(this.#slots.length) + 1)
  }

  #index(id: number): void {
    if (id * 2 >= this.#slots.length) {
      this.#slots = new Int32Array(this.#slots.length * 2)
      for (let earlier = 0; earlier < id; earlier++) this.#index(earlier)
    }
    let slot = this.#firstSlot(this.page(id), this.offset(id, Field.hash))
    while (this.#slots[slot] !== 0) slot = (slot + 1) & (this.#slots.length - 1)
    this.#slots[slot] = id + 1
  }

  /** `hash` is the header's, in wire order. Only genesis has no parent. */
  append(header: BlockHeader, hash: Buffer, parent: HeaderEntry | undefined): HeaderEntry {
    const id = this.#count++
    if (id % PAGE_RECORDS === 0) this.#addPage(Buffer.alloc(PAGE_SIZE))
    const [page, view] = [this.page(id), this.#views[id >> PAGE_BITS]!]
    // The Merkle root, time, bits and nonce have the same offsets in a record as in a header.
    page.set(header.toBytes(), this.offset(id, 0))
    page.set(hash, this.offset(id, Field.hash))
    this.write(id, Field.version, header.version)
    this.write(id, Field.maxTime, Math.max(header.time, parent?.maxTime ?? 0))
    const work = header.work + (parent?.chainWork ?? 0n)
    view.setBigUint64(this.offset(id, Field.chainWork), work, true)
    view.setBigUint64(this.offset(id, Field.chainWork + 8), work >> 64n, true)
    if (parent) {
      this.write(id, Field.height, parent.height + 1)
      this.write(id, Field.parent, parent.id)
      this.write(id, Field.jump, this.#jumpFor(parent.id))
    }
    this.#index(id)
    return this.entry(id)
  }

  /** Skew-binary jumps (Myers, 1983): two equal jumps in a row merge into one, so any ancestor is O(log n) away. */
  #jumpFor(parent: number): number {
    const first = this.read(parent, Field.jump)
    const second = this.read(first, Field.jump)
    return this.height(parent) - this.height(first) === this.height(first) - this.height(second) ? second : parent
  }

  ancestor(id: number, height: number): number {
    while (this.height(id) > height) {
      const jump = this.read(id, Field.jump)
      id = this.height(jump) >= height ? jump : this.read(id, Field.parent)
    }
    return id
  }

  writeHeader(id: number, target: Buffer): void {
    this.page(id).copy(target, 0, this.offset(id, 0), this.offset(id, Field.chainWork))
    target.writeUInt32LE(this.read(id, Field.version), 0)
    const parent = this.read(id, Field.parent)
    if (id === 0) target.fill(0, 4, 36)
    else this.page(parent).copy(target, 4, this.offset(parent, Field.hash), this.offset(parent, Field.hash + 32))
  }

  chainWork(id: number): bigint {
    const [view, at] = [this.#views[id >> PAGE_BITS]!, this.offset(id, Field.chainWork)]
    return (view.getBigUint64(at + 8, true) << 64n) | view.getBigUint64(at, true)
  }

  /** Positive when `a` has more work than `b`, and zero for a tie. */
  compareWork(a: number, b: number): number {
    for (let field = Field.chainWork + 12; field >= Field.chainWork; field -= 4) {
      const difference = this.read(a, field) - this.read(b, field)
      if (difference !== 0) return difference
    }
    return 0
  }

  chainTxCount(id: number): number {
    return this.read(id, Field.chainTxCount + 4) * 2 ** 32 + this.read(id, Field.chainTxCount)
  }

  setChainTxCount(id: number, count: number): void {
    this.write(id, Field.chainTxCount, count % 2 ** 32)
    this.write(id, Field.chainTxCount + 4, Math.floor(count / 2 ** 32))
  }

  /** Leaves only the header, as if its block had never been seen. */
  clearBlock(id: number): void {
    this.page(id).fill(0, this.offset(id, Field.status), this.offset(id, RECORD_SIZE))
    this.setChainTxCount(id, 0)
  }

  location(id: number, part: PartName): Location | undefined {
    const { status, field } = Part[part]
    if (!this.has(id, status)) return undefined
    return { file: this.read(id, field), offset: this.read(id, field + 4), size: this.read(id, field + 8) }
  }

  setLocation(id: number, part: PartName, { file, offset, size }: Location): void {
    const { status, field } = Part[part]
    this.write(id, field, file)
    this.write(id, field + 4, offset)
    this.write(id, field + 8, size)
    this.setStatus(id, status, true)
  }
}
