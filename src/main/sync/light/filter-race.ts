import type { BlockFilter } from '../../primitives/block-filter.ts'
import { SECOND } from '../context.ts'
import { LineMeter } from '../line-meter.ts'
import { requestFilters, type FilterReport, type Run } from './requests.ts'
import type { Server } from './server.ts'

/** How long a peer has before it is judged, and how much sooner another must promise to be done. */
const TRIAL_SECONDS = 2
const WINNING_MARGIN = 2

interface Attempt {
  server: Server
  seconds: number
  /** The filters that have come, and their size. */
  count: number
  bytes: number
  measuredBytes: number
  speed: number
}

/** One run's download. `latest` is the attempt that it now counts on. */
interface Download {
  run: Run
  untried: FilterReport[]
  latest?: Attempt
  running: number
  finish(filters: BlockFilter[] | undefined): void
  fail(error: unknown): void
}

/** Fetches runs of filters from the peers that have proved fastest, and asks again elsewhere when one is late. */
export class FilterRace {
  readonly #line = new LineMeter()
  /** The oldest first, which is the one that a scan waits for. */
  readonly #downloads = new Set<Download>()
  readonly #attempts = new Set<Attempt>()
  #timer: NodeJS.Timeout | undefined
  #tickedAt = 0
  /** What attempts that have ended since the last tick brought after it. */
  #finishedBytes = 0

  /** The reports must agree. Undefined if none of their peers delivers. */
  fetch(reports: readonly FilterReport[], run: Run): Promise<BlockFilter[] | undefined> {
    let download: Download
    return new Promise<BlockFilter[] | undefined>((finish, fail) => {
      download = { run, untried: [...reports], running: 0, finish, fail }
      this.#downloads.add(download)
      this.#tryNext(download)
    }).finally(() => this.#downloads.delete(download))
  }

  #speedOf({ speed }: Server): number {
    return speed ?? this.#line.capacity
  }

  /** The one that should be done soonest, with what it has to do first. */
  #bestOf({ untried }: Download): FilterReport | undefined {
    const waitOf = ({ server }: FilterReport): number => (server.load + 1) / this.#speedOf(server)
    return untried.sort((a, b) => waitOf(a) - waitOf(b))[0]
  }

  #tryNext(download: Download): void {
    const report = this.#bestOf(download)
    if (!report) return void (download.running === 0 && download.finish(undefined))
    download.untried.shift()
    const { server } = report
    const attempt = (download.latest = { server, seconds: 0, count: 0, bytes: 0, measuredBytes: 0, speed: 0 })
    let startedAt = performance.now()
    download.running++
    this.#watch(attempt)
    requestFilters(report, download.run, {
      onBegin: () => (startedAt = performance.now()),
      onFilter({ bytes }) {
        attempt.count++
        attempt.bytes += bytes.length
      }
    })
      .then((filters) => {
        download.running--
        server.noteSpeed(attempt.bytes, performance.now() - startedAt)
        if (filters) download.finish(filters)
        else if (attempt === download.latest || download.running === 0) this.#retry(download)
      }, download.fail)
      .finally(() => this.#unwatch(attempt))
  }

  #retry(download: Download): void {
    if (this.#downloads.has(download)) this.#tryNext(download)
  }

  #watch(attempt: Attempt): void {
    if (this.#attempts.add(attempt).size > 1) return
    this.#tickedAt = performance.now()
    this.#finishedBytes = 0
    this.#timer = setInterval(() => this.#tick(), SECOND).unref()
  }

  #unwatch(attempt: Attempt): void {
    attempt.server.isLagging = false
    if (this.#attempts.delete(attempt) && this.#attempts.size === 0) clearInterval(this.#timer)
    this.#finishedBytes += attempt.bytes - attempt.measuredBytes
  }

  #tick(): void {
    const seconds = Math.max(1, (performance.now() - this.#tickedAt) / SECOND)
    this.#tickedAt = performance.now()
    for (const attempt of this.#attempts) {
      attempt.seconds++
      attempt.speed = (attempt.bytes - attempt.measuredBytes) / seconds
      attempt.measuredBytes = attempt.bytes
    }
    this.#line.sample([...[...this.#attempts].map(({ speed }) => speed), this.#finishedBytes / seconds])
    this.#finishedBytes = 0
    const late = this.#line.isFull ? undefined : [...this.#downloads].find((download) => this.#isLate(download))
    if (!late) return
    late.latest!.server.isLagging = true
    this.#tryNext(late)
  }

  #isLate(download: Download): boolean {
    const { seconds, count, bytes, speed } = download.latest!
    const rival = this.#bestOf(download)?.server
    if (seconds < TRIAL_SECONDS || !rival || rival.load > 0) return false
    if (count === 0) return true
    const total = (bytes / count) * download.run.length
    return (total - bytes) / speed > 1 + (WINNING_MARGIN * total) / this.#speedOf(rival)
  }
}
