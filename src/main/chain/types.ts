import type { RuleError } from '../consensus/rule-error.ts'
import type { Block } from '../primitives/block.ts'
import type { Clock } from '../primitives/clock.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Log } from '../primitives/log.ts'
import type { Network } from '../primitives/network.ts'
import type { BlockSpent } from '../primitives/spent.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { Coin, Outpoint } from '../primitives/transaction-fields.ts'
import type { CheckPool } from '../script/pool.ts'
import type { ScanPart } from '../store/key-range.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import type { StorageError } from '../store/storage-error.ts'
import type { RefusedBranch } from './refusals.ts'

export interface ChainOptions {
  network: Network
  /** The network's folder. Without one, the chain lives in memory. */
  directory?: string
  pool: CheckPool
  clock?: Clock
  log?: Log
  /** Follows the best header, and neither takes blocks nor opens the coins. */
  headersOnly?: boolean
  dbcacheMiB?: number
  /** `null` checks every script. The default is the network's. */
  assumeValid?: Hash | null
  /** The most that block and undo files should take. Zero keeps everything. */
  pruneMiB?: number
  reindex?: boolean
}

export interface ChainEvents {
  /** A block has passed every check and is the tip. Not sent for a chain of headers. */
  connect: [entry: HeaderEntry, block: Block, spent: BlockSpent]
  /** The tip is already this block's parent. */
  disconnect: [entry: HeaderEntry, block: Block]
  /** After every change of the tip. A reorganisation is one change, whose other events come all at once before it. */
  tip: [entry: HeaderEntry]
  headers: [best: HeaderEntry]
  stored: [entry: HeaderEntry]
  invalid: [entry: HeaderEntry, error: RuleError]
  /** `Chain.refused` has changed. */
  refused: [branch: RefusedBranch | undefined]
  /** A stored block turned out damaged. Adding it again mends that. */
  lost: [entry: HeaderEntry]
  /** `Chain.audit` has changed. */
  audit: [status: AuditStatus | undefined]
  /** Why the chain has paused, or `undefined` when it goes on. */
  fault: [error: StorageError | undefined]
}

export type Notify = <Name extends keyof ChainEvents>(name: Name, ...args: ChainEvents[Name]) => void

/** The coins at `tip`. It is valid only during the call that it was passed to. */
export interface CoinReader {
  readonly tip: HeaderEntry
  get(outpoints: readonly Outpoint[]): Promise<(Coin | undefined)[]>
}

/** What the chain needs of a mempool. */
export interface PendingPool {
  /**
   * Called while the tip holds still, after a reorganisation and after each block that `invalidate` disconnects.
   * `readmit` is false once that goes deeper than ten blocks, whose transactions are not worth taking back.
   */
  settle(coins: CoinReader, readmit: boolean): Promise<void>
  readonly size: number
  /** The coin cache borrows from this. */
  readonly unusedBytes: number
  /** Whether the transaction's scripts have passed under exactly these flags. */
  hasVerified(tx: Transaction, flags: number): boolean
}

export interface ChainTip {
  entry: HeaderEntry
  branchLength: number
  status: 'active' | 'invalid' | 'headers-only' | 'valid-fork' | 'valid-headers'
}

/** The coins are being checked for damage before a block is refused. */
export interface AuditStatus {
  /** The block's height. */
  height: number
  /** From 0 to 1. */
  progress: number
}

export interface CoinStats {
  txouts: number
  transactions: number
  bogosize: number
  totalAmount: number
  /** Bitcoin Core's `hash_serialized_3`, if it was asked for. */
  hashSerialized: Hash | undefined
  entry: HeaderEntry
  diskSize: number
}

export interface ScanOptions {
  signal?: AbortSignal
  /** With the share of this scan that is done, and how many coins it has read, wanted or not. */
  onProgress?(fraction: number, coinsRead: number): void
  /** Only coins with one of these scripts are visited. Pass the same array again, unchanged, for the next part. */
  scripts?: readonly Uint8Array[]
  /** Only this part of the coins is read. */
  part?: ScanPart
}
