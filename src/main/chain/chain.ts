import { EventEmitter } from 'node:events'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { isActive } from '../consensus/header-rules.ts'
import { RuleError } from '../consensus/rule-error.ts'
import { withWitnessNonce } from '../consensus/witness-commitment.ts'
import { Block } from '../primitives/block.ts'
import type { BlockHeader } from '../primitives/block-header.ts'
import type { Clock } from '../primitives/clock.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import { BlockSpent } from '../primitives/spent.ts'
import type { Coin, Outpoint } from '../primitives/transaction-fields.ts'
import { ChainStore } from '../store/chain-store.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { StorageError } from '../store/storage-error.ts'
import { Activator } from './activator.ts'
import { Auditor } from './auditor.ts'
import { ChainState } from './chain-state.ts'
import { CoinScans } from './coin-scans.ts'
import { Doubt } from './coin-set.ts'
import { Connector } from './connector.ts'
import { locatorOf } from './header-tree.ts'
import { Housekeeper, MIB } from './housekeeper.ts'
import { Intake, type AddedBlock } from './intake.ts'
import { headerProgress, isCaughtUp, transactionProgress } from './progress.ts'
import type { RefusedBranch } from './refusals.ts'
import { restoreState } from './start.ts'
import { testBlock } from './test-block.ts'
import type {
  AuditStatus,
  ChainEvents,
  ChainOptions,
  ChainTip,
  CoinReader,
  CoinStats,
  PendingPool,
  ScanOptions
} from './types.ts'

export type { RefusedBranch } from './refusals.ts'
export type { ChainEvents, ChainOptions, ChainTip, CoinReader, CoinStats, PendingPool } from './types.ts'

const DEFAULT_DBCACHE_MIB = 450
const MAX_FILE_MIB = 128

/** The validated chain: headers, blocks and coins, on disk or in memory. */
export class Chain extends EventEmitter<ChainEvents> {
  readonly network: Network
  readonly clock: Clock
  readonly pruneMiB: number
  readonly #state: ChainState
  readonly #housekeeper: Housekeeper
  readonly #intake: Intake
  readonly #activator: Activator
  readonly #scans: CoinScans
  readonly #auditor: Auditor
  #hasCaughtUp = false
  #closed: Promise<void> | undefined

  private constructor(options: ChainOptions, store: ChainStore) {
    super()
    this.setMaxListeners(0)
    const state = (this.#state = new ChainState(options, store, (name, ...args) => this.#notify(name, args)))
    this.network = state.network
    this.clock = state.clock
    this.pruneMiB = options.pruneMiB ?? 0
    this.#housekeeper = new Housekeeper(state, options.dbcacheMiB ?? DEFAULT_DBCACHE_MIB, this.pruneMiB)
    this.#intake = new Intake(state, this.#housekeeper)
    const assumeValid =
      options.assumeValid === undefined ? this.network.assumeValid : (options.assumeValid ?? undefined)
    this.#scans = new CoinScans(state, this.#housekeeper)
    this.#auditor = new Auditor(state, this.#scans, this.#housekeeper)
    this.#activator = new Activator(state, new Connector(state, this.#auditor, assumeValid), this.#housekeeper)
    this.#housekeeper.onResume = this.#auditor.onVerdict = () => void this.#activator.run()
    store.blocks.onLost = (entry) => state.notify('lost', entry)
  }

  /** Stored blocks that are not connected yet, as after a crash, start to connect once the caller has had its turn. */
  static async open(options: ChainOptions): Promise<Chain> {
    const { network, directory, headersOnly = false, reindex = false, pruneMiB } = options
    // Files are pruned whole, so they must be small beside the target.
    const fileLimit = Math.min(MAX_FILE_MIB, pruneMiB ? pruneMiB / 16 : Infinity) * MIB
    const store = await ChainStore.open({ network, directory, headersOnly, reindex, fileLimit })
    try {
      const chain = new Chain(options, store)
      await restoreState(chain.#state)
      chain.#housekeeper.start()
      void chain.#activator.run()
      return chain
    } catch (error) {
      await store.close()
      throw error
    }
  }

  /** One listener's failure must neither stop validation nor keep the event from the others. */
  #notify(name: keyof ChainEvents, args: unknown[]): void {
    for (const listener of this.rawListeners(name) as ((...args: unknown[]) => void)[]) {
      try {
        listener.apply(this, args)
      } catch (error) {
        this.#state.log.error(`A listener for "${name}" failed: ${messageOf(error)}`)
      }
    }
  }

  /** Saves everything and releases the folder. If saving fails, the next start repeats the recent work. */
  close(): Promise<void> {
    this.#housekeeper.stop()
    return (this.#closed ??= this.idle()
      .then(() => this.#scans.close())
      .then(() => this.#state.lock.run(() => this.#housekeeper.flush('closing')))
      .finally(() => this.#state.store.close()))
  }

  flush(): Promise<void> {
    return this.#state.lock.run(() => this.#housekeeper.flush())
  }

  /** Resolves when every block added so far has connected or cannot. */
  async idle({ withAudits = true } = {}): Promise<void> {
    await this.#intake.idle()
    await this.#activator.idle()
    while (withAudits && this.#auditor.isBusy) await this.#auditor.idle().then(() => this.#activator.idle())
  }

  /** Resolves when no reorganisation is half shown, with the mempool too. Until the next `await`, that stays so. */
  steady(): Promise<void> {
    return this.#state.moves.steady()
  }

  get audit(): AuditStatus | undefined {
    return this.#auditor.status
  }

  get headersOnly(): boolean {
    return this.#state.headersOnly
  }

  /** Why the chain is paused. After a full disk or an I/O error it goes on by itself when it can. */
  get fault(): StorageError | undefined {
    return this.#housekeeper.fault
  }

  get genesis(): HeaderEntry {
    return this.#state.tree.genesis
  }

  get tip(): HeaderEntry {
    return this.#state.active.tip
  }

  get bestHeader(): HeaderEntry {
    return this.#state.tree.best
  }

  /** Of the branches with an invalid block, the one with the most work, which may be less than the tip's. */
  get refused(): RefusedBranch | undefined {
    return this.#state.refusals.best
  }

  entry(hash: Hash): HeaderEntry | undefined {
    return this.#state.tree.entry(hash)
  }

  entryAt(height: number): HeaderEntry | undefined {
    return this.#state.active.at(height)
  }

  /** The first active block whose time is `time` or later. */
  entryAtTime(time: number): HeaderEntry | undefined {
    return this.#state.active.atTime(time)
  }

  contains(entry: HeaderEntry): boolean {
    return this.#state.active.contains(entry)
  }

  next(entry: HeaderEntry): HeaderEntry | undefined {
    return this.contains(entry) ? this.entryAt(entry.height + 1) : undefined
  }

  /** The last active block that `entry` is or builds on. */
  findFork(entry: HeaderEntry): HeaderEntry {
    return this.#state.active.findFork(entry)
  }

  locator(entry: HeaderEntry = this.tip): Hash[] {
    return locatorOf(entry)
  }

  /** The latest active block that a locator shows its owner to have; at least genesis. */
  findLocator(hashes: readonly Hash[]): HeaderEntry {
    for (const hash of hashes) {
      const entry = this.entry(hash)
      if (entry && this.contains(entry)) return entry
      if (entry?.ancestor(this.tip.height) === this.tip) return this.tip
    }
    return this.genesis
  }

  /** The end of every branch, highest first. */
  tips(): ChainTip[] {
    const statusOf = (entry: HeaderEntry): ChainTip['status'] => {
      if (entry === this.tip) return 'active'
      if (entry.isInvalid) return 'invalid'
      if (entry.chainTxCount === 0) return 'headers-only'
      return entry.wasConnected ? 'valid-fork' : 'valid-headers'
    }
    return [...new Set([this.tip, ...this.#state.tree.leaves()])]
      .map((entry) => ({ entry, branchLength: entry.height - this.findFork(entry).height, status: statusOf(entry) }))
      .sort((a, b) => b.entry.height - a.entry.height)
  }

  /** Until the tip is under a day old and has the network's minimum work. Once false, it stays so. */
  get isInitialSync(): boolean {
    return !(this.#hasCaughtUp ||= isCaughtUp(this.network, this.tip, this.clock.now()))
  }

  /** From 0 to 1, by transaction count. */
  get progress(): number {
    if (this.headersOnly) return headerProgress(this.network, this.tip, this.clock.now())
    return transactionProgress(this.network, this.tip, this.bestHeader, this.clock.now())
  }

  /** No block from this height to the tip has been pruned. */
  get firstStoredHeight(): number {
    return this.headersOnly ? this.tip.height + 1 : this.#housekeeper.firstStoredHeight
  }

  get sizeOnDisk(): number {
    return this.#state.store.blocks.size
  }

  /** Blocks that are ready to connect and have not yet. Downloads should wait while this is large. */
  get unconnectedBytes(): number {
    return this.#state.backlog.readyBytes
  }

  /** Blocks whose stored copy was damaged, and that should be fetched and added again. */
  get lostBlocks(): ReadonlySet<HeaderEntry> {
    return this.#state.store.blocks.lost
  }

  /** Throws a `RuleError` at the first bad header, and keeps those before it. */
  addHeaders(headers: readonly BlockHeader[]): HeaderEntry[] {
    return this.#intake.addHeaders(headers)
  }

  /** Checks and stores a block, which then connects in the background. Only a `RuleError` is the block's fault. */
  async addBlock(block: Block, { requested = true }: { requested?: boolean } = {}): Promise<AddedBlock> {
    this.#state.requireCoins()
    const added = await this.#intake.addBlock(block, requested)
    if (added.isNew) void this.#activator.run()
    return added
  }

  /** Processes a miner's block to the end. The answer is BIP22's: `null` for success, or a reason. */
  async submitBlock(submitted: Block): Promise<string | null> {
    const parent = this.#state.tree.parentOf(submitted.header)
    const block =
      parent && isActive(this.network, 'segwit', parent.height + 1) ? withWitnessNonce(submitted) : submitted
    let answer: string | null = 'inconclusive'
    const onInvalid = (entry: HeaderEntry, { code }: RuleError): unknown => entry.hash === block.hash && (answer = code)
    this.on('invalid', onInvalid)
    try {
      const { entry, isNew } = await this.addBlock(block)
      await this.#activator.idle()
      if (this.#auditor.holdsUp(entry)) await this.idle()
      if (answer === 'inconclusive' && entry.wasConnected) answer = null
      if (answer === 'inconclusive') this.#housekeeper.checkRunning()
      return isNew ? answer : 'duplicate'
    } catch (error) {
      if (error instanceof RuleError) return error.code
      throw error
    } finally {
      this.off('invalid', onInvalid)
    }
  }

  /** Throws a `RuleError` unless the block, proof of work aside, could follow the tip. It changes nothing. */
  async testBlock(block: Block): Promise<void> {
    try {
      await this.withCoins(() => {
        this.#housekeeper.checkRunning()
        return testBlock(this.#state, block)
      })
    } catch (error) {
      if (!(error instanceof Doubt)) throw error
      if (await this.#auditor.check(this.tip.height + 1, error)) throw error.verdict
      return this.testBlock(block)
    }
  }

  /** Treats a block, and all that builds on it, as if it broke a rule. Genesis cannot be. */
  invalidate(entry: HeaderEntry): Promise<void> {
    return this.#overrule(() => {
      if (!entry.parent) return
      if (this.contains(entry)) this.#checkCanRewind(entry.parent)
      this.#state.refusals.refuse(entry, { isManual: true })
    })
  }

  /** Forgets that a block, its ancestors and its descendants are invalid, so that they are judged afresh. */
  reconsider(entry: HeaderEntry): Promise<void> {
    return this.#overrule(() => this.#state.tree.clearInvalid(entry))
  }

  /** Lets a block win its ties in work, as if it had come first. */
  prefer(entry: HeaderEntry): Promise<void> {
    return this.#overrule(() => this.#state.candidates.putFirst(entry))
  }

  /** Goes back to `height`, and forgets every header and block above it, on any branch. */
  reset(height: number): Promise<void> {
    return this.#overrule(async () => {
      const state = this.#state
      const entry = this.entryAt(height)
      if (!entry) throw new CodedError('unknown-height', `The chain has no block at height ${height}.`)
      if (!this.headersOnly) {
        this.#checkCanRewind(entry)
        await this.#activator.rewindTo(entry)
        await state.mempool?.settle(state.coinReader(), false)
        this.#housekeeper.checkRunning()
        this.#checkCanRewind(entry)
        await this.#housekeeper.flush('reset')
      }
      state.tree.forgetAbove(height)
    })
  }

  #checkCanRewind(fork: HeaderEntry): void {
    const lost = this.headersOnly ? undefined : this.#activator.checkCanRewind(fork)
    if (lost)
      throw new StorageError(
        'damaged',
        `Block ${lost.height} is damaged on disk, and must be fetched from a peer first.`
      )
  }

  async #overrule(change: () => Promise<void> | void): Promise<void> {
    await this.#state.lock.run(async () => {
      this.#housekeeper.checkRunning()
      await change()
      this.#state.reassess()
    })
    await this.#activator.run()
    this.#housekeeper.checkRunning()
    await this.#state.store.saveIndex()
  }

  /** Throws a `StorageError` for a block that is not stored. */
  readRawBlock(entry: HeaderEntry): Promise<Buffer> {
    return this.#state.store.blocks.read(entry, 'data')
  }

  async readBlock(entry: HeaderEntry): Promise<Block> {
    return Block.fromBytes(await this.readRawBlock(entry))
  }

  /** The coins that a connected block spent. Pass the block if it is at hand. */
  async readSpent(entry: HeaderEntry, block?: Block): Promise<BlockSpent> {
    const { transactions } = block ?? (await this.readBlock(entry))
    return new BlockSpent(await this.#state.store.blocks.read(entry, 'undo'), transactions)
  }

  /** Runs `use` while the tip holds still. It must not wait for anything else that takes the chain's lock. */
  withCoins<T>(use: (coins: CoinReader) => Promise<T>): Promise<T> {
    return this.#state.lock.run(async () => {
      const reader = this.#state.coinReader()
      if (!this.#housekeeper.isPaused) await this.#housekeeper.flushIfDue()
      return use(reader)
    })
  }

  /** Visits every coin as of the block returned, in key order, while the chain moves on. */
  scanCoins(visit: (coin: Outpoint & Coin) => void, options: ScanOptions = {}): Promise<HeaderEntry> {
    return this.#scans.visit(visit, options)
  }

  coinStats(signal?: AbortSignal, { withHash = true } = {}): Promise<CoinStats> {
    return this.#scans.stats(signal, withHash)
  }

  /** Keeps the blocks from `height` on from being pruned, until the same name sets another height or none. */
  keepBlocksFrom(name: string, height: number | undefined): void {
    if (height === undefined) this.#housekeeper.pruneLocks.delete(name)
    else this.#housekeeper.pruneLocks.set(name, height)
  }

  attachPool(pool: PendingPool): void {
    this.#state.mempool = pool
  }
}
