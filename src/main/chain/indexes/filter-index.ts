import { BlockFilter, filterHeader } from '../../primitives/block-filter.ts'
import { hashFromBytes, ZERO_HASH, type Hash } from '../../primitives/hash.ts'
import { Writer } from '../../primitives/writer.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { damaged } from '../../store/storage-error.ts'
import { BackgroundIndex, type IndexedBlock } from './background-index.ts'
import { blockKey, filterKey } from './layout.ts'

export interface FilterLink {
  filterHash: Hash
  header: Hash
}

function readLink(mark: Buffer): FilterLink {
  return { filterHash: hashFromBytes(mark), header: hashFromBytes(mark, 32) }
}

/** Each block's BIP158 filter and BIP157 filter header. Look-ups give undefined for a block that is not indexed yet. */
export class FilterIndex extends BackgroundIndex {
  readonly name = 'basic block filter index'
  readonly option = 'blockfilterindex'

  protected async describe(source: IndexedBlock, put: (key: Buffer, value: Buffer) => void): Promise<Buffer> {
    const { parent } = source.entry
    const previous = parent ? (await this.links([parent]))?.[0]?.header : ZERO_HASH
    if (previous === undefined) throw damaged(`The ${this.name}`)
    const { bytes, hash } = BlockFilter.build(source.block, await source.readSpent())
    put(filterKey(source.entry), bytes)
    return new Writer(64).hash(hash).hash(filterHeader(hash, previous)).finish()
  }

  async filter(entry: HeaderEntry): Promise<BlockFilter | undefined> {
    const [mark, bytes] = await this.access(() => this.database.getMany([blockKey(entry), filterKey(entry)]))
    if (!mark) return undefined
    const filter = bytes && new BlockFilter(entry.hash, bytes)
    // A damaged filter would hide payments.
    if (filter?.hash !== readLink(mark).filterHash) throw damaged(`The filter of block ${entry.height}`)
    return filter
  }

  /** Undefined unless all of them are indexed. */
  async links(entries: readonly HeaderEntry[]): Promise<FilterLink[] | undefined> {
    const marks = await this.access(() => this.database.getMany(entries.map(blockKey)))
    return marks.every((mark) => mark !== undefined) ? marks.map(readLink) : undefined
  }
}
