// All that a wallet knows of the node. The wallet pulls: after each `tip` event it checks for a reorganisation with
// `findFork`, then calls `scan` from where it stopped. Birthdays, resuming, and going back for new addresses are its job.
import type { EventEmitter } from 'node:events'
import type { AddressType, Warning } from '../../shared/contract/wallet-types.ts'
import type { Clock } from '../primitives/clock.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { Coin, Outpoint, TxOutput } from '../primitives/transaction-fields.ts'

/** A `HeaderEntry` fits. */
export interface BlockRef {
  readonly hash: Hash
  readonly height: number
  readonly time: number
}

/** A plain copy, fit to be stored. */
export const blockRef = ({ hash, height, time }: BlockRef): BlockRef => ({ hash, height, time })

/** What a scan looks for. It can grow while the scan is suspended at a `yield`. */
export interface WatchList {
  /** Changes whenever `scripts` does. */
  readonly revision: number
  scripts(): readonly Buffer[]
  /** The wallet's coins, for Bloom filters, which see a spend by its outpoint. */
  outpoints(): readonly Outpoint[]
}

export interface ScannedBlock {
  block: BlockRef
  /** In block order: at least all that pay or spend a watched script. Others do no harm. */
  transactions: readonly Transaction[]
  /** Where each stands in the block, unless `transactions` is the whole block. */
  positions?: readonly number[]
}

export interface PendingTransaction {
  fee: number
  vsize: number
  /** Those of its own that are in the mempool. */
  parents: readonly Hash[]
  children: readonly Hash[]
}

export interface WalletMempool {
  transactions(): Iterable<Transaction>
  has(txid: Hash): boolean
  get(txid: Hash): PendingTransaction | undefined
  output(outpoint: Outpoint): TxOutput | undefined
  /** They count the transaction itself. */
  ancestors(txid: Hash): { count: number; fee: number; vsize: number } | undefined
}

export interface WalletCoinSet {
  /** The coins of these scripts, in the whole set or in one of its equal parts, and the block that they were read at. */
  scan(
    scripts: readonly Buffer[],
    options: { signal: AbortSignal; part?: { index: number; count: number } }
  ): Promise<{ block: BlockRef; coins: (Outpoint & Coin)[] }>
  get(outpoints: readonly Outpoint[]): Promise<(Coin | undefined)[]>
}

export interface WalletNodeEvents {
  /** The tip changed, in any way. */
  tip: []
  /** An earlier scan may have missed something from this height on. */
  missed: [height: number]
  /** A block was connected, before its `tip`: it saves the wallet a `scan`. */
  block: [ScannedBlock]
  /** The mempool took a transaction in. */
  pending: [Transaction]
  /** The mempool let a transaction go, for any reason. */
  dropped: [txid: Hash]
  /** A peer has fetched a transaction that we broadcast. */
  fetched: [txid: Hash]
}

export interface WalletNode extends EventEmitter<WalletNodeEvents> {
  readonly network: Network
  readonly clock: Clock
  readonly tip: BlockRef
  /** Whether the tip may still be far behind the network's. */
  readonly isSyncing: boolean
  /** Blocks below this height cannot be scanned, since they were pruned. */
  readonly firstScannableHeight: number
  /** Both are absent in light mode. */
  readonly mempool?: WalletMempool
  readonly coinSet?: WalletCoinSet

  /** On the active chain. */
  blockAt(height: number): BlockRef | undefined
  /** The last block of the active chain that is `hash` or its ancestor. Undefined if the header is unknown. */
  findFork(hash: Hash): BlockRef | undefined
  /** The height of the first active block with at least this time, or the tip's height plus one. */
  heightAtTime(time: number): number

  /**
   * Walks the ancestors of `to` from height `from`, in order, through `to` itself. It yields every block with a match,
   * and `to`; of the others, enough (with no transactions) to show progress. Each block is matched against the watch
   * list as it was after the previous yield. It waits for peers as long as it must. It ends, or throws, soon after
   * `signal` aborts or `to` leaves the active chain; after any other error the wallet tries again later.
   */
  scan(from: number, to: BlockRef, watch: WatchList, signal: AbortSignal): AsyncIterable<ScannedBlock>
  /** Asks that blocks from this height on not be pruned. Undefined lifts the request. */
  keepBlocksFrom(wallet: string, height: number | undefined): void

  /** In sat/vB, to confirm within `target` blocks. Undefined where there is no estimate. */
  estimateFeeRate(target: number, isConservative?: boolean): number | undefined
  /** In sat/vB: the least that is relayed now, and what a replacement must add. */
  readonly minFeeRate: number
  readonly incrementalFeeRate: number
  /** In sat/vB, for when there is no estimate, if the user has set one. */
  readonly fallbackFeeRate?: number
  /** In sat/vB, where they are set: the least that the user will pay, and the rate that tells what is dust. */
  readonly ownMinFeeRate?: number
  readonly dustFeeRate?: number
  /** The type of new addresses, if the user has chosen one. */
  readonly addressType?: AddressType
  /** What is wrong with the node that whoever pays should know. */
  readonly paymentWarnings: readonly Warning[]
  /** Announces the transaction, again if need be. Rejects with a `CodedError` only if our own node refuses it. */
  broadcast(tx: Transaction): Promise<void>
}
