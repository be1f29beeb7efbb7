import type { EventEmitter } from 'node:events'

/** Listeners on emitters that outlive their owner. */
export class Subscriptions {
  readonly #undo: (() => unknown)[] = []

  on<Events extends Record<keyof Events, unknown[]>, Name extends keyof Events & string>(
    source: EventEmitter<Events>,
    name: Name,
    listener: (...args: Events[Name]) => void
  ): void {
    const emitter = source as EventEmitter
    const untyped = listener as (...args: unknown[]) => void
    emitter.on(name, untyped)
    this.#undo.push(() => emitter.off(name, untyped))
  }

  close(): void {
    for (const undo of this.#undo.splice(0)) undo()
  }
}
