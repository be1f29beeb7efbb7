import type { EventEmitter } from 'node:events'

/** Calls `tell` soon after something changes, and at most once an interval however much does. */
export class Throttle {
  readonly #tell: () => void
  readonly #intervalMs: number
  readonly #stops: (() => void)[] = []
  #toldAt = -Infinity
  #timer: NodeJS.Timeout | undefined

  constructor(intervalMs: number, tell: () => void) {
    this.#intervalMs = intervalMs
    this.#tell = tell
  }

  readonly touch = (): void => {
    this.#timer ??= setTimeout(
      () => {
        this.#timer = undefined
        this.#toldAt = performance.now()
        this.#tell()
      },
      Math.max(0, this.#toldAt + this.#intervalMs - performance.now())
    )
  }

  watch<Events extends Record<keyof Events, unknown[]>>(
    source: EventEmitter<Events>,
    ...names: (keyof Events & string)[]
  ): this {
    const emitter = source as EventEmitter
    for (const name of names) {
      emitter.on(name, this.touch)
      this.#stops.push(() => emitter.off(name, this.touch))
    }
    return this
  }

  close(): void {
    clearTimeout(this.#timer)
    for (const stop of this.#stops) stop()
  }
}
