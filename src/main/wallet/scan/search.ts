import type { ScanState } from '../../../shared/contract/wallet-types.ts'
import type { CoinPass, Entries, SearchJob } from '../store/layout.ts'
import { COIN_PARTS, CoinReader, type Progress } from './coin-reader.ts'
import { TIME_SLACK } from './dates.ts'
import type { Follower } from './follower.ts'
import * as move from './job.ts'
import { birthHeight, isActive, takeBlock, type ScanParts } from './parts.ts'
import { greatestDepth, planReach, USUAL_DEPTH } from './probe.ts'
import { Task } from './task.ts'

/** Searches the past, by driving the job of `job.ts`. */
export class Search {
  readonly task: Task
  readonly #parts: ScanParts
  readonly #follower: Follower
  readonly #coins: CoinReader
  #job: SearchJob | undefined
  #isIncomplete: boolean
  /** How far it is with deriving addresses, while it is. */
  #derived: number | undefined

  constructor(parts: ScanParts, follower: Follower, entries: Entries) {
    this.#parts = parts
    this.#follower = follower
    this.#coins = new CoinReader(parts, entries)
    this.#job = entries.get('search')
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

  /** Whether blocks that it needed, or is about to need, have been pruned. */
  get isHistoryIncomplete(): boolean {
    const job = this.#job
    return this.#isIncomplete || (!!job && (job.missedBlocks || job.next < this.#parts.node.firstScannableHeight))
  }

  /** The lowest block that it is about to read. */
  get neededHeight(): number | undefined {
    if (!this.isRunnable) return undefined
    const { next, pass } = this.#job!
    return Math.min(next, (pass?.first?.height ?? Infinity) + 1)
  }

  get state(): ScanState | null {
    const job = this.#job
    if (!job || (job.canWait && !this.isRunnable && !job.isPaused)) return null
    const paused = job.isPaused === true
    if (this.#derived !== undefined) return { phase: 'addresses', progress: this.#derived, paused }
    if (job.stage === 'coins' && this.#parts.node.coinSet)
      return { phase: 'coins', progress: (job.pass?.partsRead ?? 0) / COIN_PARTS, paused }
    const span = this.#lastHeight(job) + 1 - job.from
    return { phase: 'blocks', progress: span > 0 ? Math.min(1, (job.next - job.from) / span) : 0, paused }
  }

  #lastHeight({ until = Infinity, stop = Infinity }: SearchJob): number {
    return Math.min(until, stop, this.#parts.ledger.cursor.height)
  }

  #set(job: SearchJob | undefined): void {
    this.#job = job
    this.#parts.journal.put('search', job)
    this.#parts.changed()
  }

  /** Starts a search, or widens the one under way. */
  start(request: move.SearchRequest): void {
    this.#set(move.requested(this.#job, request))
    this.task.interrupt()
    this.task.wake()
  }

  setPaused(isPaused: boolean): void {
    if (!this.#job) return
    this.#set({ ...this.#job, isPaused })
    if (isPaused) this.task.interrupt()
    else this.task.wake()
  }

  /** New addresses may have been paid before the payment that led to them. */
  onWidened(height: number, since: number): void {
    const from = this.#parts.accounts.discoveryStart === undefined ? since : birthHeight(this.#parts)
    if (this.#job) this.#set(move.widened(this.#job, height, from))
    else if (from < height) this.start({ from, canWait: true })
  }

  onRewound(height: number): void {
    const { ledger, node } = this.#parts
    if (height >= (ledger.snapshot?.lastHeight ?? 0)) return
    // Coins that the lost blocks spent are back, and only the coin set can name those that we never saw.
    this.start({ from: height + 1, coins: true })
    if (!node.coinSet) ledger.setSnapshot(undefined)
  }

  onStranded(): void {
    if (this.#job?.stage !== 'coins') this.start({ from: this.#parts.ledger.cursor.height + 1, coins: true })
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
    const { accounts, ledger, node } = this.#parts
    const { cursor } = ledger
    if (accounts.discoveryStart === undefined || this.#job || node.isSyncing || cursor.hash !== node.tip.hash) return
    if (!node.mempool || cursor.time > accounts.discoveryStart + TIME_SLACK) accounts.endDiscovery()
  }

  async #step(signal: AbortSignal): Promise<void> {
    const { accounts, node, changed } = this.#parts
    const onProgress = (fraction: number): void => {
      this.#derived = fraction
      changed()
    }
    try {
      if (accounts.isShort) return await accounts.grow({ signal, onProgress })
      if (this.#job!.stage === 'coins') return await this.#readCoins({ signal, onProgress })
    } finally {
      this.#derived = undefined
    }
    const job = this.#job!
    if (job.next > this.#lastHeight(job)) return this.#endPass(job)
    if (job.next >= node.firstScannableHeight) return this.#readBlocks(job, signal)
    const skipped = move.prunedSkipped(job, node.firstScannableHeight)
    const isBridged = (this.#parts.ledger.snapshot?.height ?? -1) + 1 >= node.firstScannableHeight
    this.#set(isBridged && this.#isSnapshotDeep() ? skipped : move.coinsWanted(skipped))
  }

  /** Whether the snapshot can stand in for missing blocks: it looked deep, and for all that should be watched. */
  #isSnapshotDeep(): boolean {
    const { accounts, ledger } = this.#parts
    const { snapshot } = ledger
    return snapshot?.depth !== undefined && accounts.all.every((each) => accounts.wanted(each) <= snapshot.reach(each))
  }

  #newPass(job: SearchJob): CoinPass {
    const { accounts, ledger } = this.#parts
    const wanted = Math.max(USUAL_DEPTH, job.depth ?? 0, ledger.snapshot?.depth ?? 0)
    const depth = this.isHistoryIncomplete ? Math.min(wanted, greatestDepth(accounts)) : undefined
    return { reach: planReach(accounts, depth), depth, partsRead: 0 }
  }

  async #readCoins(deriving: Progress): Promise<void> {
    const { node } = this.#parts
    const job = this.#job!
    const { pass } = job
    if (!node.coinSet) return this.#set(move.coinsRead(job, job.next, false))
    if (!pass || !this.#coins.isSound(pass)) return this.#set(move.partRead(job, this.#newPass(job)))
    if (pass.partsRead < COIN_PARTS) {
      const further = await this.#coins.readPart(node.coinSet, pass, deriving)
      if (!deriving.signal.aborted) this.#set(move.partRead(this.#job!, further))
      return
    }
    await this.#coins.watchFound(deriving)
    this.#follower.checkFork()
    if (!deriving.signal.aborted && this.#coins.isSound(pass) && this.#follower.isOnChain) this.#adopt(pass)
  }

  #adopt({ first, last, reach, depth }: CoinPass): void {
    const { ledger } = this.#parts
    const { height } = first!
    const coins = this.#coins.coinsAt(height)
    // The blocks fill in what the follower skips, and the history of coins that are older than anyone thought.
    const unseen = coins.filter(({ txid }) => !ledger.records.get(txid)?.block)
    const unread = unseen.reduce((lowest, { block }) => Math.min(lowest, block.height), ledger.cursor.height + 1)
    if (this.#follower.isStranded) ledger.markUnwatched()
    this.#follower.restartAt(first!)
    ledger.adoptSnapshot({ height, lastHeight: last!.height, reach, depth }, coins)
    this.#coins.end()
    this.#set(move.coinsRead(this.#job!, unread, unseen.length > 0))
  }

  async #readBlocks(job: SearchJob, signal: AbortSignal): Promise<void> {
    const { accounts, node, watch } = this.#parts
    const { revision } = accounts
    for await (const scanned of node.scan(job.next, node.blockAt(this.#lastHeight(job))!, watch, signal)) {
      if (signal.aborted || accounts.isShort || accounts.revision !== revision || !isActive(node, scanned.block)) return
      const { height } = scanned.block
      const hasNews = takeBlock(this.#parts, scanned).length > 0
      // A block that widens the window is read again, since it may also pay the new addresses.
      if (accounts.isShort) return this.#set(move.widened(move.blockRead(this.#job!, height - 1, hasNews), height))
      this.#set(move.blockRead(this.#job!, height, hasNews))
    }
  }

  #endPass(job: SearchJob): void {
    const { ledger, journal, node } = this.#parts
    this.#follower.foundCoins()
    const back = move.passEnded(job)
    if (back) return this.#set(back)
    // A coin whose transaction no block has shown is older than the date that the wallet was given.
    const readEverything =
      job.stop === undefined &&
      job.from <= birthHeight(this.#parts) &&
      [...ledger.records.values()].every(({ tx }) => tx)
    const isIncomplete = job.missedBlocks === true || (this.#isIncomplete && !readEverything)
    if (isIncomplete && node.coinSet && !this.#isSnapshotDeep()) return this.#set(move.coinsWanted(job))
    journal.put('incomplete', (this.#isIncomplete = isIncomplete) || undefined)
    if (!isIncomplete) ledger.setSnapshot(undefined)
    this.#set(undefined)
    this.#endDiscovery()
  }
}
