import type { Task } from '../../../shared/contract/app.ts'
import { CodedError } from '../../../shared/errors.ts'
import { failureOf } from './requests.ts'

const REPORT_MS = 200

export type Job = (signal: AbortSignal, report: (progress: number, height: number) => void) => Promise<unknown>

/** Runs one long job at a time, and announces how it goes. */
export class TaskRunner {
  #latest: Task | null = null
  #abort = new AbortController()
  #finished = Promise.resolve()
  readonly #announce: (task: Task) => void

  constructor(announce: (task: Task) => void) {
    this.#announce = announce
  }

  get latest(): Task | null {
    return this.#latest
  }

  start(kind: Task['kind'], height: number, job: Job): Task {
    if (this.#latest?.status === 'running')
      throw new CodedError('busy', `Wait for the ${this.#latest.kind === 'mine' ? 'mining' : 'import'}, or cancel it.`)
    const task: Task = { kind, status: 'running', progress: 0, height }
    this.#latest = task
    this.#abort = new AbortController()
    this.#announce(task)
    this.#finished = this.#run(task, job, this.#abort.signal)
    return task
  }

  /** Resolves once the job has ended. */
  cancel(): Promise<void> {
    this.#abort.abort()
    return this.#finished
  }

  async #run(task: Task, job: Job, signal: AbortSignal): Promise<void> {
    let reportedAt = 0
    try {
      await job(signal, (progress, height) => {
        Object.assign(task, { progress, height })
        if (Date.now() - reportedAt < REPORT_MS) return
        reportedAt = Date.now()
        this.#announce(task)
      })
      Object.assign(task, signal.aborted ? { status: 'cancelled' } : { status: 'done', progress: 1 })
    } catch (error) {
      Object.assign(task, signal.aborted ? { status: 'cancelled' } : { status: 'failed', error: failureOf(error) })
    }
    this.#announce(task)
  }
}
