import { Worker } from 'node:worker_threads'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { workerPath } from './worker-path.ts'

export type Job<Work> = Work & { id: number }

export interface Reply {
  id: number
  result: unknown
}

/** The work was not done. It says nothing about the block or transaction. */
export class WorkerError extends CodedError<'worker-failed' | 'closed'> {}

/** One place in the pool. Its thread starts with the first job, and again with the first job after a crash. */
export class JobThread {
  readonly #pending = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>()
  #worker: Worker | undefined
  #nextId = 0
  #isRetired = false
  readonly #name: string
  readonly #purpose: string

  /** It runs `NAME.worker.ts`. Errors speak of "a PURPOSE thread". */
  constructor(name: string, purpose: string) {
    this.#name = name
    this.#purpose = purpose
  }

  get load(): number {
    return this.#pending.size
  }

  run<Result>(work: object): Promise<Result> {
    return new Promise((resolve, reject) => {
      const worker = (this.#worker ??= this.#start())
      const id = this.#nextId++
      worker.postMessage({ ...work, id })
      worker.ref()
      this.#pending.set(id, { resolve: resolve as (result: unknown) => void, reject })
    })
  }

  /** Ends the thread once its jobs are done. */
  retire(): void {
    this.#isRetired = true
    if (this.load === 0) void this.close()
  }

  async close(): Promise<void> {
    const worker = this.#worker
    this.#abandon(new WorkerError('closed', `A ${this.#purpose} thread was stopped`))
    await worker?.terminate()
  }

  #start(): Worker {
    // Nearly all that a job allocates dies at once, so a small young generation saves memory and costs no time.
    const worker = new Worker(workerPath(this.#name), { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 6 } })
    const crash = (cause: unknown): void => {
      if (this.#worker !== worker) return
      this.#abandon(
        new WorkerError('worker-failed', `A ${this.#purpose} thread failed: ${messageOf(cause)}`, { cause })
      )
      void worker.terminate()
    }
    return worker
      .on('error', crash)
      .on('messageerror', crash)
      .on('exit', (code) => crash(`it ended with code ${code}`))
      .on('message', ({ id, result }: Reply) => {
        this.#pending.get(id)?.resolve(result)
        if (!this.#pending.delete(id) || this.#pending.size > 0) return
        worker.unref()
        if (this.#isRetired) void this.close()
      })
  }

  #abandon(error: Error): void {
    this.#worker = undefined
    for (const job of this.#pending.values()) job.reject(error)
    this.#pending.clear()
  }
}
