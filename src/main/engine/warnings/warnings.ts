import { EventEmitter } from 'node:events'
import type { NodeWarning } from '../../../shared/contract/warnings.ts'
import type { Log } from '../../primitives/log.ts'
import { CHECKS, type Watched } from './checks.ts'

const REVIEW_INTERVAL_MS = 1000

/** The one source of the node's warnings, for the log, RPC, the window and the wallets. */
export class Warnings extends EventEmitter<{ change: [] }> {
  readonly #node: Watched
  readonly #log: Log
  readonly #timer = setInterval(() => this.#review(), REVIEW_INTERVAL_MS).unref()
  #logged = new Set<string>()

  constructor(node: Watched, log: Log) {
    super()
    this.#node = node
    this.#log = log
  }

  /** Those that hold at this moment, the gravest first. */
  get current(): NodeWarning[] {
    return CHECKS.flatMap((check) => check(this.#node) ?? [])
  }

  get messages(): string[] {
    return this.current.map(({ message }) => message)
  }

  /** For the review of a payment. One that finds no peer says so itself, and goes out when there is one. */
  get beforePaying(): Pick<NodeWarning, 'code' | 'message'>[] {
    return this.current
      .filter(({ code, bearsOnPaying }) => bearsOnPaying && code !== 'no-peers')
      .map(({ code, message }) => ({ code, message }))
  }

  close(): void {
    clearInterval(this.#timer)
  }

  /** A warning is logged when it begins and when it ends, not each time that a figure in it moves. */
  #review(): void {
    const current = new Map(this.current.map((warning) => [[warning.code, warning.block].join(' ').trim(), warning]))
    const begun = [...current].filter(([key]) => !this.#logged.has(key))
    const ended = [...this.#logged].filter((key) => !current.has(key))
    this.#logged = new Set(current.keys())
    // The chain logs a fault of its storage itself, at once.
    for (const [, { code, message }] of begun) if (code !== 'storage') this.#log.warn(message)
    for (const key of ended) this.#log.info(`The warning "${key}" no longer holds`)
    if (begun.length + ended.length > 0) this.emit('change')
  }
}
