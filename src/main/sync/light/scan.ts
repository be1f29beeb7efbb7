import type { Transaction } from '../../primitives/transaction.ts'
import { outpointKey, type Outpoint } from '../../primitives/transaction-fields.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { Run } from './requests.ts'

/** What a scan looks for. It may grow whenever the scan yields. */
export interface Watched {
  readonly revision: number
  scripts(): readonly Buffer[]
  /** Coins that those scripts were paid. */
  outpoints(): readonly Outpoint[]
}

export interface ScanResult {
  block: HeaderEntry
  transactions: readonly Transaction[]
  /** Where each stands in the block, unless these are all of them. */
  positions?: readonly number[]
}

/** A way to find a wallet's blocks among the ancestors of `to`. It yields every match, `to`, and some for progress. */
export interface Scanner {
  scan(from: number, to: HeaderEntry, watched: Watched, signal: AbortSignal): AsyncGenerator<ScanResult>
  close?(): Promise<void>
}

/** Up to `count` blocks from height `from`, on the way to `to`. */
export function runTowards(to: HeaderEntry, from: number, count: number): Run {
  return Array.from({ length: Math.min(count, to.height - from + 1) }, (_, i) => to.ancestor(from + i)!)
}

export function spendsAny(transactions: readonly Transaction[], outpoints: readonly Outpoint[]): boolean {
  const keys = new Set(outpoints.map(outpointKey))
  return keys.size > 0 && transactions.some((tx) => tx.inputs.some((input) => keys.has(outpointKey(input))))
}
