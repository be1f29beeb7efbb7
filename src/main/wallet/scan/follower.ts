import type { Transaction } from '../../primitives/transaction.ts'
import type { TxRecord } from '../ledger/records.ts'
import type { Entries } from '../store/layout.ts'
import type { BlockRef, ScannedBlock } from '../wallet-node.ts'
import { heightWellBefore, whenMade } from './dates.ts'
import { birthHeight, isActive, takeBlock, type ScanParts } from './parts.ts'
import { Task } from './task.ts'

export interface FollowerEvents {
  /** A transaction that the wallet had not seen. */
  found(record: TxRecord): void
  /** Blocks above this height were taken back. */
  rewound(height: number): void
  /** A payment at this height widened the address window, while blocks from `since` were being caught up on. */
  widened(height: number, since: number): void
  /** The next block that it needs has been pruned. */
  stranded(): void
  /** It has moved. */
  moved(): void
}

/** Keeps a wallet in step with the tip and the mempool. */
export class Follower {
  readonly task: Task
  readonly #parts: ScanParts
  readonly #events: FollowerEvents
  /** By the clock, for a wallet that was made before the node had the headers. */
  #madeAt: number | undefined
  /** Whether the node has had the cursor's block since the wallet was opened. */
  #hasMet = false
  /** The watch list's revision when the mempool was last read. */
  #mempoolRevision = -1
  #behindSince: number | undefined

  constructor(parts: ScanParts, entries: Entries, events: FollowerEvents) {
    this.#parts = parts
    this.#madeAt = entries.get('madeAt')
    this.#events = events
    this.task = new Task(
      () => this.hasWork,
      (signal) => this.#catchUp(signal),
      parts.changed
    )
  }

  get #cursor(): BlockRef {
    return this.#parts.ledger.cursor
  }

  get isOnChain(): boolean {
    return isActive(this.#parts.node, this.#cursor)
  }

  get isStranded(): boolean {
    return this.isOnChain && this.#cursor.height + 1 < this.#parts.node.firstScannableHeight
  }

  get hasWork(): boolean {
    const { accounts, node } = this.#parts
    if (accounts.isShort || this.#mempoolRevision !== accounts.revision) return true
    if (this.#madeAt !== undefined && !node.mempool && node.isSyncing) return false
    return this.isOnChain && !this.isStranded && this.#cursor.height < node.tip.height
  }

  #moveTo(block: BlockRef): void {
    this.#parts.ledger.moveCursor(block)
    this.#events.moved()
  }

  /** It then passes over only the blocks from before the stored birthdays. */
  forgetMaking(): void {
    if (this.#madeAt !== undefined) this.#parts.journal.put('madeAt', (this.#madeAt = undefined))
    this.task.wake()
  }

  /** For when the coin set has shown the wallet's coins as of this block. */
  restartAt(block: BlockRef): void {
    this.#parts.ledger.unconfirmAbove(block.height)
    this.#moveTo(block)
    this.task.interrupt()
    this.foundCoins()
  }

  /** The mempool may already spend coins that have only now come to light. */
  foundCoins(): void {
    this.#mempoolRevision = -1
    this.task.wake()
  }

  /** Where the node does not know the cursor, the latest block of ours that it does know must do. */
  #lastCommonBlock(): BlockRef {
    const { node, ledger } = this.#parts
    let common = node.blockAt(Math.max(0, Math.min(birthHeight(this.#parts), this.#cursor.height) - 1))!
    let firstLost = Infinity
    for (const { block } of ledger.records.values()) {
      if (block && !isActive(node, block)) firstLost = Math.min(firstLost, block.height)
      else if (block && block.height > common.height) common = block
    }
    return node.blockAt(Math.min(common.height, firstLost - 1))!
  }

  /** Takes back the blocks that have left the chain. A node that is rebuilding its chain is waited for instead. */
  checkFork(): void {
    const { node, ledger } = this.#parts
    if (!this.isOnChain) {
      const fork = node.findFork(this.#cursor.hash)
      const isBehind = node.tip.height < this.#cursor.height && (!fork || fork.hash === node.tip.hash)
      if (!this.#hasMet && isBehind && node.isSyncing) return
      const common = fork ?? this.#lastCommonBlock()
      ledger.unconfirmAbove(common.height)
      this.#moveTo(common)
      this.task.interrupt()
      this.#events.rewound(common.height)
    }
    this.#hasMet = true
  }

  /** A light node pays for every block that it looks at, so it passes over those from before the wallet was made. */
  #skipToMaking(): void {
    const { node, journal } = this.#parts
    if (this.#madeAt === undefined || node.isSyncing || !this.isOnChain) return
    const skipped = heightWellBefore(node, whenMade(node, this.#madeAt)) - 1
    if (!node.mempool && skipped > this.#cursor.height) this.#moveTo(node.blockAt(skipped)!)
    journal.put('madeAt', (this.#madeAt = undefined))
  }

  onTip(): void {
    this.checkFork()
    this.#skipToMaking()
    if (this.isStranded) this.#events.stranded()
    this.task.wake()
  }

  onBlock(scanned: ScannedBlock): void {
    this.checkFork()
    const isNext = scanned.block.height === this.#cursor.height + 1 && this.isOnChain
    if (isNext && !this.#parts.accounts.isShort) this.#take(scanned)
  }

  /** Gives whether the transaction concerns the wallet. */
  onPending(tx: Transaction): boolean {
    const { ledger, node, changed } = this.#parts
    if (!ledger.concerns(tx)) return false
    const { record, isNew } = ledger.add(tx, node.clock.now())
    if (isNew) this.#events.found(record)
    changed()
    return true
  }

  /** Gives whether it held news. One that widens the window is read again, since it may also pay the new addresses. */
  #take(scanned: ScannedBlock): boolean {
    const { height } = scanned.block
    const news = takeBlock(this.#parts, scanned)
    if (news.length > 0 && this.#parts.accounts.isShort) this.#events.widened(height, this.#behindSince ?? height)
    else this.#moveTo(scanned.block)
    for (const record of news) this.#events.found(record)
    if (news.length > 0) this.#parts.changed()
    return news.length > 0
  }

  #readMempool(): void {
    const { node, ledger, accounts } = this.#parts
    this.#mempoolRevision = accounts.revision
    // A child can come before the parent that makes it ours.
    for (let before; before !== ledger.revision;) {
      before = ledger.revision
      for (const tx of node.mempool?.transactions() ?? []) this.onPending(tx)
    }
  }

  async #catchUp(signal: AbortSignal): Promise<void> {
    const { node, accounts, watch } = this.#parts
    await accounts.grow({ signal })
    this.checkFork()
    this.#skipToMaking()
    if (this.#mempoolRevision !== accounts.revision) this.#readMempool()
    if (signal.aborted || accounts.isShort || !this.hasWork) return

    const to = node.tip
    const from = Math.max(this.#cursor.height + 1, node.mempool ? 0 : heightWellBefore(node, accounts.birthday))
    if (from > to.height) return this.#moveTo(to)
    this.#behindSince ??= from
    const { revision } = accounts
    for await (const scanned of node.scan(from, to, watch, signal)) {
      // The blocks that a scan passed over were matched against the scripts of that time.
      if (accounts.revision !== revision) return
      if (signal.aborted || accounts.isShort || !isActive(node, scanned.block)) return
      if (scanned.block.height > this.#cursor.height && this.#take(scanned)) this.foundCoins()
      if (accounts.isShort) return
    }
    if (this.#cursor.height >= node.tip.height) this.#behindSince = undefined
  }
}
