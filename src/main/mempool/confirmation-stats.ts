import { BAND_STARTS } from './fee-bands.ts'

const BANDS = BAND_STARTS.length

export interface Horizon {
  /** Waits are counted in this many periods of so many blocks. */
  periods: number
  blocksPerPeriod: number
  /** What each block leaves of all that was seen before it. */
  decay: number
  /** A range of rates is judged only with this many confirmations a block, on average. */
  perBlock: number
}

/** How long transactions of each band of fee rates waited, with older sightings fading. */
export class ConfirmationStats {
  readonly maxTarget: number
  /** Rows of `BANDS` values: confirmations, the sum of their rates, and for each period those in time and those not. */
  readonly values: Float64Array
  readonly #horizon: Horizon

  constructor(horizon: Horizon) {
    this.#horizon = horizon
    this.maxTarget = horizon.periods * horizon.blocksPerPeriod
    this.values = new Float64Array((2 + 2 * horizon.periods) * BANDS)
  }

  fade(): void {
    const { values } = this
    for (let i = 0; i < values.length; i++) values[i]! *= this.#horizon.decay
  }

  confirmed(band: number, rate: number, blocksWaited: number): void {
    const { periods, blocksPerPeriod } = this.#horizon
    this.values[band]! += 1
    this.values[BANDS + band]! += rate
    for (let period = 1; period <= periods; period++)
      this.values[this.#rowOf(period, blocksWaited <= period * blocksPerPeriod) + band]! += 1
  }

  /** It left unconfirmed, which counts against each period that it sat out. */
  abandoned(band: number, blocksWaited: number): void {
    const { periods, blocksPerPeriod } = this.#horizon
    for (let period = 1; period <= periods && period * blocksPerPeriod <= blocksWaited; period++)
      this.values[this.#rowOf(period, false) + band]! += 1
  }

  /**
   * The median rate in the cheapest range of bands where a `share` of transactions confirmed within `target` blocks.
   * Bands are joined, from the top, until a range has enough data. `overdue` counts, by band, those still waiting.
   */
  estimate(target: number, share: number, overdue: readonly number[]): number | undefined {
    const { values } = this
    const { blocksPerPeriod, perBlock, decay } = this.#horizon
    const period = Math.ceil(target / blocksPerPeriod)
    let best: number | undefined
    let range = { confirmations: 0, inTime: 0, late: 0 }
    let sinceJudged = 0
    for (let band = BANDS - 1; band >= 0; band--) {
      range.confirmations += values[band]!
      range.inTime += values[this.#rowOf(period, true) + band]!
      range.late += values[this.#rowOf(period, false) + band]! + overdue[band]!
      if ((sinceJudged += values[band]!) < perBlock / (1 - decay)) continue
      sinceJudged = 0
      // A range that fails stays in the tally, so cheaper bands pass only by outweighing it.
      if (range.inTime < share * (range.inTime + range.late)) continue
      best = this.#rateAt(band, range.confirmations / 2)
      range = { confirmations: 0, inTime: 0, late: 0 }
    }
    return best
  }

  /** The mean of the band that holds the transaction at this rank, counting up from `band`. One wild fee cannot move it. */
  #rateAt(band: number, rank: number): number {
    const { values } = this
    while (band < BANDS - 1 && (rank -= values[band]!) > 0) band++
    return Math.round(values[BANDS + band]! / values[band]!)
  }

  #rowOf(period: number, isInTime: boolean): number {
    return (2 * period + (isInTime ? 0 : 1)) * BANDS
  }
}
