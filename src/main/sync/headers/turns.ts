import { MAX_HEADERS } from '../../p2p/wire/messages.ts'
import { MINUTE, SECOND, TICK, type SyncContext } from '../context.ts'
import type { Source } from './source.ts'

const BATCH_BYTES = 81 * MAX_HEADERS
const TIME_TO_BEGIN = 2 * SECOND
/** Bytes a second that count as prompt before any peer has been timed, and as moving at all. */
const UNTIMED_SPEED = 10_000
const TRICKLE = 1000
/** When this many answers are late together, it is our line that has slowed down. */
const MOST_LATE = 4
/** How many times slower than the fastest a peer may be before another is asked too. */
const TOLERANCE = 3
/** Each peer gets a turn this often, or the fastest could lead us along an endless false chain. */
const TURN_INTERVAL = MINUTE

/** Decides who is asked for the next full batch of headers. They come from one peer at a time, mostly the fastest. */
export class Turns {
  readonly #context: SyncContext
  #inboundTurnAt = -Infinity

  constructor(context: SyncContext) {
    this.#context = context
  }

  /** Those that are queued: first the ones whose turn is overdue, then by speed. */
  inOrder(sources: readonly Source[]): Source[] {
    const { lineTime: now } = this.#context
    const rankOf = ({ remote, askedAt, batchMs }: Source): number => {
      const isOverdue = batchMs === undefined || now - askedAt > TURN_INTERVAL
      if (!remote.peer.inbound) return isOverdue ? -1 : batchMs
      // Anybody can be inbound, so all of those share one turn while outbound peers are at hand.
      return isOverdue && now - this.#inboundTurnAt > TURN_INTERVAL ? -0.5 : 10 * MINUTE + (isOverdue ? -1 : batchMs)
    }
    return sources.filter(({ isQueued }) => isQueued).sort((a, b) => rankOf(a) - rankOf(b))
  }

  /** Whether it may be asked now: not while a peer on its chain is answering promptly, or several are late. */
  take(source: Source, sources: readonly Source[]): boolean {
    const { inbound } = source.remote.peer
    const others = sources.filter((other) => other.request?.isLong && source.follows(other))
    const fastestMs = Math.min(...sources.map(({ batchMs }) => batchMs ?? Infinity))
    const prompt = fastestMs < Infinity ? (BATCH_BYTES * SECOND) / Math.max(fastestMs, TICK) / TOLERANCE : UNTIMED_SPEED
    if (others.some((other) => this.#keepsUp(other, prompt))) return false
    if (others.filter((other) => !other.remote.peer.inbound && this.#keepsUp(other, TRICKLE)).length >= MOST_LATE)
      return false
    if (inbound) this.#inboundTurnAt = this.#context.lineTime
    return true
  }

  #keepsUp({ request, remote }: Source, bytesPerSecond: number): boolean {
    const bytes = Math.min(remote.peer.bytesReceived - request!.bytes, BATCH_BYTES)
    return this.#context.lineTime - request!.at <= TIME_TO_BEGIN + (bytes / bytesPerSecond) * SECOND
  }
}
