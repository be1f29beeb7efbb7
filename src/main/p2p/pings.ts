import { randomBytes } from 'node:crypto'
import type { Clock } from '../primitives/clock.ts'

/** Our pings to one peer, of which one is open at a time, and how long their answers took. */
export class Pings {
  lastMs: number | undefined
  leastMs: number | undefined
  /** How long the open one has been unanswered through the peer's own fault. Its owner counts that. */
  overdueMs = 0
  readonly #clock: Clock
  readonly #send: (nonce: bigint) => void
  #nonce: bigint | undefined
  #sentAt = 0
  #isAnotherDue = false

  constructor(clock: Clock, send: (nonce: bigint) => void) {
    this.#clock = clock
    this.#send = send
  }

  get isOpen(): boolean {
    return this.#nonce !== undefined
  }

  get msSinceSent(): number {
    return this.#clock.elapsedMs() - this.#sentAt
  }

  /** If an earlier ping is unanswered, this one follows its answer. */
  send(): void {
    this.#isAnotherDue = this.isOpen
    if (this.isOpen) return
    this.#nonce = randomBytes(8).readBigUInt64LE() | 1n
    this.#sentAt = this.#clock.elapsedMs()
    this.overdueMs = 0
    this.#send(this.#nonce)
  }

  /** A nonce of zero answers the ping, but cannot show that it was read, so it is not timed. */
  onPong(nonce: bigint): void {
    if (!this.isOpen || (nonce !== this.#nonce && nonce !== 0n)) return
    this.#nonce = undefined
    if (nonce !== 0n) {
      this.lastMs = this.msSinceSent
      this.leastMs = Math.min(this.lastMs, this.leastMs ?? Infinity)
    }
    if (this.#isAnotherDue) this.send()
  }
}
