import { rateOf, vsizeOf } from './fee-rate.ts'
import type { Group } from './chunk-order.ts'

const STEPS = [10, 11, 12, 13, 14, 15, 16, 18, 20, 22, 25, 27, 30, 33, 36, 40, 45, 50, 55, 60, 65, 70, 80, 90]

/** Where each band of fee rates starts: round numbers about a tenth apart, from 0.1 to 10,000 sat/vB. */
export const BAND_STARTS = [0, ...[1e1, 1e2, 1e3, 1e4, 1e5].flatMap((scale) => STEPS.map((step) => step * scale)), 1e7]

export function bandOf(rate: number): number {
  let [low, high] = [0, BAND_STARTS.length - 1]
  while (low < high) {
    const middle = (low + high + 1) >> 1
    if (BAND_STARTS[middle]! <= rate) low = middle
    else high = middle - 1
  }
  return low
}

export interface HistogramBand {
  /** The band runs from here to the next one's. */
  feeRate: number
  count: number
  vsize: number
}

/** How much waits at each fee rate, by the rate of the chunk that it would be mined in. */
export class FeeHistogram {
  readonly #bands: HistogramBand[] = BAND_STARTS.map((feeRate) => ({ feeRate, count: 0, vsize: 0 }))

  count(chunk: Group<{ weight: number }>, sign: 1 | -1): void {
    const band = this.#bands[bandOf(rateOf(chunk))]!
    band.count += sign * chunk.entries.length
    for (const { weight } of chunk.entries) band.vsize += sign * vsizeOf(weight)
  }

  /** `starts` rise, and are among `BAND_STARTS`. The first band also holds whatever is below it. */
  merged(starts: readonly number[]): HistogramBand[] {
    const merged = starts.map((feeRate) => ({ feeRate, count: 0, vsize: 0 }))
    for (const { feeRate, count, vsize } of this.#bands) {
      const target = merged.findLast((band) => band.feeRate <= feeRate) ?? merged[0]!
      target.count += count
      target.vsize += vsize
    }
    return merged
  }

  /** A rate that leaves less than `vsize` waiting ahead. Undefined if less than that waits in all. */
  rateAtDepth(vsize: number): number | undefined {
    let ahead = 0
    const band = this.#bands.findLastIndex((each) => (ahead += each.vsize) >= vsize)
    return band < 0 ? undefined : BAND_STARTS[Math.min(band + 1, BAND_STARTS.length - 1)]
  }
}
