import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Block } from '../../primitives/block.ts'
import { PackedScripts, type BlockFilter } from '../../primitives/block-filter.ts'
import { DecodeError } from '../../primitives/bytes.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { FilterAudit } from './filter-audit.ts'
import { disproveFilter, firstDifference } from './filter-dispute.ts'
import type { FilterVersion } from './filter-downloads.ts'
import type { FilterSurvey } from './filter-survey.ts'
import type { Run } from './requests.ts'
import { runTowards, type Scanner, type ScanResult, type Watched } from './scan.ts'
import type { Server } from './server.ts'
import type { Servers } from './servers.ts'

/** About 4 MB of mainnet's filters. */
const RUN_LENGTH = 200
const RUNS_AHEAD = 4
const FILTERS_PER_TURN = 10
/** A peer that has been in this many disputes is the cause of no more downloads. Its filters are still matched. */
const MAX_DISPUTES = 8

/**
 * BIP157. Where peers disagree, the block is fetched and whoever it disproves is dropped. Every version that stands is
 * matched, so one honest peer is enough to find a payment, even beside a lie that cannot be proven.
 */
export class FilterScanner implements Scanner {
  readonly #servers: Servers
  readonly #survey: FilterSurvey
  readonly #audit: FilterAudit
  readonly #disputes = new WeakMap<Server, number>()
  readonly #traced = new WeakSet<Server>()
  readonly #packed = new WeakMap<Watched, { revision: number; scripts: PackedScripts }>()

  constructor(servers: Servers, survey: FilterSurvey, audit: FilterAudit) {
    this.#servers = servers
    this.#survey = survey
    this.#audit = audit
  }

  close(): Promise<void> {
    return this.#audit.close()
  }

  async *scan(from: number, to: HeaderEntry, watched: Watched, signal: AbortSignal): AsyncGenerator<ScanResult> {
    const ahead: { run: Run; versions: Promise<FilterVersion[]> }[] = []
    for (let next = from; next <= to.height || ahead.length > 0;) {
      while (next <= to.height && ahead.length < RUNS_AHEAD) {
        // Runs end at the same heights wherever a scan starts, so that scans can share downloads.
        const run = runTowards(to, next, RUN_LENGTH - (next % RUN_LENGTH))
        next += run.length
        const versions = this.#survey.versionsOf(run, signal)
        // The scan may end before it awaits this.
        versions.catch(() => undefined)
        ahead.push({ run, versions })
      }
      const { run, versions } = ahead.shift()!
      yield* this.#scanRun(run, await versions, watched, signal)
    }
  }

  async *#scanRun(run: Run, given: FilterVersion[], watched: Watched, signal: AbortSignal): AsyncGenerator<ScanResult> {
    let versions = given
    await this.#traceOlderDispute(run, versions, watched, signal)
    await this.#audit.record(run, versions)
    for (const [at, entry] of run.entries()) {
      if (at % FILTERS_PER_TURN === FILTERS_PER_TURN - 1) await nextTurn()
      signal.throwIfAborted()
      let { isMatch, block } = await this.#examine(entry, at, versions, watched)
      while (!versions.some(this.#stands)) {
        versions = await this.#survey.versionsOf(run, signal)
        await this.#audit.record(run, versions)
        ;({ isMatch, block } = await this.#examine(entry, at, versions, watched))
      }
      if (isMatch)
        yield { block: entry, transactions: (block ?? (await this.#servers.block(entry, signal))).transactions }
      else if (at === run.length - 1) yield { block: entry, transactions: [] }
    }
  }

  readonly #stands = ({ reports }: FilterVersion): boolean =>
    reports.some(({ server }) => !this.#servers.isLiar(server))

  #scriptsOf(watched: Watched): PackedScripts {
    const { revision } = watched
    if (this.#packed.get(watched)?.revision !== revision)
      this.#packed.set(watched, { revision, scripts: new PackedScripts(watched.scripts()) })
    return this.#packed.get(watched)!.scripts
  }

  /** Whether the block must be read, and the block if a dispute brought it. */
  async #examine(
    entry: HeaderEntry,
    at: number,
    versions: readonly FilterVersion[],
    watched: Watched
  ): Promise<{ isMatch: boolean; block?: Block }> {
    let isMatch = false
    this.#judge(entry, at, versions, (filter) => {
      try {
        isMatch = filter.matchesAny(this.#scriptsOf(watched)) || isMatch
        return undefined
      } catch (error) {
        if (error instanceof DecodeError) return 'is malformed'
        throw error
      }
    })
    const standing = versions.filter(this.#stands)
    const isDisputed = standing.some(({ filters }) => !filters[at]!.bytes.equals(standing[0]!.filters[at]!.bytes))
    const block =
      isDisputed && (isMatch || this.#admitDispute(standing)) ? await this.#servers.tryBlock(entry) : undefined
    if (!block) return { isMatch }
    this.#judge(entry, at, standing, (filter) => disproveFilter(filter, block, watched))
    return { isMatch: true, block }
  }

  /** Drops the peers behind each version in whose filter `findFault` finds one. */
  #judge(
    { height }: HeaderEntry,
    at: number,
    versions: readonly FilterVersion[],
    findFault: (filter: BlockFilter) => string | undefined
  ): void {
    for (const { filters, reports } of versions.filter(this.#stands)) {
      const fault = findFault(filters[at]!)
      if (fault)
        for (const { server } of reports) this.#servers.dropLiar(server, `Its filter of block ${height} ${fault}`)
    }
  }

  #admitDispute(versions: readonly FilterVersion[]): boolean {
    const counts = versions.map(({ reports }) =>
      reports.map(({ server }) => {
        const count = (this.#disputes.get(server) ?? 0) + 1
        this.#disputes.set(server, count)
        return count
      })
    )
    return counts.flat().some((count) => count <= MAX_DISPUTES)
  }

  /** Headers that differ before the run mean a lie about an older block. It is looked for once for each peer. */
  async #traceOlderDispute(run: Run, versions: FilterVersion[], watched: Watched, signal: AbortSignal): Promise<void> {
    const { parent } = run[0]!
    const [first, ...others] = versions.flatMap(({ reports }) => reports)
    const rival = others.find(({ previous }) => previous !== first!.previous)
    if (!parent || !rival) return
    const pair = [first!.server, rival.server] as const
    if (pair.every((server) => this.#traced.has(server))) return
    for (const server of pair) this.#traced.add(server)
    const entry = await firstDifference(...pair, parent)
    if (entry) await this.#examine(entry, 0, await this.#survey.versionsOf([entry], signal), watched)
  }
}
