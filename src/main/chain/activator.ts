import { setImmediate as nextTurn } from 'node:timers/promises'
import type { HeaderEntry } from '../store/header-entry.ts'
import { damaged, StorageError } from '../store/storage-error.ts'
import type { ChainState } from './chain-state.ts'
import type { Connector } from './connector.ts'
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

  /** Others get the lock only when the tip has at least the work that it started with. */
  async #advance(): Promise<void> {
    const { active, candidates, backlog, lock } = this.#state
    if (active.tip.isInvalid) await this.#leaveInvalidBranch()
    const start = active.tip
    while (!this.#housekeeper.isPaused) {
      const target = candidates.best(active.tip)
      if (!target) return backlog.dropReady()
      if (lock.isContended && this.#isAhead(active.tip, start)) {
        this.#isWanted = true
        return
      }
      await this.#stepTowards(target)
      await this.#housekeeper.flushIfDue()
    }
  }

  #isAhead(entry: HeaderEntry, other: HeaderEntry): boolean {
    return this.#state.tree.table.compareWork(entry.id, other.id) > 0
  }

  async #stepTowards(target: HeaderEntry): Promise<void> {
    const state = this.#state
    const { active, candidates, lock } = state
    const oldTip = active.tip
    const fork = active.findFork(target)
    const missing = fork === oldTip ? undefined : this.#firstMissing(fork, target)
    if (missing) {
      candidates.drop(target)
      if (!active.contains(missing)) candidates.keep(missing.parent!)
      return
    }
    try {
      await this.rewindTo(fork)
      if (active.tip !== fork) return
      await this.#connector.extend((last) => {
        const isWanted = lock.isContended && this.#isAhead(last, oldTip)
        if (isWanted || this.#housekeeper.isPaused || (last !== fork && this.#housekeeper.isFlushDue)) return undefined
        // The target moves on as blocks arrive, and is asked for again each time.
        const best = candidates.best(active.tip)
        const next = best?.ancestor(last.height + 1)
        if (!best || next?.parent !== last) return undefined
        if (next.hasData) return next
        candidates.drop(best)
        return undefined
      })
    } finally {
      if (!active.contains(oldTip)) await state.mempool?.settle(state.coinReader(), true)
    }
  }

  /** A block that the reorganisation needs and that can be fetched again. */
  #firstMissing(fork: HeaderEntry, target: HeaderEntry): HeaderEntry | undefined {
    let missing: HeaderEntry | undefined
    for (let entry = target; entry !== fork; entry = entry.parent!) if (!entry.hasData) missing = entry
    return missing ?? this.checkCanRewind(fork)
  }

  /** Throws if undo data above `fork` is gone. Returns a block that is only waiting to be fetched again. */
  checkCanRewind(fork: HeaderEntry): HeaderEntry | undefined {
    const { active, store } = this.#state
    for (let entry = active.tip; entry !== fork; entry = entry.parent!) {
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
    const { active } = this.#state
    while (active.tip !== fork && !this.#housekeeper.isPaused) {
      try {
        await this.#connector.disconnectTip()
      } catch (error) {
        if (this.#state.store.blocks.lost.has(active.tip)) return
        throw error
      }
      await afterEach?.()
      await this.#housekeeper.flushIfDue()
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
