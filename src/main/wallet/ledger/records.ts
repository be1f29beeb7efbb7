import type { Hash } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import type { Outpoint, TxOutput } from '../../primitives/transaction-fields.ts'
import type { Notes, Placement, StoredRecord } from '../store/layout.ts'
import type { Place } from './account.ts'

export interface OwnedOutput extends Outpoint, TxOutput {
  readonly key: string
  place: Place
  readonly record: TxRecord
  /** All that we have seen spend it, rivals included. */
  spenders: readonly TxRecord[]
}

export interface TxRecord {
  readonly txid: Hash
  /** Absent for coins that were found in the coin set, until their block is read. */
  tx?: Transaction
  isCoinbase: boolean
  /** The keys of the outpoints that it spends. */
  spends: readonly string[]
  outputs: OwnedOutput[]
  block?: Placement
  readonly seen: number
  /** Counts up as transactions arrive. */
  readonly order: number
  notes: Notes
}

export const NO_NOTES: Notes = {}

export function toStored({ tx, isCoinbase, outputs, block, seen, order, notes }: TxRecord): StoredRecord {
  const common = { block, seen, order, notes: notes === NO_NOTES ? undefined : notes }
  if (tx) return { ...common, raw: tx.toBytes().toString('base64') }
  return {
    ...common,
    found: { isCoinbase, outputs: outputs.map(({ vout, value, script }) => [vout, value, script.toString('base64')]) }
  }
}

export function totalValue(items: readonly { value: number }[]): number {
  return items.reduce((sum, { value }) => sum + value, 0)
}
