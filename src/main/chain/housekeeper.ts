import { CodedError, messageOf } from '../../shared/errors.ts'
import type { PrunableFile } from '../store/block-store.ts'
import { StorageError } from '../store/storage-error.ts'
import type { ChainState } from './chain-state.ts'
import { CoinSaver, type Occasion } from './coin-saver.ts'
import { isCaughtUp } from './progress.ts'

export const MIB = 1 << 20
const MIN_BLOCKS_TO_KEEP = 288
const TICK_MS = 2000
/** While blocks keep coming, writing young coins is wasted work: most are soon spent. */
const MAX_FLUSH_INTERVAL_MS = 10 * 60 * 1000
/** A save copies the changed pages, so they are not left to pile up during the header sync. */
const MAX_DIRTY_PAGES = 128
const MIN_FREE_TO_RESUME = 8 * MIB
const MAX_RESUME_TICKS = 32

/** Decides when to save and prune, and pauses the chain while storage fails. */
export class Housekeeper {
  fault: StorageError | undefined
  /** From which height each wallet or index still needs blocks. */
  readonly pruneLocks = new Map<string, number>()
  firstStoredHeight = 0
  onResume: () => void = () => undefined
  readonly #state: ChainState
  readonly #saver: CoinSaver
  readonly #pruneBytes: number
  #timer: NodeJS.Timeout | undefined
  #isBusy = false
  #flushedAt = performance.now()
  #tipAtLastTick: unknown
  #tipAtLastQuiet: unknown
  /** A resumption has failed until a whole tick passes without a fault. */
  #failedResumes = 0
  #ticksWaited = 0

  constructor(state: ChainState, dbcacheMiB: number, pruneMiB: number) {
    this.#state = state
    this.#saver = new CoinSaver(state, dbcacheMiB * MIB)
    this.#pruneBytes = pruneMiB * MIB
  }

  start(): void {
    this.firstStoredHeight = this.#state.active.firstStoredHeight()
    this.#timer = setInterval(() => this.#inBackground(() => this.#tick()), TICK_MS).unref()
  }

  stop(): void {
    this.#state.closing.abort(new CodedError('closed', 'The chain is closed.'))
    clearInterval(this.#timer)
  }

  get #isClosing(): boolean {
    return this.#state.closing.signal.aborted
  }

  get isPaused(): boolean {
    return this.#isClosing || this.fault !== undefined
  }

  /** Throws why the chain is paused, if it is. */
  checkRunning(): void {
    if (this.fault) throw this.fault
    this.#state.closing.signal.throwIfAborted()
  }

  get hasPruned(): boolean {
    return this.firstStoredHeight > 0
  }

  /** Any failure that is not a verdict ends up here, a crashed worker too. The work is tried again. */
  pause(error: unknown): void {
    if (error === this.#state.closing.signal.reason) return
    const fault =
      error instanceof StorageError
        ? error
        : new StorageError('io', `Validation was interrupted: ${messageOf(error)}`, { cause: error })
    if (this.fault?.message === fault.message) return
    this.fault = fault
    this.#state.log.error(`The chain is paused. ${fault.message}`)
    this.#state.notify('fault', fault)
  }

  get isFlushDue(): boolean {
    if (this.#saver.isCacheFull) return true
    if (performance.now() - this.#flushedAt > MAX_FLUSH_INTERVAL_MS) return true
    // Pruning needs a flush, so it waits until it is worth one.
    return this.#prunable().reduce((bytes, { size }) => bytes + size, 0) > this.#pruneBytes / 8
  }

  /** The caller holds the lock. */
  async flushIfDue(): Promise<void> {
    if (!this.fault && this.isFlushDue) await this.flush()
  }

  /** Blocks, then the index, then the coins, each durable before the next. The caller holds the lock. */
  async flush(occasion: Occasion = 'busy'): Promise<void> {
    const state = this.#state
    try {
      await state.store.saveIndex()
      if (state.headersOnly) return
      await this.#saver.save(occasion)
      this.#flushedAt = performance.now()
      if (!this.#isClosing) await this.#prune()
    } catch (error) {
      this.pause(error)
      throw error
    }
  }

  /** After headers were added. */
  saveIndexIfLarge(): void {
    if (this.#state.store.headers.dirtyPages.size > MAX_DIRTY_PAGES && !this.isPaused)
      this.#inBackground(() => this.#state.store.saveIndex())
  }

  #prunable(): PrunableFile[] {
    const { active, store } = this.#state
    if (this.#pruneBytes === 0 || store.blocks.size <= this.#pruneBytes) return []
    const keepFrom = Math.min(active.tip.height - MIN_BLOCKS_TO_KEEP + 1, ...this.pruneLocks.values())
    return store.blocks.prunable(keepFrom - 1, store.blocks.size - this.#pruneBytes * (3 / 4))
  }

  /** Only after the coins are flushed: a restart connects again every block since then. */
  async #prune(): Promise<void> {
    const { store, active, log } = this.#state
    const files = this.#prunable()
    if (files.length === 0) return
    store.blocks.unregister(files)
    this.firstStoredHeight = active.firstStoredHeight()
    await store.saveIndex()
    await store.blocks.remove(files)
    log.info(`Pruned the blocks below height ${this.firstStoredHeight}`)
  }

  #inBackground(task: () => Promise<void>): void {
    if (this.#isBusy) return
    this.#isBusy = true
    task()
      .catch((error: unknown) => this.pause(error))
      .finally(() => (this.#isBusy = false))
  }

  async #tick(): Promise<void> {
    const { active, store, headersOnly, network, clock } = this.#state
    if (this.fault) return this.#tryToResume(this.fault)
    this.#failedResumes = 0
    const isQuiet = active.tip === this.#tipAtLastTick || isCaughtUp(network, active.tip, clock.now())
    this.#tipAtLastTick = active.tip
    const isBehind = !headersOnly && (active.tip !== this.#tipAtLastQuiet || this.#prunable().length > 0)
    if (!isQuiet || !isBehind) return store.saveIndex()
    await this.#flushUnlessClosing()
  }

  #flushUnlessClosing(): Promise<void> {
    const { active, lock, network, clock } = this.#state
    const { tip } = active
    return lock.run(async () => {
      if (this.#isClosing) return
      // The tip also stands still while a long write holds the lock.
      const isQuiet = active.tip === tip || isCaughtUp(network, active.tip, clock.now())
      await this.flush(isQuiet ? 'quiet' : 'busy')
      this.#tipAtLastQuiet = active.tip
    })
  }

  async #tryToResume({ code }: StorageError): Promise<void> {
    if (code !== 'io' && code !== 'disk-full') return
    const { store, headersOnly } = this.#state
    // Changes are written twice: to the journal, and then to the database.
    const needed = MIN_FREE_TO_RESUME + (headersOnly ? 0 : 2 * this.#state.coins.cache.unwrittenBytes)
    if (++this.#ticksWaited < Math.min(2 ** this.#failedResumes, MAX_RESUME_TICKS)) return
    if ((await store.freeBytes()) < needed) return
    this.#ticksWaited = 0
    this.#failedResumes++
    await this.#flushUnlessClosing()
    if (this.#isClosing) return
    this.fault = undefined
    this.#state.log.info('The chain goes on.')
    this.#state.notify('fault', undefined)
    this.onResume()
  }
}
