import { EventEmitter, once } from 'node:events'
import { Worker } from 'node:worker_threads'
import type { Failure, Notice, Reply, Request } from '../../../shared/contract/wire.ts'
import { CodedError, messageOf } from '../../../shared/errors.ts'
import type { LogEntry } from '../../engine/file-log.ts'
import { workerPath } from '../../primitives/worker-path.ts'
import type { EngineData, FromEngine, ToEngine } from './engine-messages.ts'
import type { Launch } from './launch.ts'

const MAX_WAITING_CALLS = 4096
const BUSY = { code: 'busy', message: 'Too many calls are waiting. Try again in a moment.' }
const STOPPED = { code: 'not-running', message: 'Bowline has stopped.' }

/** Electron is not known to load ES-module workers from an archive, so theirs are unpacked beside it. */
function unpacked(path: string): string {
  return path.replace(/([\\/]app\.asar)(?=[\\/]out[\\/])/, '$1.unpacked')
}

function refusal({ id }: Request, error: Failure): string {
  return JSON.stringify({ id, error } satisfies Reply)
}

/** Runs the session on a thread of its own. If that crashes, a new one shows the cause and waits to be restarted. */
export class EngineThread extends EventEmitter<{
  notice: [Notice]
  log: [LogEntry]
  /** RPC asked for it, or the engine cannot run at all. The host should `close`, which gives any cause. */
  quit: []
  closed: []
}> {
  readonly #launch: Launch
  readonly #waiting = new Map<number, { request: Request; resolve(text: string): void }>()
  #worker: Worker | undefined
  #lastTicket = 0
  #closing: Promise<void> | undefined
  #failure: Failure | undefined

  constructor(launch: Launch) {
    super()
    this.#launch = launch
    this.#spawn()
  }

  /** Gives the reply's text, and never rejects. */
  async answer(request: Request): Promise<string> {
    if (!this.#worker) return refusal(request, this.#failure ?? STOPPED)
    if (this.#waiting.size >= MAX_WAITING_CALLS) return refusal(request, BUSY)
    const ticket = ++this.#lastTicket
    try {
      this.#post({ type: 'request', ticket, request })
    } catch {
      return refusal(request, { code: 'bad-params', message: 'The parameters are nested too deeply.' })
    }
    return new Promise((resolve) => this.#waiting.set(ticket, { request, resolve }))
  }

  wake(): void {
    this.#post({ type: 'wake' })
  }

  /** Resolves once everything is saved, and rejects if it could not be. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close())
  }

  async #close(): Promise<void> {
    this.#post({ type: 'close' })
    if (this.#worker) await once(this, 'closed')
    if (this.#failure) throw new CodedError(this.#failure.code, this.#failure.message)
  }

  #post(message: ToEngine): void {
    this.#worker?.postMessage(message)
  }

  #spawn(crash?: Failure): void {
    const workerData: EngineData = { launch: this.#launch, crash }
    const worker = new Worker(unpacked(workerPath('engine')), { workerData })
    let isReady = false
    let isDone = false
    let cause = 'its thread ended'
    this.#worker = worker

    worker.on('message', (message: FromEngine) => {
      if (message.type === 'ready') isReady = true
      else if (message.type === 'notice') this.emit('notice', message.notice)
      else if (message.type === 'log') this.emit('log', message.line)
      else if (message.type === 'quit') this.emit('quit')
      else if (message.type === 'reply') this.#settle(message.ticket, message.text)
      else {
        isDone = true
        this.#failure = message.error
        void worker.terminate()
      }
    })
    worker.on('error', (error) => (cause = messageOf(error)))
    worker.on('exit', () => {
      const failure = { code: 'crashed', message: `The node stopped unexpectedly: ${cause}` }
      for (const [ticket, { request }] of this.#waiting)
        this.#settle(ticket, refusal(request, isDone ? STOPPED : failure))
      if (!this.#closing && (isReady || !crash)) return this.#spawn(failure)
      if (!isDone) this.#failure = failure
      this.#worker = undefined
      this.emit(this.#closing ? 'closed' : 'quit')
    })
  }

  #settle(ticket: number, text: string): void {
    this.#waiting.get(ticket)?.resolve(text)
    this.#waiting.delete(ticket)
  }
}
