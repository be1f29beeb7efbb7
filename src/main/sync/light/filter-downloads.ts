import type { BlockFilter } from '../../primitives/block-filter.ts'
import type { Hash } from '../../primitives/hash.ts'
import { FilterRace } from './filter-race.ts'
import type { FilterReport, Run } from './requests.ts'

const KEPT_RUNS = 6

/** One account of a run's filters, and the peers that give it. */
export interface FilterVersion {
  reports: FilterReport[]
  filters: BlockFilter[]
}

interface Download {
  stop: Hash
  filterHashes: readonly Hash[]
  filters: Promise<BlockFilter[] | undefined>
}

/** Keeps the latest downloads. A wallet starts its scan again after each payment, and several wallets scan alike. */
export class FilterDownloads {
  readonly #race = new FilterRace()
  #latest: Download[] = []

  /** The reports must agree. Undefined if none of their peers delivers. */
  async get(reports: FilterReport[], run: Run): Promise<FilterVersion | undefined> {
    const { filterHashes } = reports[0]!
    const stop = run.at(-1)!.hash
    const covers = (kept: Download): boolean =>
      kept.stop === stop && filterHashes.every((hash, i) => hash === kept.filterHashes.at(i - run.length))
    const kept = this.#latest.findLast(covers)
    let filters = kept && (await kept.filters)
    if (!filters) {
      const download = { stop, filterHashes, filters: this.#race.fetch(reports, run) }
      this.#latest = [...this.#latest, download].slice(-KEPT_RUNS)
      filters = await download.filters
    }
    return filters && { reports, filters: filters.slice(-run.length) }
  }
}
