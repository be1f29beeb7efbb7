import type { Transaction } from '../primitives/transaction.ts'
import { SEQUENCE_FINAL } from '../primitives/transaction-fields.ts'
import type { ChainLink } from './chain-link.ts'

/** A locktime below this is a height, and from it on a time. */
const LOCKTIME_THRESHOLD = 500_000_000
const SEQUENCE_DISABLED = 0x80000000
const SEQUENCE_IS_TIME = 0x00400000
const SEQUENCE_VALUE = 0x0000ffff
const SECONDS_PER_UNIT = 512

/** Whether the locktime allows the transaction in a block at `height`. Under BIP113, `time` is the parent's median. */
export function isFinal(tx: Transaction, height: number, time: number): boolean {
  const { locktime } = tx
  if (locktime === 0 || locktime < (locktime < LOCKTIME_THRESHOLD ? height : time)) return true
  for (let i = 0; i < tx.inputCount; i++) if (tx.sequence(i) !== SEQUENCE_FINAL) return false
  return true
}

/** The last height and median time at which a transaction is still locked; -1 for none. */
export interface SequenceLocks {
  height: number
  time: number
}

export function hasSequenceLocks(tx: Transaction): boolean {
  if (tx.version < 2) return false
  for (let i = 0; i < tx.inputCount; i++) if (tx.sequence(i) < SEQUENCE_DISABLED) return true
  return false
}

/** BIP68, for a block on top of `tip`. A coin made in that same block has the height `tip.height + 1`. */
export function sequenceLocks(tx: Transaction, coinHeights: readonly number[], tip: ChainLink): SequenceLocks {
  const locks = { height: -1, time: -1 }
  if (tx.version < 2) return locks
  coinHeights.forEach((coinHeight, index) => {
    const sequence = tx.sequence(index)
    if (sequence >= SEQUENCE_DISABLED) return
    const value = sequence & SEQUENCE_VALUE
    if (sequence & SEQUENCE_IS_TIME) {
      const coinTime = tip.ancestor(Math.max(coinHeight - 1, 0))!.medianTime
      locks.time = Math.max(locks.time, coinTime + value * SECONDS_PER_UNIT - 1)
    } else {
      locks.height = Math.max(locks.height, coinHeight + value - 1)
    }
  })
  return locks
}

/** Whether the locks have passed for a block on top of `tip`. */
export function locksPassed(locks: SequenceLocks, tip: ChainLink): boolean {
  return locks.height <= tip.height && (locks.time < 0 || locks.time < tip.medianTime)
}
