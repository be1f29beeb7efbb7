import { SECOND, type SyncContext } from '../context.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { Deadline, Lane } from './lane.ts'

/** Past this a peer loses its work, if another can do it. */
const SLOW: Deadline = { wait: 2 * SECOND, bytesPerSecond: 10_000 }
/** Past this it loses its connection. */
export const DEAD: Deadline = { wait: 30 * SECOND, bytesPerSecond: 2000 }
const LEAST_PATIENCE = 2 * SECOND
const MOST_PATIENCE = 32 * SECOND
/** What each second leaves of the best speed seen. */
const PEAK_DECAY = 0.98
/** The line counts as full while the other peers bring this much of that speed. */
const FULL_LINE = 1 / 3

/** Finds the peers whose work should go to others. */
export class StallWatch {
  readonly #context: SyncContext
  /** How long the chain may wait for one block. It grows when that was not enough, as our own link may be slow. */
  #patience = LEAST_PATIENCE
  /** What each peer had sent at the last measurement, and its bytes a second since the one before. */
  readonly #speeds = new WeakMap<Lane, { received: number; speed: number }>()
  #peakSpeed = 0
  #measuredAt = -Infinity

  constructor(context: SyncContext) {
    this.#context = context
  }

  noteDelivery(): void {
    this.#patience = Math.max(LEAST_PATIENCE, this.#patience * 0.9)
  }

  findStaller(lanes: readonly Lane[], assigned: ReadonlyMap<HeaderEntry, Lane>): Lane | undefined {
    if (this.#context.lineTime - this.#measuredAt >= SECOND) this.#measure(lanes)
    const silent = lanes.find((lane) => this.#isSilent(lane, lanes))
    if (silent) return silent
    for (const lane of lanes) {
      const blocker = this.#blockerOf(lane, assigned)
      if (!blocker || this.#isLineFull(lanes.filter((other) => other !== blocker))) continue
      this.#patience = Math.min(2 * this.#patience, MOST_PATIENCE)
      return blocker
    }
  }

  #measure(lanes: readonly Lane[]): void {
    const seconds = (this.#context.lineTime - this.#measuredAt) / SECOND
    this.#measuredAt = this.#context.lineTime
    for (const lane of lanes) {
      const received = lane.remote.peer.bytesReceived
      this.#speeds.set(lane, { received, speed: (received - (this.#speeds.get(lane)?.received ?? received)) / seconds })
    }
    this.#peakSpeed = Math.max(this.#speedOf(lanes), this.#peakSpeed * PEAK_DECAY ** seconds)
  }

  /** Of those that are at work. */
  #speedOf(lanes: readonly Lane[]): number {
    const working = lanes.filter(({ isBenched, owed }) => !isBenched && owed.size > 0)
    return working.reduce((sum, lane) => sum + (this.#speeds.get(lane)?.speed ?? 0), 0)
  }

  /** Then a block is late because it shares our line, and fetching a peer's blocks twice would only slow them all. */
  #isLineFull(others: readonly Lane[]): boolean {
    return this.#context.chain.isInitialSync && this.#speedOf(others) > FULL_LINE * this.#peakSpeed
  }

  #isSilent(lane: Lane, lanes: readonly Lane[]): boolean {
    const { lineTime: now } = this.#context
    if (lane.isBenched || !lane.isPast(SLOW, now)) return false
    const [oldest] = lane.owed.keys()
    return lanes.some((rival) => !rival.isPast(SLOW, now) && rival.canServe(oldest!, now))
  }

  /** The peer that has long owed the very block that the chain waits for, while `idle` could bring it. */
  #blockerOf(idle: Lane, assigned: ReadonlyMap<HeaderEntry, Lane>): Lane | undefined {
    const { chain, lineTime: now } = this.#context
    const target = idle.owed.size === 0 ? idle.locate(chain) : undefined
    if (!target || idle.base!.chainWork > chain.tip.chainWork) return undefined
    const gap = target.ancestor(idle.base!.height + 1)
    const holder = gap && assigned.get(gap)
    if (!holder || !idle.canServe(gap, now)) return undefined
    return now - Math.max(holder.owed.get(gap)!, holder.heldAt) > this.#patience ? holder : undefined
  }
}
