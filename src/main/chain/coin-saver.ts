import { isBacklogged, overlaidShare } from '../store/scan/tables.ts'
import type { ChainState } from './chain-state.ts'

/** `quiet` is at the tip, or when no blocks are coming. A `reset` is about to forget the blocks above the tip. */
export type Occasion = 'busy' | 'quiet' | 'closing' | 'reset'

/** The share of the mempool's unused budget that the coin cache may take. */
const BORROWED_SHARE = 1 / 3
const MAX_CACHE_BYTES = 4 * 2 ** 30
/** How far the gaps that removed records leave may take the cache's memory past its budget. */
const GAP_ALLOWANCE = 1.1
/** A start reads the whole log. */
const MAX_LOG_BYTES = 2 ** 30
const USUAL_CHANGE_BYTES = 80
/** Rewriting a database of this many coins costs about as much as storing a few blocks. */
const FEW_COINS = 100_000

/**
 * Chooses between saving the coins' changes to the log, which costs their own size, and merging them into the
 * database, which in time costs the size of the whole database.
 */
export class CoinSaver {
  readonly #state: ChainState
  readonly #cacheBytes: number

  constructor(state: ChainState, cacheBytes: number) {
    this.#state = state
    this.#cacheBytes = cacheBytes
  }

  get #budget(): number {
    return Math.min(this.#cacheBytes + (this.#state.mempool?.unusedBytes ?? 0) * BORROWED_SHARE, MAX_CACHE_BYTES)
  }

  /** For a chain in memory, the cache is all there is. */
  get isCacheFull(): boolean {
    const { liveBytes, bytes, database } = this.#state.coins.cache
    return database.path !== undefined && Math.max(liveBytes, bytes / GAP_ALLOWANCE) > this.#budget
  }

  /** The caller holds the lock, and has saved the blocks and the index. */
  async save(occasion: Occasion): Promise<void> {
    const { cache } = this.#state.coins
    const { hash } = this.#state.active.tip
    // Reads alone, as of transactions that peers send, must not force a merge.
    if (this.isCacheFull && !cache.database.hasFailed && cache.unchangedCount * 3 > cache.changedCount)
      await cache.dropUnchanged()
    if (this.isCacheFull) return cache.merge(hash, this.#budget)
    if (this.#isMergeDue(occasion)) return cache.merge(hash)
    await cache.save(hash)
    await cache.database.saveSlices()
  }

  /** If the log were then lost, the way back would need undo data that pruning may have taken. */
  get #isDatabaseOnStaleBranch(): boolean {
    const { tree, active, coins } = this.#state
    const merged = tree.entry(coins.cache.database.state.tip)
    return merged !== undefined && !active.contains(merged)
  }

  #isMergeDue(occasion: Occasion): boolean {
    const { database, changedCount, logBytes } = this.#state.coins.cache
    if (database.path === undefined) return false
    const [stored, changedBytes] = [database.state.totals.count, changedCount * USUAL_CHANGE_BYTES]
    if (database.hasFailed || occasion === 'reset' || Math.max(logBytes, changedBytes) > MAX_LOG_BYTES) return true
    if (this.#isDatabaseOnStaleBranch) return true
    if (occasion === 'closing') return stored < Math.max(FEW_COINS, changedCount * 2)
    if (occasion !== 'quiet' || changedBytes <= this.#budget / 8) return false
    // After a first sync, reads are about to have the database rewritten anyway. A merge now shares that one rewrite.
    const tables = database.tables()
    return overlaidShare(tables) > 1 / 2 && !isBacklogged(tables)
  }
}
