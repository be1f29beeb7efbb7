import type { Clock } from '../primitives/clock.ts'

const HALF_LIFE = 12 * 60 * 60
const UPDATE_INTERVAL = 10

/**
 * The minimum fee rate that eviction sets, so that what was evicted cannot come straight back. It holds until the next
 * block and then halves every twelve hours, or faster when the mempool has room.
 */
export class EvictionFee {
  readonly #clock: Clock
  readonly #increment: number
  #rate = 0
  /** Undefined while it holds. */
  #decayedAt: number | undefined

  constructor(clock: Clock, increment: number) {
    this.#increment = increment
    this.#clock = clock
  }

  evicted(rate: number): void {
    if (rate + this.#increment <= this.#rate) return
    this.#rate = rate + this.#increment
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
      if (this.#rate < this.#increment / 2) this.#rate = 0
    }
    return this.#rate === 0 ? 0 : Math.max(Math.round(this.#rate), this.#increment)
  }
}
