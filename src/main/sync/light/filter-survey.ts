import { FilterDownloads, type FilterVersion } from './filter-downloads.ts'
import { requestReport, type FilterReport, type Run } from './requests.ts'
import type { Server } from './server.ts'
import type { Servers } from './servers.ts'

/** How long the others get after the first peer has reported. The audit asks those that are late. */
const GRACE_MS = 2000
/** A peer with this many requests outstanding is given no more. */
const MAX_LOAD = 8

/** Asks every peer for a run's filter hashes, and downloads the filters once for each different answer. */
export class FilterSurvey {
  /** Peers that are waited for however slow they are, because they contradicted an earlier scan. */
  readonly dissenters = new WeakSet<Server>()
  readonly #servers: Servers
  readonly #downloads = new FilterDownloads()

  constructor(servers: Servers) {
    this.#servers = servers
  }

  /** At least one version. */
  async versionsOf(run: Run, signal: AbortSignal): Promise<FilterVersion[]> {
    for (;;) {
      const offering = await this.#servers.waitFor('filters', run.at(-1)!, signal)
      const asked = offering.filter(
        (server, rank) => rank === 0 || server.load < MAX_LOAD || this.dissenters.has(server)
      )
      const reports = await this.#collect(asked, run)
      signal.throwIfAborted()
      const downloads = await Promise.all(groupAlike(reports).map((group) => this.#downloads.get(group, run)))
      const versions = downloads.filter((version) => version !== undefined)
      if (versions.length > 0) return versions
    }
  }

  #collect(servers: readonly Server[], run: Run): Promise<FilterReport[]> {
    return new Promise((resolve, reject) => {
      const reports: FilterReport[] = []
      const silent = new Set(servers)
      let grace: NodeJS.Timeout | undefined
      let isLate = false
      const check = (): void => {
        const isAwaited = (server: Server): boolean =>
          this.dissenters.has(server) || !(isLate || (server.isLagging && reports.length > 1))
        if ([...silent].some(isAwaited)) return
        clearTimeout(grace)
        resolve([...reports])
      }
      const endGrace = (): void => {
        isLate = true
        check()
      }
      for (const server of servers) {
        requestReport(server, run).then((report) => {
          silent.delete(server)
          if (report) {
            reports.push(report)
            grace ??= setTimeout(endGrace, GRACE_MS)
          }
          check()
        }, reject)
      }
    })
  }
}

function groupAlike(reports: readonly FilterReport[]): FilterReport[][] {
  const groups: FilterReport[][] = []
  for (const report of reports) {
    const group = groups.find(([first]) => first!.filterHashes.every((hash, i) => hash === report.filterHashes[i]))
    if (group) group.push(report)
    else groups.push([report])
  }
  return groups
}
