import type { ScanState } from '../../../shared/contract/wallet-types.ts'
import type { Entries } from '../store/journal.ts'
import type { WalletCoinSet } from '../wallet-node.ts'
import type { Follower } from './follower.ts'
import { birthHeight, blockRef, isActive, takeBlock, TIME_SLACK, type ScanParts } from './scanning.ts'
import { Task } from './task.ts'

/** Stored after every step, so that a search resumes where it stopped. */
export interface SearchJob {
  from: number
  next: number
  /** The coin set is still to be read. */
  coins?: boolean
  /** This pass ends here, unless it finds something. Otherwise it runs until it meets the follower. */
  until?: number
  /** Where the user asked it to end, whatever it finds. */
  stop?: number
  /** Blocks up to here were read with a narrower address window, so another pass follows. */
  goBackTo?: number
  /** Some of its blocks had been pruned. */
  missedBlocks?: boolean
  /** It only goes back, which can wait until the node has caught up. */
  canWait?: boolean
  isPaused?: boolean
}

/** Searches the past: first the coin set, so that a balance appears quickly, then the blocks, for the history. */
export class Search {
  readonly task: Task
  readonly #parts: ScanParts
  readonly #follower: Follower
  #job: SearchJob | undefined
  #isIncomplete: boolean
  #preparing: Omit<ScanState, 'paused'> | undefined

  constructor(parts: ScanParts, follower: Follower, entries: Entries) {
    this.#parts = parts
    this.#follower = follower
    this.#job = entries.get('search') as SearchJob | undefined
    this.#isIncomplete = entries.get('incomplete') === true
    this.task = new Task(
      () => this.isRunnable,
      (signal) => this.#step(signal),
      parts.changed
    )
  }

  /** Whether there is a search that is not paused or waiting for the node. */
  get isRunnable(): boolean {
    const job = this.#job
    return !!job && !job.isPaused && !(job.canWait && this.#parts.node.isSyncing) && this.#follower.isOnChain
  }

  get isPaused(): boolean {
    return this.#job?.isPaused === true
  }

  get isHistoryIncomplete(): boolean {
    return this.#isIncomplete || this.#job?.missedBlocks === true
  }

  /** The lowest block that it is about to read. */
  get neededHeight(): number | undefined {
    return this.isRunnable ? this.#job!.next : undefined
  }

  get state(): ScanState | null {
    const job = this.#job
    if (!job || (job.canWait && !this.isRunnable && !job.isPaused)) return null
    const span = this.#lastHeight(job) + 1 - job.from
    const progress = span > 0 ? Math.min(1, (job.next - job.from) / span) : 0
    const phase = job.coins && this.#parts.node.coinSet ? 'coins' : 'blocks'
    return { phase, progress, ...this.#preparing, paused: this.isPaused }
  }

  #lastHeight({ until = Infinity, stop = Infinity }: SearchJob): number {
    return Math.min(until, stop, this.#follower.cursor.height)
  }

  #set(job: SearchJob | undefined): void {
    this.#job = job
    this.#parts.journal.put('search', job)
    this.#parts.changed()
  }

  #change(changes: Partial<SearchJob>): void {
    this.#set({ ...this.#job!, ...changes })
  }

  /** Starts a search, or widens the one under way. */
  start({ from, coins, stop, canWait }: Omit<SearchJob, 'next'>): void {
    const old = this.#job
    this.#set({
      from: Math.min(from, old?.from ?? from),
      next: Math.min(from, old?.next ?? from),
      // A snapshot says nothing of scripts that came after it.
      coins: coins || old?.coins || this.#parts.ledger.snapshotHeight !== undefined,
      stop: old ? undefined : stop,
      goBackTo: old?.goBackTo,
      missedBlocks: old?.missedBlocks,
      canWait: canWait && !old
    })
    this.task.interrupt()
    this.task.wake()
  }

  /** At the user's wish: every account, in the coin set and in the blocks that are still there. */
  again(from = birthHeight(this.#parts)): void {
    const { accounts, node } = this.#parts
    accounts.startDiscovery(node.clock.now())
    this.start({ from: Math.max(from, node.firstScannableHeight), coins: true })
  }

  setPaused(isPaused: boolean): void {
    if (!this.#job) return
    this.#change({ isPaused })
    if (isPaused) this.task.interrupt()
    else this.task.wake()
  }

  /** New addresses may have been paid before the payment that led to them. */
  onWidened(height: number, since: number): void {
    const from = this.#parts.accounts.discoveryStart === undefined ? since : birthHeight(this.#parts)
    if (this.#job)
      this.#change({ goBackTo: Math.max(height, this.#job.goBackTo ?? 0), from: Math.min(from, this.#job.from) })
    else if (from < height) this.start({ from, canWait: true })
  }

  onRewound(height: number): void {
    if (height >= (this.#parts.ledger.snapshotHeight ?? 0)) return
    // Coins that the lost blocks spent are back, and only the coin set can name those that we never saw.
    this.start({ from: height + 1 })
    if (!this.#parts.node.coinSet) this.#parts.ledger.setSnapshot(undefined)
  }

  onStranded(): void {
    if (!this.#job?.coins) this.start({ from: this.#follower.cursor.height + 1, coins: true })
  }

  /** Goes on, if what it was waiting for has happened. */
  poke(): void {
    this.task.wake()
    this.#endDiscovery()
  }

  /**
   * A restore keeps looking into unused accounts until it has seen all that came before it. A light node pays for every
   * script, so it stops as soon as it seems to be in step; a full node waits for a block that is surely later.
   */
  #endDiscovery(): void {
    const { accounts, node } = this.#parts
    const { cursor } = this.#follower
    if (accounts.discoveryStart === undefined || this.#job || node.isSyncing || cursor.hash !== node.tip.hash) return
    if (!node.mempool || cursor.time > accounts.discoveryStart + TIME_SLACK) accounts.endDiscovery()
  }

  async #step(signal: AbortSignal): Promise<void> {
    const { accounts, node, changed } = this.#parts
    const report = (phase: ScanState['phase']) => (progress: number) => {
      this.#preparing = { phase, progress }
      changed()
    }
    try {
      if (accounts.isShort) return await accounts.grow({ signal, onProgress: report('addresses') })
      if (this.#job!.coins && node.coinSet) return await this.#readCoins(node.coinSet, signal, report('coins'))
    } finally {
      this.#preparing = undefined
    }
    const job = this.#job!
    if (job.next > this.#lastHeight(job)) return this.#endPass(job)
    if (job.next >= node.firstScannableHeight) return this.#readBlocks(job, signal)
    const isCovered = (this.#parts.ledger.snapshotHeight ?? -1) + 1 >= node.firstScannableHeight
    this.#change({ next: node.firstScannableHeight, missedBlocks: true, coins: !isCovered })
  }

  async #readCoins(coinSet: WalletCoinSet, signal: AbortSignal, onProgress: (fraction: number) => void): Promise<void> {
    const { accounts, ledger, node } = this.#parts
    const { revision } = accounts
    const { block, coins } = await coinSet.scan((script) => accounts.find(script) !== undefined, { signal, onProgress })
    this.#follower.checkFork()
    if (signal.aborted || !isActive(node, block) || !this.#follower.isOnChain) return

    // The blocks fill in what the follower skips, and the history of coins that are older than anyone thought.
    const unseen = coins.filter(({ txid }) => !ledger.records.get(txid)?.block)
    const from = unseen.reduce((lowest, { height }) => Math.min(lowest, height), this.#follower.cursor.height + 1)
    this.#follower.restartAt(block)
    ledger.adoptSnapshot(block.height, coins, (height) => blockRef(node.blockAt(height)!))
    const job = this.#job!
    const again = accounts.isShort || accounts.revision !== revision
    this.#change({ coins: again, from: Math.min(from, job.from), next: Math.min(from, job.next), until: undefined })
  }

  async #readBlocks(job: SearchJob, signal: AbortSignal): Promise<void> {
    const { accounts, node, watch } = this.#parts
    const { revision } = accounts
    for await (const scanned of node.scan(job.next, node.blockAt(this.#lastHeight(job))!, watch, signal)) {
      if (signal.aborted || accounts.isShort || accounts.revision !== revision || !isActive(node, scanned.block)) return
      const { height } = scanned.block
      const until = takeBlock(this.#parts, scanned).length > 0 ? undefined : this.#job!.until
      if (accounts.isShort)
        return this.#change({ next: height, until, goBackTo: Math.max(height, this.#job!.goBackTo ?? 0) })
      this.#change({ next: height + 1, until })
    }
  }

  #endPass(job: SearchJob): void {
    const { ledger, journal } = this.#parts
    this.#follower.foundCoins()
    // A snapshot that outlasts the search must cover the wider window too.
    const coins = job.missedBlocks || this.#isIncomplete
    if (job.goBackTo !== undefined)
      return this.#change({ next: job.from, until: job.goBackTo, goBackTo: undefined, coins })
    const readEverything = job.stop === undefined && job.from <= birthHeight(this.#parts)
    this.#isIncomplete = job.missedBlocks === true || (this.#isIncomplete && !readEverything)
    journal.put('incomplete', this.#isIncomplete || undefined)
    if (!this.#isIncomplete) ledger.setSnapshot(undefined)
    this.#set(undefined)
    this.#endDiscovery()
  }
}
