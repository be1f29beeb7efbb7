/** The time that consensus and policy see. Tests and `setmocktime` can pin it; timers use the real one. */
export class Clock {
  #mockTime = 0

  /** Unix seconds. */
  now(): number {
    return this.#mockTime || Math.floor(Date.now() / 1000)
  }

  /** Zero returns to the system's time. */
  setMockTime(seconds: number): void {
    this.#mockTime = seconds
  }
}
