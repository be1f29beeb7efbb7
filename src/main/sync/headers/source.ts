import type { Hash } from '../../primitives/hash.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { Remote } from '../remote.ts'
import { Presync } from './presync.ts'

/** Progress that a peer is asked to go on from, though it did not bring it: another's presync, or the stored chain. */
export interface Loan {
  lender: object
  from: Hash
  presync?: Presync
}

interface Request {
  at: number
  /** What the peer had sent until then. */
  bytes: number
  /** Whether a full batch is expected. */
  isLong: boolean
  loan?: Loan
}

/** A peer as a source of headers. */
export class Source {
  readonly remote: Remote
  /** While it has more to give: the last header stored from it, or the presync that stores none yet. */
  run: HeaderEntry | Presync | undefined
  /** The one that is still unanswered. */
  request: Request | undefined
  /** It is to be asked: as soon as it has the turn, or at this time. */
  isQueued = false
  dueAt: number | undefined
  askedAt = -Infinity
  /** How long its last full batch took. */
  batchMs: number | undefined
  /** A block that it announced before we had its header. */
  unknown: Hash | undefined
  hasFinished = false
  /** The lenders whose chain has proved not to be this peer's. */
  #apart = new WeakSet<object>()

  constructor(remote: Remote) {
    this.remote = remote
  }

  get wasAsked(): boolean {
    return this.askedAt > -Infinity
  }

  follows(lender: object): boolean {
    return lender !== this && !this.#apart.has(lender)
  }

  partFrom(lender: object): void {
    this.#apart.add(lender)
  }

  /** The peer whose presync is furthest ahead of this one's. */
  lenderAmong(sources: readonly Source[]): Source | undefined {
    if (this.run && !(this.run instanceof Presync)) return undefined
    let best: { lender?: Source; progress: bigint } = { progress: this.run?.progress ?? 0n }
    for (const lender of sources) {
      const { run } = lender
      if (run instanceof Presync && run.progress > best.progress && this.follows(lender))
        best = { lender, progress: run.progress }
    }
    return best.lender
  }

  noteRequest(now: number, isLong: boolean, loan?: Loan): void {
    this.request = { at: now, bytes: this.remote.peer.bytesReceived, isLong, loan }
    this.askedAt = now
    this.isQueued = false
    this.dueAt = undefined
  }

  /** A full batch has come, which follows `from`. */
  noteBatch(from: Hash, now: number): void {
    const { request } = this
    if (request) this.batchMs = now - request.at
    if (request?.loan && request.loan.from !== from) this.partFrom(request.loan.lender)
    this.request = undefined
  }

  endRun(): void {
    this.run = this.request = undefined
    this.isQueued = false
    this.#apart = new WeakSet()
  }
}
