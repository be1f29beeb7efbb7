// What a light client asks of a peer. Each answer is checked as far as it can be alone, and a false one drops the peer.
import { checkBlockIntegrity } from '../../consensus/block-rules.ts'
import { RuleError } from '../../consensus/rule-error.ts'
import { InvType } from '../../p2p/wire/messages.ts'
import type { Block } from '../../primitives/block.ts'
import { BASIC_FILTER, BlockFilter, filterHeader } from '../../primitives/block-filter.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { Server } from './server.ts'

/** A block of nothing but the smallest distinct outputs has a filter of about 260 kB. */
const MAX_FILTER_BYTES = 400_000

/** A run of neighbouring blocks, lowest first. */
export type Run = readonly HeaderEntry[]

/** What a peer says of a run's filters. */
export interface FilterReport {
  server: Server
  /** The filter header before the run, and at its end. */
  previous: Hash
  header: Hash
  filterHashes: readonly Hash[]
}

function rangeOf(run: Run): { filterType: number; startHeight: number; stop: Hash } {
  return { filterType: BASIC_FILTER, startHeight: run[0]!.height, stop: run.at(-1)!.hash }
}

export function requestReport(server: Server, run: Run): Promise<FilterReport | undefined> {
  const { peer } = server
  const range = rangeOf(run)
  return server.ask('filter headers', ({ on, finish }) => {
    on('cfheaders', ({ filterType, stop, previousHeader: previous, filterHashes }) => {
      if (filterType !== BASIC_FILTER || stop !== range.stop) return
      if (filterHashes.length !== run.length) return peer.misbehave('It sent the wrong number of filter hashes')
      const header = filterHashes.reduce((before, filterHash) => filterHeader(filterHash, before), previous)
      finish({ server, previous, header, filterHashes })
    })
    peer.send('getcfheaders', range)
  })
}

/** The filters that the report stands for, from the peer that made it. */
export function requestFilters(
  { server, filterHashes }: FilterReport,
  run: Run,
  progress: { onBegin(): void; onFilter(filter: BlockFilter): void }
): Promise<BlockFilter[] | undefined> {
  const { peer } = server
  return server.ask('block filters', ({ on, finish }) => {
    const filters: BlockFilter[] = []
    progress.onBegin()
    on('cfilter', ({ filterType, blockHash, filter: bytes }) => {
      if (filterType !== BASIC_FILTER || blockHash !== run[filters.length]!.hash) return
      if (bytes.length > MAX_FILTER_BYTES) return peer.misbehave('It sent a filter larger than any block has')
      // A copy, or bytes that trail the message would be kept too.
      const filter = new BlockFilter(blockHash, Buffer.from(bytes))
      if (filter.hash !== filterHashes[filters.length])
        return peer.misbehave('Its filter differs from its filter header')
      progress.onFilter(filter)
      if (filters.push(filter) === run.length) finish(filters)
    })
    peer.send('getcfilters', rangeOf(run))
  })
}

export function requestBlock(server: Server, { hash }: HeaderEntry, segwitActive: boolean): Promise<Block | undefined> {
  const { peer } = server
  return server.ask('a block', ({ on, finish }) => {
    on('notfound', ({ items }) => {
      if (items.some((item) => item.hash === hash)) peer.drop('It lacks a block that it announced')
    })
    on('block', ({ block }) => {
      if (block.hash !== hash) return
      try {
        checkBlockIntegrity(block, segwitActive)
        finish(block)
      } catch (error) {
        if (!(error instanceof RuleError)) throw error
        peer.misbehave(`It sent a forged block: ${error.message}`)
      }
    })
    peer.send('getdata', { items: [{ type: InvType.WITNESS_BLOCK, hash }] })
  })
}
