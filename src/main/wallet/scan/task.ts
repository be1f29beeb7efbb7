import { setTimeout as sleep } from 'node:timers/promises'
import { messageOf } from '../../../shared/errors.ts'

const FIRST_RETRY_MS = 250
const LONGEST_RETRY_MS = 60_000

/** Repeats a step in the background while there is work, and tries again later when it fails. */
export class Task {
  /** Why the last step failed, until one succeeds. */
  problem: string | undefined
  readonly #hasWork: () => boolean
  readonly #step: (signal: AbortSignal) => Promise<void>
  readonly #onChange: () => void
  #controller = new AbortController()
  #running: Promise<void> | undefined
  #isClosed = false

  constructor(hasWork: () => boolean, step: (signal: AbortSignal) => Promise<void>, onChange: () => void) {
    this.#hasWork = hasWork
    this.#step = step
    this.#onChange = onChange
  }

  get isRunning(): boolean {
    return this.#running !== undefined
  }

  wake(): void {
    if (!this.#isClosed && !this.#running && this.#hasWork()) this.#running = this.#run()
  }

  async #run(): Promise<void> {
    await Promise.resolve()
    for (let delay = FIRST_RETRY_MS; !this.#isClosed && this.#hasWork();) {
      const { signal } = (this.#controller = new AbortController())
      try {
        await this.#step(signal)
        this.problem = undefined
        delay = FIRST_RETRY_MS
      } catch (error) {
        if (signal.aborted) continue
        // One failure is usual: a reorganisation or pruning can take a block from under a scan.
        if (delay > FIRST_RETRY_MS) this.problem = messageOf(error)
        this.#onChange()
        await sleep(delay, undefined, { signal }).catch(() => undefined)
        delay = Math.min(delay * 2, LONGEST_RETRY_MS)
      }
      await sleep(0)
    }
    this.problem = undefined
    this.#running = undefined
    this.#onChange()
  }

  /** Ends the current step, so that the next one starts from the latest facts. */
  interrupt(): void {
    this.#controller.abort()
  }

  async close(): Promise<void> {
    this.#isClosed = true
    this.interrupt()
    await this.#running
  }
}
