import { setImmediate as nextTurn } from 'node:timers/promises'
import { JobThread } from '../../primitives/job-thread.ts'
import type { CoinCache } from '../coin-cache.ts'
import { COIN_DATABASE, type CoinState } from '../coin-database.ts'
import { CoinTotals, SLICES } from '../coin-totals.ts'
import type { KeyRange } from '../key-range.ts'
import { asStorageError, damaged } from '../storage-error.ts'
import { runScanJob, type ScanJob, type ScanOutcome, type ScanResult } from './scan-job.ts'
import { PREFIXES, type OpenTables } from './tables.ts'

/** A job this small is done sooner than a thread starts, and holds this one up for no more than a moment. */
const INLINE_COINS = 20_000
const JOB_COINS = 200_000
/** Beyond this the disk, or hashing the result, is the limit. */
const MAX_THREADS = 8
/** A wallet scans part after part, so threads wait a while for the next. */
const IDLE_MS = 5000

/** A range of the coins as they were at one moment, cut into equal jobs. */
export interface Snapshot {
  range: KeyRange
  state: CoinState
  files: OpenTables
  /** One for each job. */
  changes: (Buffer | undefined)[]
  coinsPerJob: number
}

export interface ScanRequest extends Pick<ScanJob, 'keep' | 'sought'> {
  signal: AbortSignal
  /** Called for each job in key order, with the share of the range that is done. */
  take(result: ScanResult, progress: number): Promise<void> | void
}

/** Reads ranges of the coins on threads. */
export class CoinScanner {
  readonly #cache: CoinCache
  readonly #threads: JobThread[]
  #running = 0
  #idle: NodeJS.Timeout | undefined

  /** With no threads, everything is done on this one. */
  constructor(cache: CoinCache, threads: number) {
    this.#cache = cache
    this.#threads = Array.from({ length: Math.min(threads, MAX_THREADS) }, () => new JobThread('scan', 'coin-scanning'))
  }

  /** The coins must hold still during this call, and no longer. Pass the result to `scan`, which closes its files. */
  async snapshot(range: KeyRange, withChanges: boolean): Promise<Snapshot> {
    const cache = this.#cache
    const { state } = cache.database
    const share = (range.to - range.from) / SLICES
    const coins = share * (state.totals.count + (withChanges ? cache.changedCount : 0))
    const threads = coins > INLINE_COINS ? this.#threads.length : 0
    const wanted = threads > 0 ? Math.max(coins / JOB_COINS, threads * 2) : Math.max(coins / INLINE_COINS, 1)
    const count = Math.min(2 ** Math.ceil(Math.log2(wanted)), share * PREFIXES)
    const changes =
      withChanges && cache.changedCount > 0
        ? await cache.copyChanges(range.from * 256, (share * PREFIXES) / count, count)
        : Array<undefined>(count).fill(undefined)
    return { range, state, changes, coinsPerJob: coins / count, files: await cache.database.snapshot(range) }
  }

  /** Fails, at the latest after the last `take`, if the stored coins are not those that were stored. */
  async scan(snapshot: Snapshot, request: ScanRequest): Promise<void> {
    const { range, state, files, changes, coinsPerJob } = snapshot
    const { signal, keep, sought } = request
    const width = ((range.to - range.from) * 256) / changes.length
    const isInline = this.#threads.length === 0 || coinsPerJob * changes.length <= INLINE_COINS
    const started: Promise<ScanOutcome>[] = []
    const start = (index: number): Promise<ScanOutcome> => {
      const [from, to] = [range.from * 256 + index * width, range.from * 256 + (index + 1) * width]
      const tables = files.tables.filter(({ first, last }) => last >= from && first < to)
      const job = {
        from,
        to,
        tables,
        keep,
        sought,
        changes: changes[index] ?? new Uint8Array(0),
        expectedCoins: coinsPerJob
      }
      changes[index] = undefined
      const outcome = isInline ? nextTurn().then(() => runScanJob(job)) : this.#leastBusy().run<ScanOutcome>(job)
      outcome.catch(() => undefined)
      return outcome
    }

    let found = new CoinTotals()
    this.#running++
    clearTimeout(this.#idle)
    try {
      for (let done = 0; done < changes.length; done++) {
        signal.throwIfAborted()
        const ahead = Math.min(changes.length - done, isInline ? 1 : this.#threads.length * 2)
        while (started.length < ahead) started.push(start(done + started.length))
        const result = resultOf(await started.shift()!)
        found = found.plus(new CoinTotals(result.storedSums))
        await request.take(result, (done + 1) / changes.length)
      }
    } catch (error) {
      signal.throwIfAborted()
      throw error
    } finally {
      // A descriptor that is closed under a thread may come to mean another file.
      await Promise.allSettled(started)
      await files.close()
      if (--this.#running === 0) this.#idle = setTimeout(() => void this.close(), IDLE_MS).unref()
    }
    this.#cache.database.verify(state, range, found)
  }

  #leastBusy(): JobThread {
    return this.#threads.reduce((best, thread) => (thread.load < best.load ? thread : best))
  }

  /** Ends the threads. The next scan starts them again. */
  async close(): Promise<void> {
    clearTimeout(this.#idle)
    await Promise.all(this.#threads.map((thread) => thread.close()))
  }
}

function resultOf(outcome: ScanOutcome): ScanResult {
  if (!('failure' in outcome)) return outcome
  const cause = Object.assign(new Error(outcome.failure), { code: outcome.code })
  throw outcome.code === undefined ? damaged(COIN_DATABASE, cause) : asStorageError(cause, COIN_DATABASE)
}
