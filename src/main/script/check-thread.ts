import { Worker } from 'node:worker_threads'
import { CodedError, messageOf } from '../../shared/errors.ts'
import type { BlockDigest } from '../primitives/block.ts'
import { workerPath } from '../primitives/worker-path.ts'
import type { BatchFailure } from './batch.ts'

type Work = { memory: SharedArrayBuffer } & ({ kind: 'verify'; flags: number } | { kind: 'digest'; size: number })

interface Results {
  verify: BatchFailure | undefined
  digest: BlockDigest
}

export type Job = Work & { id: number }

export interface Reply {
  id: number
  result: Results[keyof Results]
}

/** The work was not done. It says nothing about the block or transaction. */
export class WorkerError extends CodedError<'worker-failed' | 'closed'> {}

/** One place in the pool. Its thread starts with the first job, and again with the first job after a crash. */
export class CheckThread {
  readonly #pending = new Map<number, { resolve(result: Reply['result']): void; reject(error: Error): void }>()
  #worker: Worker | undefined
  #nextId = 0

  get load(): number {
    return this.#pending.size
  }

  run<W extends Work>(work: W): Promise<Results[W['kind']]> {
    return new Promise((resolve, reject) => {
      const worker = (this.#worker ??= this.#start())
      const id = this.#nextId++
      worker.postMessage({ ...work, id })
      worker.ref()
      this.#pending.set(id, { resolve: resolve as (result: Reply['result']) => void, reject })
    })
  }

  async close(): Promise<void> {
    const worker = this.#worker
    this.#abandon(new WorkerError('closed', 'Script checking has stopped'))
    await worker?.terminate()
  }

  #start(): Worker {
    // Nearly all that a check allocates dies at once, so a small young generation saves memory and costs no time.
    const worker = new Worker(workerPath('check'), { execArgv: [], resourceLimits: { maxYoungGenerationSizeMb: 6 } })
    const crash = (cause: unknown): void => {
      if (this.#worker !== worker) return
      this.#abandon(new WorkerError('worker-failed', `A script-checking thread failed: ${messageOf(cause)}`, { cause }))
      void worker.terminate()
    }
    return worker
      .on('error', crash)
      .on('messageerror', crash)
      .on('exit', (code) => crash(`it ended with code ${code}`))
      .on('message', ({ id, result }: Reply) => {
        this.#pending.get(id)?.resolve(result)
        if (this.#pending.delete(id) && this.#pending.size === 0) worker.unref()
      })
  }

  #abandon(error: Error): void {
    this.#worker = undefined
    for (const job of this.#pending.values()) job.reject(error)
    this.#pending.clear()
  }
}
