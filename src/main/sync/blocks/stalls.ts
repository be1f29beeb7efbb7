import type { HeaderEntry } from '../../store/header-entry.ts'
import { MINUTE, SECOND, type SyncContext } from '../context.ts'
import { LineMeter } from '../line-meter.ts'
import type { Deadline, Lane } from './lane.ts'
import type { DownloadWindow } from './window.ts'

/** Past this a peer loses its work, if another can do it. */
const SILENT: Deadline = { wait: 2 * SECOND, bytesPerSecond: 1000 }
/** Past these it loses its connection. An inbound peer takes nobody's place, so there is no hurry with it. */
const DEAD: Deadline = { wait: 30 * SECOND, bytesPerSecond: 2000 }
const DEAD_ON_FULL_LINE: Deadline = { wait: 2 * MINUTE, bytesPerSecond: 1000 }
const DEAD_INBOUND: Deadline = { wait: 10 * MINUTE, bytesPerSecond: 2000 }

const RACE_TIME = 5 * SECOND
/** How much faster a rival must be for a change to be worth the bytes. */
const WINNING_MARGIN = 2
const MOST_PATIENCE = 64 * SECOND
/** A line that seems full may be one slow peer. Finding out costs a block, so it is done only for a long queue. */
const LONG_QUEUE = { blocks: 8, seconds: 20, interval: 5 * MINUTE }

/** What the download does at the watch's word. */
export interface Remedies {
  /** The first block that we lack and rely on this peer for. */
  awaitedFrom(lane: Lane): HeaderEntry | undefined
  /** Asks `rival` too for the block. */
  race(rival: Lane, entry: HeaderEntry): void
  /** Gives all its work to others. */
  bench(lane: Lane): void
}

interface Race {
  rival: Lane
  entry: HeaderEntry
  startedAt: number
  rivalBytes: number
  /** The speed to beat: the holder's, while it had the line without the rival. */
  speed: number
}

/**
 * Judges peers by their progress. A request cannot be taken back, so a peer that is slow rather than silent keeps its
 * work until another has been given one of its blocks, and has proved much faster.
 */
export class StallWatch {
  readonly #context: SyncContext
  readonly #window: DownloadWindow
  readonly #remedies: Remedies
  readonly #line = new LineMeter()
  readonly #races = new Map<Lane, Race>()
  #measured = { lineTime: 0, realTime: performance.now() }
  #racedAt = -Infinity

  constructor(context: SyncContext, window: DownloadWindow, remedies: Remedies) {
    this.#context = context
    this.#window = window
    this.#remedies = remedies
  }

  isDead(lane: Lane): boolean {
    const { inbound, type } = lane.remote.peer
    if (type !== 'manual' && lane.skippedMs > DEAD_INBOUND.wait) return true
    const { isFull, isShared } = this.#line
    return lane.isPast(inbound ? DEAD_INBOUND : isFull || isShared ? DEAD_ON_FULL_LINE : DEAD)
  }

  tick(lanes: readonly Lane[]): void {
    const isNewSecond = this.#context.lineTime - this.#measured.lineTime >= SECOND
    if (isNewSecond) this.#measure(lanes)
    for (const [holder, race] of this.#races) this.#judge(holder, race)
    for (const holder of lanes) {
      const entry = this.#remedies.awaitedFrom(holder)
      if (!entry) continue
      const rivals = (): Lane[] => lanes.filter((lane) => !lane.isPast(SILENT) && lane.canServe(entry))
      if (!this.#line.isFull && holder.isPast(SILENT) && rivals().length > 0) this.#remedies.bench(holder)
      else if (isNewSecond && !this.#races.has(holder)) this.#considerRace(holder, entry, rivals())
    }
  }

  #measure(lanes: readonly Lane[]): void {
    const last = this.#measured
    const now = (this.#measured = { lineTime: this.#context.lineTime, realTime: performance.now() })
    // Ticks come late while we are busy, and the bytes do not wait for them.
    const ms = Math.max(now.lineTime - last.lineTime, now.realTime - last.realTime)
    this.#line.sample(lanes.map((lane) => lane.measure(ms)))
  }

  #considerRace(holder: Lane, entry: HeaderEntry, rivals: readonly Lane[]): void {
    const { lineTime: now } = this.#context
    const { capacity, isFull } = this.#line
    if (now === this.#racedAt || holder.waitedFor(entry) < holder.patience) return
    const speedOf = ({ bestSpeed }: Lane): number => Math.min(bestSpeed ?? Infinity, capacity)
    const [rival] = rivals.filter(({ owed }) => owed.size === 0).sort((a, b) => speedOf(b) - speedOf(a))
    if (!rival) return

    // A block that has outgrown the guess is taken to be half done.
    const { bytesOfNext, owed, speed } = holder
    const bytes = owed.size * (bytesOfNext < this.#window.blockSize ? this.#window.blockSize : 2 * bytesOfNext)
    const secondsLeft = (bytes - bytesOfNext) / speed
    const isWorthIt = isFull
      ? owed.size >= LONG_QUEUE.blocks && secondsLeft > LONG_QUEUE.seconds && now - this.#racedAt > LONG_QUEUE.interval
      : secondsLeft > 1 + (WINNING_MARGIN * bytes) / speedOf(rival)
    if (!isWorthIt) return
    this.#racedAt = now
    this.#races.set(holder, { rival, entry, speed, startedAt: now, rivalBytes: rival.remote.peer.bytesReceived })
    this.#remedies.race(rival, entry)
  }

  #judge(holder: Lane, { rival, entry, speed, startedAt, rivalBytes }: Race): void {
    const ms = this.#context.lineTime - startedAt
    if (rival.owed.has(entry) && ms < RACE_TIME) return
    this.#races.delete(holder)
    const rivalSpeed = ((rival.remote.peer.bytesReceived - rivalBytes) * SECOND) / ms
    if (rivalSpeed > WINNING_MARGIN * speed) return this.#remedies.bench(holder)
    // On a full line it would have had about half. With much less, it is the rival that is slow.
    if (rivalSpeed <= speed / 4) return void (rival.bestSpeed = rivalSpeed)
    holder.patience = Math.min(4 * holder.patience, MOST_PATIENCE)
    this.#line.noteFull()
  }
}
