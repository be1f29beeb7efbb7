import { randomInt } from 'node:crypto'
import type { EventEmitter } from 'node:events'
import { messageOf } from '../../../shared/errors.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { TxRecord } from '../ledger/records.ts'
import type { Entries } from '../store/journal.ts'
import type { Wallet } from '../wallet.ts'
import type { BlockRef, WalletNode, WalletNodeEvents } from '../wallet-node.ts'
import { Follower } from './follower.ts'
import type { ScanParts } from './scanning.ts'
import { Search } from './search.ts'

/**
 * Announcing an old transaction tells a peer that it is ours, so a full node does it seldom: its relay already repeats
 * what no peer has fetched. A light node has no other way to try again.
 */
function announceDelayMs({ mempool }: WalletNode): number {
  return (mempool ? randomInt(12 * 60, 36 * 60) : randomInt(15, 45)) * 60 * 1000
}

/** Connects a wallet to the node's events. A fault in the wallet never reaches the node. */
export class Tracker {
  readonly follower: Follower
  readonly search: Search
  readonly #wallet: Wallet
  readonly #stops: (() => void)[] = []
  #timer: NodeJS.Timeout | undefined
  /** What the next quiet moment should do about pending transactions. */
  #rebroadcast: 'announce' | 'resubmit' | undefined = 'announce'

  constructor(wallet: Wallet, entries: Entries) {
    const { node, accounts, ledger, journal } = (this.#wallet = wallet)
    const watch = {
      get revision() {
        return accounts.revision
      },
      scripts: () => accounts.scripts(),
      outpoints: () => [...ledger.outputs.values()].filter(({ spenders }) => !spenders.some((spender) => spender.block))
    }
    const changed = (): void => {
      wallet.changed()
      queueMicrotask(() => this.#guard(() => this.#whenInStep()))
    }
    const parts: ScanParts = { node, accounts, ledger, journal, watch, changed }
    this.follower = new Follower(parts, entries.get('cursor') as BlockRef, {
      found: (record) => this.#onFound(record),
      moved: () => wallet.changed(),
      widened: (height, since) => this.search.onWidened(height, since),
      stranded: () => this.search.onStranded(),
      rewound: (height) => {
        this.#rebroadcast = 'announce'
        this.search.onRewound(height)
      }
    })
    this.search = new Search(parts, this.follower, entries)
  }

  start(): void {
    const wallet = this.#wallet
    const onMempoolChange = (txid: Hash): void => {
      if (wallet.ledger.records.has(txid)) wallet.mempoolChanged()
    }
    this.#on('block', (block) => this.follower.onBlock(block))
    this.#on('tip', () => this.#onTip())
    this.#on('missed', (from) => {
      this.search.start({ from })
      // A failure shows as the wallet's problem, and the save is tried again.
      wallet.save().catch(() => undefined)
    })
    this.#on('pending', (tx) => {
      if (this.follower.onPending(tx)) wallet.mempoolChanged()
    })
    this.#on('dropped', onMempoolChange)
    this.#announceLater()
    this.#onTip()
  }

  #guard(work: () => void): void {
    try {
      work()
    } catch (error) {
      this.#wallet.log.error(`Wallet "${this.#wallet.name}" could not follow the chain: ${messageOf(error)}`)
    }
  }

  #on<Name extends keyof WalletNodeEvents>(name: Name, listener: (...args: WalletNodeEvents[Name]) => void): void {
    const node = this.#wallet.node as EventEmitter
    const guarded = (...args: WalletNodeEvents[Name]): void => this.#guard(() => listener(...args))
    node.on(name, guarded)
    this.#stops.push(() => node.off(name, guarded))
  }

  #onTip(): void {
    this.follower.onTip()
    if (!this.#wallet.node.isSyncing) this.#rebroadcast ??= 'resubmit'
    this.#whenInStep()
  }

  #announceLater(): void {
    this.#timer = setTimeout(() => {
      this.#rebroadcast = 'announce'
      this.#guard(() => this.#whenInStep())
      this.#announceLater()
    }, announceDelayMs(this.#wallet.node)).unref()
  }

  #whenInStep(): void {
    const { node, sender, closing, log } = this.#wallet
    if (closing.aborted) return
    this.follower.task.wake()
    this.search.poke()
    if (!this.#rebroadcast || this.follower.cursor.hash !== node.tip.hash || this.search.isRunnable) return
    sender.rebroadcast(this.#rebroadcast === 'announce').catch((error: unknown) => log.error(messageOf(error)))
    this.#rebroadcast = undefined
  }

  #onFound(record: TxRecord): void {
    const { node, ledger, name } = this.#wallet
    const isPayment = record.outputs.length > 0 && !ledger.isFromUs(record)
    const isReplacement = record.spends.some((key) =>
      ledger.spendersOf(key).some((rival) => rival !== record && rival.outputs.length > 0)
    )
    if (!isPayment || isReplacement || (record.block && node.isSyncing)) return
    const amount = record.outputs.reduce((sum, { value }) => sum + value, 0)
    this.#wallet.emit('received', { wallet: name, txid: record.txid, amount, confirmed: record.block !== undefined })
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer)
    for (const stop of this.#stops) stop()
    await Promise.all([this.follower.task.close(), this.search.task.close()])
  }
}
