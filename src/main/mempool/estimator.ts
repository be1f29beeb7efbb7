import { MAX_BLOCK_WEIGHT } from '../consensus/limits.ts'
import type { Reader } from '../primitives/reader.ts'
import type { Writer } from '../primitives/writer.ts'
import { ConfirmationStats, type Horizon } from './confirmation-stats.ts'
import type { MempoolEntry } from './entry.ts'
import { BAND_STARTS, bandOf, type FeeHistogram } from './fee-bands.ts'
import { rateOf, vsizeOf } from './fee-rate.ts'

export const MAX_ESTIMATE_TARGET = 1008

/** Their half-lives are three hours, a day and a week. */
const HORIZONS: readonly Horizon[] = [
  { periods: 12, blocksPerPeriod: 1, decay: 0.962, perBlock: 0.5 },
  { periods: 24, blocksPerPeriod: 2, decay: 0.9952, perBlock: 0.1 },
  { periods: 42, blocksPerPeriod: 24, decay: 0.99931, perBlock: 0.1 }
]

/** Half of each block is left for transactions that have yet to arrive. */
const BACKLOG_CLEARED_PER_BLOCK = vsizeOf(MAX_BLOCK_WEIGHT) / 2

export interface FeeEstimate {
  /** Absent when too little has been seen. */
  feeRate?: number
  /** The target that the answer is for: at least 2, and no more than half the blocks observed. */
  blocks: number
}

function defined(rates: readonly (number | undefined)[]): number[] {
  return rates.filter((rate) => rate !== undefined)
}

/** Learns from how long transactions wait between entering this mempool and entering a block. */
export class FeeEstimator {
  readonly #stats = HORIZONS.map((horizon) => new ConfirmationStats(horizon))
  /** By the height at which they arrived, how many observed transactions of each band still wait. */
  readonly #waiting = new Map<number, Uint32Array>()
  #height: number
  /** Blocks in which an observed transaction could have confirmed, from the first in which one did. */
  #blocksObserved = 0

  constructor(height: number) {
    this.#height = height
  }

  /** Only for a transaction that arrived fresh, with no unconfirmed parent, while the chain was up to date. */
  observe(entry: MempoolEntry): void {
    if (entry.height !== this.#height) return
    entry.isObserved = true
    const counts = this.#waiting.get(entry.height) ?? new Uint32Array(BAND_STARTS.length)
    counts[bandOf(rateOf(entry))]!++
    this.#waiting.set(entry.height, counts)
  }

  /** It left the mempool without being mined. */
  abandoned(entry: MempoolEntry): void {
    if (!this.#release(entry)) return
    for (const stats of this.#stats) stats.abandoned(bandOf(rateOf(entry)), this.#height - entry.height)
  }

  blockConnected(height: number, mined: Iterable<MempoolEntry>): void {
    const isNew = height > this.#height
    this.#height = height
    // One that a child paid for says nothing about its own rate.
    const lessons = [...mined].filter(
      (entry) => this.#release(entry) && entry.chunk.entries.length === 1 && entry.height < height
    )
    if (!isNew || (this.#blocksObserved === 0 && lessons.length === 0)) return
    if (lessons.length > 0 || this.#waiting.size > 0) this.#blocksObserved++
    for (const stats of this.#stats) {
      stats.fade()
      for (const entry of lessons) stats.confirmed(bandOf(rateOf(entry)), rateOf(entry), height - entry.height)
    }
  }

  /** The higher of what history shows and what today's backlog demands. */
  estimate(target: number, isConservative: boolean, backlog: FeeHistogram): FeeEstimate {
    const asked = Math.max(2, Math.min(target, MAX_ESTIMATE_TARGET))
    const usable = Math.min(asked, Math.floor(this.#blocksObserved / 2))
    const observed = usable < 2 ? undefined : this.#fromHistory(usable, isConservative)
    // A young mempool lacks all that was waiting before it, so by itself it would understate the rate.
    if (observed === undefined) return { blocks: usable }
    const waiting = backlog.rateAtDepth(usable * BACKLOG_CLEARED_PER_BLOCK)
    return { feeRate: Math.max(observed, waiting ?? 0), blocks: usable }
  }

  write(writer: Writer): void {
    writer.u32(this.#blocksObserved)
    for (const { values } of this.#stats) writer.bytes(new Uint8Array(values.buffer))
  }

  read(reader: Reader): void {
    this.#blocksObserved = reader.u32()
    for (const { values } of this.#stats) new Uint8Array(values.buffer).set(reader.bytes(values.byteLength))
  }

  /** Most must confirm in half the time, nearly all in time, and all but a few in twice the time. */
  #fromHistory(target: number, isConservative: boolean): number | undefined {
    const rates = defined([
      this.#recentRate(Math.floor(target / 2), 0.6),
      this.#recentRate(target, 0.85),
      this.#recentRate(2 * target, 0.95)
    ])
    if (isConservative || rates.length === 0)
      rates.push(...defined(this.#stats.map((stats) => this.#rate(stats, 2 * target, 0.95))))
    return rates.length > 0 ? Math.max(...rates) : undefined
  }

  /** From the shortest horizon that covers the target, or less if less sufficed for a shorter one's longest target. */
  #recentRate(target: number, share: number): number | undefined {
    const covering = this.#stats.findIndex(({ maxTarget }) => target <= maxTarget)
    const rates = defined(
      this.#stats.slice(0, covering + 1).map((stats) => this.#rate(stats, Math.min(target, stats.maxTarget), share))
    )
    return rates.length > 0 ? Math.min(...rates) : undefined
  }

  #rate(stats: ConfirmationStats, target: number, share: number): number | undefined {
    if (target > stats.maxTarget) return undefined
    const overdue = BAND_STARTS.map(() => 0)
    for (const [height, counts] of this.#waiting)
      if (this.#height - height >= target) counts.forEach((count, band) => (overdue[band]! += count))
    return stats.estimate(target, share, overdue)
  }

  #release(entry: MempoolEntry): boolean {
    if (!entry.isObserved) return false
    entry.isObserved = false
    const counts = this.#waiting.get(entry.height)!
    if (--counts[bandOf(rateOf(entry))]! === 0 && !counts.some(Boolean)) this.#waiting.delete(entry.height)
    return true
  }
}
