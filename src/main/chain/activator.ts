import { setImmediate as nextTurn } from 'node:timers/promises'
import type { HeaderEntry } from '../store/header-entry.ts'
import { damaged, StorageError } from '../store/storage-error.ts'
import type { ChainState } from './chain-state.ts'
import type { Connector } from './connector.ts'
import { forkPoint } from './header-tree.ts'
import type { Housekeeper } from './housekeeper.ts'

/** Transactions of blocks deeper than this are not offered back to the mempool when the user invalidates a block. */
const READMIT_DEPTH = 10

/** Keeps the tip on the valid chain with the most work, in the background. */
export class Activator {
  readonly #state: ChainState
  readonly #connector: Connector
  readonly #housekeeper: Housekeeper
  #running: Promise<void> | undefined
  #isWanted = false

  constructor(state: ChainState, connector: Connector, housekeeper: Housekeeper) {
    this.#state = state
    this.#connector = connector
    this.#housekeeper = housekeeper
  }

  /** Something has changed. Resolves once there is nothing left to do, or the chain has paused. */
  run(): Promise<void> {
    if (this.#state.headersOnly) return Promise.resolve()
    this.#isWanted = true
    return (this.#running ??= this.#loop())
  }

  async idle(): Promise<void> {
    while (this.#running) await this.#running
  }

  async #loop(): Promise<void> {
    await nextTurn()
    while (this.#isWanted && !this.#housekeeper.isPaused) {
      this.#isWanted = false
      await this.#state.lock.run(() => this.#advance().catch((error: unknown) => this.#housekeeper.pause(error)))
    }
    this.#running = undefined
  }

  /** Others get the lock only when no reorganisation is under way. */
  async #advance(): Promise<void> {
    const { active, candidates, backlog, lock } = this.#state
    if (active.tip.isInvalid) await this.#leaveInvalidBranch()
    const start = active.tip
    while (!this.#housekeeper.isPaused) {
      const target = candidates.best(active.tip)
      if (!target) {
        this.#connector.isReplaying = false
        return backlog.dropReady()
      }
      if (lock.isContended && this.#isAhead(active.tip, start)) {
        this.#isWanted = true
        return
      }
      if (target.ancestor(active.tip.height) !== active.tip) await this.#reorganise()
      else await this.#extend((last) => lock.isContended && this.#isAhead(last, start))
      await this.#housekeeper.flushIfDue()
    }
  }

  #isAhead(entry: HeaderEntry, other: HeaderEntry): boolean {
    return this.#state.tree.table.compareWork(entry.id, other.id) > 0
  }

  /** Closing waits for a reorganisation that is still unseen, so that the next start does not find it half done. */
  get #mustStop(): boolean {
    return this.#state.moves.isHidden ? this.#housekeeper.fault !== undefined : this.#housekeeper.isPaused
  }

  /** Ends on a tip with more work than the old one or, if the better branches fail, back on the old one. */
  async #reorganise(): Promise<void> {
    const state = this.#state
    const { moves, candidates, active } = state
    const oldTip = active.tip
    moves.begin()
    try {
      for (let target; !this.#mustStop && !this.#isAhead(moves.tip, oldTip) && (target = candidates.best(moves.tip));) {
        const fork = forkPoint(moves.tip, target)
        const missing = fork === moves.tip ? undefined : this.#firstMissing(fork, target)
        if (missing) {
          candidates.drop(target)
          if (target.ancestor(missing.height) === missing) candidates.keep(missing.parent!)
          continue
        }
        await this.rewindTo(fork)
        if (moves.tip === fork) await this.#extend((last) => this.#isAhead(last, oldTip))
        await this.#flushIfDue()
      }
    } finally {
      await moves.end(() => state.mempool?.settle(state.coinReader(), true))
    }
  }

  #extend(isFarEnough: (last: HeaderEntry) => boolean): Promise<void> {
    const { moves, candidates } = this.#state
    const start = moves.tip
    return this.#connector.extend((last) => {
      if (isFarEnough(last) || this.#mustStop || (last !== start && this.#housekeeper.isFlushDue)) return undefined
      // The target moves on as blocks arrive, and is asked for again each time.
      const best = candidates.best(moves.tip)
      const next = best?.ancestor(last.height + 1)
      if (!best || next?.parent !== last) return undefined
      if (next.hasData) return next
      candidates.drop(best)
      return undefined
    })
  }

  /** Coins are only ever saved at the tip that is shown. */
  async #flushIfDue(): Promise<void> {
    if (!this.#state.moves.isHidden) await this.#housekeeper.flushIfDue()
  }

  /** A block that the reorganisation needs and that can be fetched again. */
  #firstMissing(fork: HeaderEntry, target: HeaderEntry): HeaderEntry | undefined {
    let missing: HeaderEntry | undefined
    for (let entry = target; entry !== fork; entry = entry.parent!) if (!entry.hasData) missing = entry
    return missing ?? this.checkCanRewind(fork)
  }

  /** Throws if undo data above `fork` is gone. Returns a block that is only waiting to be fetched again. */
  checkCanRewind(fork: HeaderEntry): HeaderEntry | undefined {
    const { moves, store } = this.#state
    for (let entry = moves.tip; entry !== fork; entry = entry.parent!) {
      if (store.blocks.lost.has(entry) && entry.hasUndo) return entry
      if (entry.hasData && entry.hasUndo) continue
      if (!this.#housekeeper.hasPruned) throw damaged(`The undo data of block ${entry.height}`)
      const cure = 'Start once with --reindex to download the chain again.'
      throw new StorageError('pruned', `The chain cannot go back past block ${entry.height}, which is pruned. ${cure}`)
    }
    return undefined
  }

  /** It stops early at a block that turns out damaged, or when the chain pauses. The caller holds the lock. */
  async rewindTo(fork: HeaderEntry, afterEach?: () => Promise<void> | undefined): Promise<void> {
    const { moves } = this.#state
    while (moves.tip !== fork && !this.#mustStop) {
      try {
        await this.#connector.disconnectTip()
      } catch (error) {
        if (this.#state.store.blocks.lost.has(moves.tip)) return
        throw error
      }
      await afterEach?.()
      await this.#flushIfDue()
    }
  }

  async #leaveInvalidBranch(): Promise<void> {
    const state = this.#state
    let valid = state.active.tip
    while (valid.isInvalid) valid = valid.parent!
    let depth = 0
    await this.rewindTo(valid, () => state.mempool?.settle(state.coinReader(), ++depth <= READMIT_DEPTH))
    state.reassess()
  }
}
