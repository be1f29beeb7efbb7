import type { Clock } from '../primitives/clock.ts'
import { INCREMENTAL_FEE_RATE } from './policy.ts'

const HALF_LIFE = 12 * 60 * 60
const UPDATE_INTERVAL = 10

/**
 * The minimum fee rate that eviction sets, so that what was evicted cannot come straight back. It holds until the next
 * block and then halves every twelve hours, or faster when the mempool has room.
 */
export class EvictionFee {
  readonly #clock: Clock
  #rate = 0
  /** Undefined while it holds. */
  #decayedAt: number | undefined

  constructor(clock: Clock) {
    this.#clock = clock
  }

  evicted(rate: number): void {
    if (rate + INCREMENTAL_FEE_RATE <= this.#rate) return
    this.#rate = rate + INCREMENTAL_FEE_RATE
    this.#decayedAt = undefined
  }

  blockConnected(): void {
    this.#decayedAt = this.#clock.now()
  }

  /** `fullness` is the share of the mempool's limit that is in use. */
  rate(fullness: number): number {
    const now = this.#clock.now()
    if (this.#decayedAt !== undefined && now > this.#decayedAt + UPDATE_INTERVAL) {
      const halfLife = HALF_LIFE / (fullness < 1 / 4 ? 4 : fullness < 1 / 2 ? 2 : 1)
      this.#rate /= 2 ** ((now - this.#decayedAt) / halfLife)
      this.#decayedAt = now
      if (this.#rate < INCREMENTAL_FEE_RATE / 2) this.#rate = 0
    }
    return this.#rate === 0 ? 0 : Math.max(Math.round(this.#rate), INCREMENTAL_FEE_RATE)
  }
}
