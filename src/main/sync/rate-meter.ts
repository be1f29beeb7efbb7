const WINDOW_SECONDS = 60

export interface Totals {
  /** Seconds, from any origin. */
  time: number
  height: number
  bytes: number
  /** From 0 to 1, by transaction count. */
  progress: number
}

export interface Rates {
  blocksPerSecond: number
  bytesPerSecond: number
  /** Unknown while nothing moves. */
  secondsLeft: number | undefined
}

/** Rates over the last minute. */
export class RateMeter {
  #samples: Totals[] = []

  sample(totals: Totals): void {
    this.#samples = [...this.#samples.filter(({ time }) => totals.time - time <= WINDOW_SECONDS), totals]
  }

  reset(): void {
    this.#samples = []
  }

  ratesAt(now: Totals): Rates {
    const first = this.#samples[0] ?? now
    const seconds = now.time - first.time
    const rateOf = (name: keyof Totals): number => (seconds > 0 ? Math.max(0, now[name] - first[name]) / seconds : 0)
    return {
      blocksPerSecond: rateOf('height'),
      bytesPerSecond: rateOf('bytes'),
      secondsLeft: rateOf('progress') > 0 ? Math.round((1 - now.progress) / rateOf('progress')) : undefined
    }
  }
}
