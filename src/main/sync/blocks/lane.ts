import { MAX_PAYLOAD_BYTES } from '../../p2p/wire/messages.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { SECOND, type SyncContext } from '../context.ts'
import { leadsTo, type Remote } from '../remote.ts'

/** What an announcement may bring at once (BIP130). Those that we call come several together, and start with one. */
export const ANNOUNCED_BLOCKS = 16
const MAX_SHARE = 256
/** A peer's share settles at what it brings in this time, so that little is lost if it stalls. */
const QUEUE_TIME = 5 * SECOND
const LEAST_PATIENCE = 2 * SECOND
/** Fewer bytes in a second show the round trip, not the speed. */
const TELLING_BYTES = 4000
const SPEED_DECAY = 0.9
/** How many stored blocks one call passes over, so that a long run of them cannot block the event loop. */
const MAX_STEPS = 4096

/** How long a peer may take over its next block: a fixed time, and more for each byte that it has sent meanwhile. */
export interface Deadline {
  wait: number
  bytesPerSecond: number
}

/** One peer's part in the download: where we stand on its chain, and what it owes. */
export class Lane {
  readonly remote: Remote
  /** The blocks asked of it, oldest first, each with the time of asking. */
  readonly owed = new Map<HeaderEntry, number>()
  /** We have every block of its chain up to here. */
  base: HeaderEntry | undefined
  /** Up to this height, every block of its chain is stored or asked of somebody. */
  cursor = 0
  /** How many blocks it is trusted with at once. */
  share: number
  /** Its work went to others, and it gets no more until it has delivered what it owes. */
  isBenched = false
  restsUntil = 0
  /** How long a block may take before another peer is tried. It grows when that did not help. */
  patience = LEAST_PATIENCE
  /** Bytes a second: of late, and the most that it has lately shown. */
  speed = 0
  bestSpeed: number | undefined

  /** When we last kept it waiting. */
  heldAt = 0
  readonly #context: SyncContext
  #resume: (() => void) | undefined
  #target: HeaderEntry | undefined
  #progress = { at: 0, bytes: 0, skippedMs: 0 }
  /** What it has sent while it owed blocks: up to the last progress, and up to the last measurement. */
  #earlierBytes = 0
  #measuredBytes = 0
  #lastSample = 0

  constructor(remote: Remote, context: SyncContext) {
    this.remote = remote
    this.#context = context
    this.share = this.#firstShare
  }

  get #firstShare(): number {
    return this.remote.peer.inbound ? ANNOUNCED_BLOCKS : 1
  }

  /** What has come since its last block. Past the largest message, it is plainly something else. */
  get bytesOfNext(): number {
    return this.owed.size > 0 ? Math.min(this.remote.peer.bytesReceived - this.#progress.bytes, MAX_PAYLOAD_BYTES) : 0
  }

  /** How far tests have moved the clock on since its last progress. */
  get skippedMs(): number {
    return this.owed.size > 0 ? this.#context.chain.clock.skippedMs - this.#progress.skippedMs : 0
  }

  get isHeld(): boolean {
    return this.#resume !== undefined
  }

  /** Stops reading from it, since we are the slow side. */
  hold(): void {
    this.#resume ??= this.remote.peer.pause()
  }

  release(): void {
    this.#resume?.()
    this.#resume = undefined
  }

  /** After a rest, what it brought before says little about the next blocks or the line. */
  forgetShareIfIdle(): void {
    if (this.owed.size === 0 && this.#context.lineTime - Math.max(this.#progress.at, this.heldAt) > QUEUE_TIME)
      this.share = this.#firstShare
  }

  owe(entry: HeaderEntry): void {
    if (this.owed.size === 0) this.#noteProgress()
    if (!this.owed.has(entry)) this.owed.set(entry, this.#context.lineTime)
  }

  /** Whether the block was owed. */
  settle(entry: HeaderEntry): boolean {
    if (!this.owed.has(entry)) return false
    const isLate = this.waitedFor(entry) > QUEUE_TIME
    if (!this.isBenched) this.share = Math.max(1, Math.min(this.share + (isLate ? -1 : 1), MAX_SHARE))
    if (!isLate) this.patience = LEAST_PATIENCE
    this.#noteProgress()
    this.owed.delete(entry)
    this.isBenched &&= this.owed.size > 0
    return true
  }

  /** Since it was asked for the block, or since we last kept it waiting. */
  waitedFor(entry: HeaderEntry): number {
    return this.#context.lineTime - Math.max(this.owed.get(entry)!, this.heldAt)
  }

  isPast({ wait, bytesPerSecond }: Deadline): boolean {
    const waited = this.#context.lineTime - Math.max(this.#progress.at, this.heldAt)
    return this.owed.size > 0 && waited > wait + (this.bytesOfNext / bytesPerSecond) * SECOND
  }

  /** Gives its bytes a second over the `ms` since the last call. */
  measure(ms: number): number {
    const total = this.#earlierBytes + this.bytesOfNext
    const sample = ((total - this.#measuredBytes) * SECOND) / ms
    this.speed = (sample + this.#lastSample) / 2
    this.#measuredBytes = total
    this.#lastSample = sample
    if (sample >= TELLING_BYTES) this.bestSpeed = Math.max(sample, (this.bestSpeed ?? 0) * SPEED_DECAY)
    return sample
  }

  canServe(entry: HeaderEntry): boolean {
    const { remote } = this
    const isWilling = !this.isBenched && this.#context.lineTime >= this.restsUntil && remote.servesBlocks
    return isWilling && entry.height >= remote.firstServedHeight && leadsTo(entry, remote.bestKnown)
  }

  /** Brings `base` up to date, and gives the end of the peer's chain if that is worth having. */
  locate(): HeaderEntry | undefined {
    const { chain } = this.#context
    const target = this.remote.bestValid
    if (!target || target === chain.tip || !this.remote.servesBlocks) return undefined
    const work = target.chainWork
    if (work < chain.tip.chainWork || work < chain.network.minimumChainWork) return undefined
    if (target !== this.#target && !(this.#target && leadsTo(this.#target, target))) this.base = undefined
    this.#target = target

    if (!this.base) this.cursor = 0
    let base = this.base && !chain.contains(this.base) ? this.base : chain.findFork(target)
    for (let steps = 0; steps < MAX_STEPS; steps++) {
      const next = target.ancestor(base.height + 1)
      if (!next?.hasData) break
      base = next
    }
    this.base = base
    this.cursor = Math.max(this.cursor, base.height)
    return target
  }

  #noteProgress(): void {
    const { lineTime, chain } = this.#context
    this.#earlierBytes += this.bytesOfNext
    this.#progress = { at: lineTime, bytes: this.remote.peer.bytesReceived, skippedMs: chain.clock.skippedMs }
  }
}
