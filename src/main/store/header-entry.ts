import { inspect } from 'node:util'
import { MEDIAN_TIME_BLOCKS } from '../consensus/limits.ts'
import { BlockHeader, HEADER_SIZE } from '../primitives/block-header.ts'
import { hashFromBytes, type Hash } from '../primitives/hash.ts'
import { Field, Status } from './header-record.ts'
import type { HeaderTable } from './header-table.ts'

/** A header in the tree: a view on its packed record. There is one object for each, so `===` compares them. */
export class HeaderEntry {
  /** @internal The record's number. A parent's is lower than its children's. */
  readonly id: number
  readonly #table: HeaderTable

  /** @internal */
  constructor(table: HeaderTable, id: number) {
    this.#table = table
    this.id = id
  }

  #field(field: number): number {
    return this.#table.read(this.id, field)
  }

  #has(status: number): boolean {
    return (this.#field(Field.status) & status) !== 0
  }

  get hash(): Hash {
    return hashFromBytes(this.#table.page(this.id), this.#table.offset(this.id, Field.hash))
  }

  get height(): number {
    return this.#field(Field.height)
  }

  get parent(): HeaderEntry | undefined {
    return this.id === 0 ? undefined : this.#table.entry(this.#field(Field.parent))
  }

  get header(): BlockHeader {
    const bytes = Buffer.allocUnsafe(HEADER_SIZE)
    this.#table.writeHeader(this.id, bytes)
    return BlockHeader.fromBytes(bytes)
  }

  get version(): number {
    return this.#field(Field.version) | 0
  }

  get time(): number {
    return this.#field(Field.time)
  }

  get bits(): number {
    return this.#field(Field.bits)
  }

  /** The latest time of this block and its ancestors. Unlike `time`, it never falls along a chain. */
  get maxTime(): number {
    return this.#field(Field.maxTime)
  }

  get medianTime(): number {
    const table = this.#table
    const times = new Uint32Array(Math.min(MEDIAN_TIME_BLOCKS, this.height + 1))
    for (let i = 0, id = this.id; i < times.length; i++, id = table.read(id, Field.parent))
      times[i] = table.read(id, Field.time)
    return times.sort()[times.length >> 1]!
  }

  /** The work of this block and all its ancestors. */
  get chainWork(): bigint {
    return this.#table.chainWork(this.id)
  }

  get hasData(): boolean {
    return this.#has(Status.data)
  }

  get hasUndo(): boolean {
    return this.#has(Status.undo)
  }

  /** It or an ancestor broke a rule, or was marked invalid by the user. */
  get isInvalid(): boolean {
    return this.#has(Status.invalid)
  }

  /** It passed every check, and is or once was part of the active chain. */
  get wasConnected(): boolean {
    return this.#has(Status.connected)
  }

  /** The block's bytes, or 0 if it was never stored. */
  get size(): number {
    return this.#field(Field.dataSize)
  }

  /** 0 if the block was never stored. */
  get txCount(): number {
    return this.#field(Field.txCount)
  }

  /** The transactions of this block and its ancestors, or 0 while one of those blocks was never stored. */
  get chainTxCount(): number {
    return this.#table.chainTxCount(this.id)
  }

  /** The entry at `height` on the way to genesis, found in logarithmic time. */
  ancestor(height: number): HeaderEntry | undefined {
    if (!Number.isInteger(height) || height < 0 || height > this.height) return undefined
    return this.#table.entry(this.#table.ancestor(this.id, height))
  }

  toJSON(): { hash: Hash; height: number } {
    return { hash: this.hash, height: this.height }
  }

  [inspect.custom](): string {
    return `<HeaderEntry ${this.height} ${this.hash}>`
  }
}
