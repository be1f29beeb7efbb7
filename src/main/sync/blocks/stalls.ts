import { SECOND, type SyncContext } from '../context.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { Deadline, Lane } from './lane.ts'

/** Past this a peer loses its work, if another can do it. */
const SLOW: Deadline = { wait: 2 * SECOND, bytesPerSecond: 10_000 }
/** Past this it loses its connection. */
export const DEAD: Deadline = { wait: 30 * SECOND, bytesPerSecond: 2000 }
const LEAST_PATIENCE = 2 * SECOND
const MOST_PATIENCE = 32 * SECOND

/** Finds the peers whose work should go to others. */
export class StallWatch {
  readonly #context: SyncContext
  /** How long the chain may wait for one block. It grows when that was not enough, as our own link may be slow. */
  #patience = LEAST_PATIENCE

  constructor(context: SyncContext) {
    this.#context = context
  }

  noteDelivery(): void {
    this.#patience = Math.max(LEAST_PATIENCE, this.#patience * 0.9)
  }

  findStaller(lanes: readonly Lane[], assigned: ReadonlyMap<HeaderEntry, Lane>): Lane | undefined {
    const silent = lanes.find((lane) => this.#isSilent(lane, lanes))
    if (silent) return silent
    for (const lane of lanes) {
      const blocker = this.#blockerOf(lane, assigned)
      if (!blocker) continue
      this.#patience = Math.min(2 * this.#patience, MOST_PATIENCE)
      return blocker
    }
  }

  #isSilent(lane: Lane, lanes: readonly Lane[]): boolean {
    const { now } = this.#context
    if (lane.isBenched || !lane.isPast(SLOW, now)) return false
    const [oldest] = lane.owed.keys()
    return lanes.some((rival) => !rival.isPast(SLOW, now) && rival.canServe(oldest!, now))
  }

  /** The peer that has long owed the very block that the chain waits for, while `idle` could bring it. */
  #blockerOf(idle: Lane, assigned: ReadonlyMap<HeaderEntry, Lane>): Lane | undefined {
    const { chain, now } = this.#context
    const target = idle.owed.size === 0 ? idle.locate(chain) : undefined
    if (!target || idle.base!.chainWork > chain.tip.chainWork) return undefined
    const gap = target.ancestor(idle.base!.height + 1)
    const holder = gap && assigned.get(gap)
    if (!holder || !idle.canServe(gap, now)) return undefined
    return now - Math.max(holder.owed.get(gap)!, holder.heldAt) > this.#patience ? holder : undefined
  }
}
