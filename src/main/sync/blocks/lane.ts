import type { Chain } from '../../chain/chain.ts'
import { MAX_PAYLOAD_BYTES } from '../../p2p/wire/messages.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { SECOND } from '../context.ts'
import { leadsTo, type Remote } from '../remote.ts'

const FIRST_SHARE = 16
const MAX_SHARE = 256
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
  share = FIRST_SHARE
  /** Its work went to others, and it gets no more until it has delivered what it owes. */
  isBenched = false
  restsUntil = 0

  /** When we last kept it waiting. */
  heldAt = 0
  #resume: (() => void) | undefined
  #target: HeaderEntry | undefined
  #progress = { at: 0, bytes: 0 }

  constructor(remote: Remote) {
    this.remote = remote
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

  owe(entry: HeaderEntry, now: number): void {
    if (this.owed.size === 0) this.#noteProgress(now)
    if (!this.owed.has(entry)) this.owed.set(entry, now)
  }

  /** Whether the block was owed. */
  settle(entry: HeaderEntry, now: number): boolean {
    if (!this.owed.delete(entry)) return false
    this.#noteProgress(now)
    if (!this.isBenched) this.share = Math.min(this.share + 1, MAX_SHARE)
    this.isBenched &&= this.owed.size > 0
    return true
  }

  isPast({ wait, bytesPerSecond }: Deadline, now: number): boolean {
    const bytes = Math.min(this.remote.peer.bytesReceived - this.#progress.bytes, MAX_PAYLOAD_BYTES)
    const waited = now - Math.max(this.#progress.at, this.heldAt)
    return this.owed.size > 0 && waited > wait + (bytes / bytesPerSecond) * SECOND
  }

  canServe(entry: HeaderEntry, now: number): boolean {
    const { remote } = this
    const isWilling = !this.isBenched && now >= this.restsUntil && remote.servesBlocks
    return isWilling && entry.height >= remote.firstServedHeight && leadsTo(entry, remote.bestKnown)
  }

  /** Brings `base` up to date, and gives the end of the peer's chain if that is worth having. */
  locate(chain: Chain): HeaderEntry | undefined {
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

  #noteProgress(now: number): void {
    this.#progress = { at: now, bytes: this.remote.peer.bytesReceived }
  }
}
