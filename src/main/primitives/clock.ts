import { EventEmitter } from 'node:events'

/** The time that consensus, policy and peers' timers see. Tests and `setmocktime` can pin it. */
export class Clock extends EventEmitter<{ skip: [] }> {
  /** How far tests have moved the timers on, in all. */
  skippedMs = 0
  /** Whether the timers stand still while it is pinned, as Bitcoin Core's do. If not, they only skip with it. */
  readonly #stopsTimers: boolean
  #mockTime = 0
  #pinnedAt = 0
  #pinnedMs = 0

  constructor({ stopsTimers = true } = {}) {
    super()
    this.#stopsTimers = stopsTimers
  }

  get isPinned(): boolean {
    return this.#mockTime !== 0
  }

  get areTimersStopped(): boolean {
    return this.isPinned && this.#stopsTimers
  }

  /** Unix seconds. */
  now(): number {
    return this.#mockTime || Math.floor(Date.now() / 1000)
  }

  /** Unix milliseconds. */
  nowMs(): number {
    return this.#mockTime * 1000 || Date.now()
  }

  /** From any origin, and never backwards. It skips when the pinned time is moved on. */
  elapsedMs(): number {
    return (this.areTimersStopped ? this.#pinnedAt : performance.now()) - this.#pinnedMs + this.skippedMs
  }

  /** Zero returns to the system's time. */
  setMockTime(seconds: number): void {
    const before = this.nowMs()
    const realNow = performance.now()
    if (this.areTimersStopped) this.#pinnedMs += realNow - this.#pinnedAt
    this.#pinnedAt = realNow
    this.#mockTime = seconds
    this.skip(Math.max(0, this.nowMs() - before))
  }

  /** Moves the timers on, and leaves the date alone. */
  skip(ms: number): void {
    this.skippedMs += ms
    this.emit('skip')
  }
}

/**
 * Milliseconds counted in ticks, so that time which we spend blocked or asleep is not held against a peer. It stops
 * and skips with the clock's timers.
 */
export class TickTime {
  readonly #clock: Clock
  #ms: number

  constructor(clock: Clock) {
    this.#clock = clock
    this.#ms = -clock.skippedMs
  }

  get now(): number {
    return this.#ms + this.#clock.skippedMs
  }

  tick(ms: number): void {
    if (!this.#clock.areTimersStopped) this.#ms += ms
  }
}
