import { randomInt } from 'node:crypto'
import type { EventEmitter } from 'node:events'
import type { Hash } from '../../primitives/hash.ts'
import type { Books } from '../ledger/books.ts'
import { totalValue, type TxRecord } from '../ledger/records.ts'
import type { Changes, Entries } from '../store/layout.ts'
import type { WalletNode, WalletNodeEvents } from '../wallet-node.ts'
import { Follower } from './follower.ts'
import type { ScanParts } from './parts.ts'
import { Search } from './search.ts'

/** What a tracker tells the rest of the wallet. */
export interface TrackerEvents {
  changed(): void
  /** It has learnt something that the chain would not tell it again. */
  mustSave(): void
  received(payment: { txid: Hash; amount: number; confirmed: boolean }): void
  /** The wallet is in step, so its pending payments can be offered again. With `announce`, to the peers too. */
  inStep(announce: boolean): void
  failed(error: unknown): void
}

/**
 * Announcing an old transaction tells a peer that it is ours, so a full node does it seldom: its relay already repeats
 * what no peer has fetched. A light node has no other way to try again.
 */
function announceDelayMs({ mempool }: WalletNode): number {
  return (mempool ? randomInt(12 * 60, 36 * 60) : randomInt(15, 45)) * 60 * 1000
}

/** Connects a wallet's books to the node's events. A fault in the wallet never reaches the node. */
export class Tracker {
  readonly follower: Follower
  readonly search: Search
  readonly #node: WalletNode
  readonly #books: Books
  readonly #events: TrackerEvents
  readonly #stops: (() => void)[] = []
  #timer: NodeJS.Timeout | undefined
  #isClosed = false
  /** What the next quiet moment should do about pending transactions. */
  #rebroadcast: 'announce' | 'resubmit' | undefined = 'announce'

  constructor(
    { node, books, journal }: { node: WalletNode; books: Books; journal: Changes },
    entries: Entries,
    events: TrackerEvents
  ) {
    this.#node = node
    this.#books = books
    this.#events = events
    const { accounts, ledger } = books
    const watch = {
      get revision() {
        return accounts.revision
      },
      scripts: () => accounts.scripts(),
      outpoints: () => [...ledger.outputs.values()].filter(({ spenders }) => !spenders.some((spender) => spender.block))
    }
    const changed = (): void => {
      events.changed()
      queueMicrotask(() => this.#guard(() => this.#whenInStep()))
    }
    const parts: ScanParts = { node, accounts, ledger, journal, watch, changed }
    this.follower = new Follower(parts, entries, {
      found: (record) => this.#onFound(record),
      moved: events.changed,
      widened: (height, since) => this.search.onWidened(height, since),
      stranded: () => this.search.onStranded(),
      rewound: (height) => {
        this.#rebroadcast = 'announce'
        this.search.onRewound(height)
      }
    })
    this.search = new Search(parts, this.follower, entries)
  }

  get problem(): string | undefined {
    return this.follower.task.problem ?? this.search.task.problem
  }

  /** The lowest block that it has yet to read. */
  get neededHeight(): number {
    return Math.min(this.#books.ledger.cursor.height + 1, this.search.neededHeight ?? Infinity)
  }

  start(): void {
    const { ledger } = this.#books
    this.#on('block', (block) => this.follower.onBlock(block))
    this.#on('tip', () => this.#onTip())
    this.#on('missed', (from) => {
      this.search.start({ from })
      this.#events.mustSave()
    })
    this.#on('pending', (tx) => {
      if (this.follower.onPending(tx)) this.#onMempoolChange()
    })
    this.#on('dropped', (txid) => {
      if (ledger.records.has(txid)) this.#onMempoolChange()
    })
    this.#on('fetched', (txid) => {
      const record = ledger.records.get(txid)
      if (!record?.notes.isUnfetched) return
      ledger.annotate(record, { isUnfetched: undefined })
      this.#events.mustSave()
    })
    this.#announceLater()
    this.#onTip()
  }

  #guard(work: () => void): void {
    try {
      work()
    } catch (error) {
      this.#events.failed(error)
    }
  }

  #on<Name extends keyof WalletNodeEvents>(name: Name, listener: (...args: WalletNodeEvents[Name]) => void): void {
    const node = this.#node as EventEmitter
    const guarded = (...args: WalletNodeEvents[Name]): void => this.#guard(() => listener(...args))
    node.on(name, guarded)
    this.#stops.push(() => node.off(name, guarded))
  }

  #onMempoolChange(): void {
    this.#books.mempoolChanged()
    this.#events.changed()
  }

  #onTip(): void {
    this.follower.onTip()
    if (!this.#node.isSyncing) this.#rebroadcast ??= 'resubmit'
    this.#whenInStep()
  }

  #announceLater(): void {
    this.#timer = setTimeout(() => {
      this.#rebroadcast = 'announce'
      this.#guard(() => this.#whenInStep())
      this.#announceLater()
    }, announceDelayMs(this.#node)).unref()
  }

  #whenInStep(): void {
    if (this.#isClosed) return
    this.follower.task.wake()
    this.search.poke()
    if (!this.#rebroadcast || this.#books.ledger.cursor.hash !== this.#node.tip.hash || this.search.isRunnable) return
    this.#events.inStep(this.#rebroadcast === 'announce')
    this.#rebroadcast = undefined
  }

  #onFound(record: TxRecord): void {
    const { ledger } = this.#books
    const isPayment = record.outputs.length > 0 && !ledger.isFromUs(record)
    const isReplacement = record.spends.some((key) =>
      ledger.spendersOf(key).some((rival) => rival !== record && rival.outputs.length > 0)
    )
    if (!isPayment || isReplacement || (record.block && this.#node.isSyncing)) return
    this.#events.received({ txid: record.txid, amount: totalValue(record.outputs), confirmed: !!record.block })
  }

  async close(): Promise<void> {
    this.#isClosed = true
    clearTimeout(this.#timer)
    for (const stop of this.#stops) stop()
    await Promise.all([this.follower.task.close(), this.search.task.close()])
  }
}
