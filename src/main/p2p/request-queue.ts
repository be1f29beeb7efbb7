import { setImmediate as nextTurn } from 'node:timers/promises'
import { messageOf } from '../../shared/errors.ts'
import type { Connection } from './transport/connection.ts'

/** Past this, with the request being answered, the peer is not read. */
const MAX_QUEUED_BYTES = 512 * 1024
/** What a waiting request costs in memory besides its bytes. */
const REQUEST_OVERHEAD = 256

interface Request {
  cost: number
  answer(): Promise<unknown> | undefined
}

/**
 * Answers a peer's requests in order, each once the peer has read the earlier answers. Its other messages are read
 * meanwhile: otherwise two nodes that serve each other would each wait for the other to read.
 */
export class RequestQueue {
  readonly #connection: Connection
  /** The first is being answered. */
  readonly #requests: Request[] = []
  #bytes = 0
  #resume: (() => void) | undefined

  constructor(connection: Connection) {
    this.#connection = connection
  }

  get isEmpty(): boolean {
    return this.#requests.length === 0
  }

  add(size: number, answer: Request['answer']): void {
    const cost = size + REQUEST_OVERHEAD
    this.#bytes += cost
    if (this.#requests.push({ cost, answer }) === 1)
      this.#answerAll().catch((error: unknown) => this.#connection.close(messageOf(error), error))
    if (this.#bytes > MAX_QUEUED_BYTES) this.#resume ??= this.#connection.hold()
  }

  async #answerAll(): Promise<void> {
    const connection = this.#connection
    while (!this.isEmpty && !connection.isClosed) {
      if (connection.isCongested) await connection.drained()
      const answering = this.#requests[0]!.answer()
      if (answering) await answering
      this.#bytes -= this.#requests.shift()!.cost
      if (this.#bytes <= MAX_QUEUED_BYTES) this.#resume = void this.#resume?.()
      if (!this.isEmpty) await nextTurn()
    }
  }
}
