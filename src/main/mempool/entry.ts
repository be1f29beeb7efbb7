import { hasSequenceLocks } from '../consensus/locks.ts'
import type { Hash } from '../primitives/hash.ts'
import { Transaction } from '../primitives/transaction.ts'
import { SEQUENCE_FINAL, type Coin } from '../primitives/transaction-fields.ts'
import { vsizeOf } from './fee-rate.ts'
import type { Group } from './chunk-order.ts'

/** What an entry and each of its inputs cost in memory, with their share of the indexes. See `mempool.bench.ts`. */
const ENTRY_BYTES = 760
const INPUT_BYTES = 110

/** Most entries have no relatives, and share this. Lists of relatives are replaced, never changed. */
const NONE: readonly MempoolEntry[] = []

export interface Chunk extends Group<MempoolEntry> {
  /** All the chunks of its cluster, in order. */
  readonly cluster: readonly Chunk[]
  /** Its weight with that of the chunks of the same rate before it, which keeps those in order among equals. */
  readonly runWeight: number
  /** The `idRank` of `highestId`. It settles most ties without a read of the id, which lies far off in memory. */
  readonly rank: number
  /** Where a cluster's last chunk is in the eviction queue. */
  place: number
}

interface Facts {
  fee: number
  modifiedFee: number
  weight: number
  sigops: number
  time: number
  height: number
  coins: readonly Coin[]
  parents: readonly MempoolEntry[]
}

export class MempoolEntry {
  readonly txid: Hash
  readonly wtxid: Hash
  readonly version: number
  /** What it really pays. */
  readonly fee: number
  /** With the user's fee delta. Admission, eviction and mining go by this. */
  modifiedFee: number
  /** The weight that policy charges for: more than the transaction's own if it has many signature operations. */
  readonly weight: number
  readonly sigops: number
  /** When it arrived, and the tip's height then. */
  readonly time: number
  readonly height: number
  readonly memory: number
  /** Zero where the sequences switch it off. */
  readonly locktime: number
  /** Whether the heights of the coins that it spends decide when it can be mined. */
  readonly dependsOnCoinAge: boolean
  /** The mempool's `sequence` on admission. Zero for one that came back from a block, which peers already know. */
  sequence = 0
  parents: readonly MempoolEntry[]
  children = NONE
  /** Set on admission. */
  chunk!: Chunk
  /** Where it is in the expiry queue. */
  place = 0
  /** Whether the fee estimator is waiting to see it confirm. */
  isObserved = false
  // A one-byte string is the smallest home for bytes, and nothing that a reader decodes stays attached to it.
  readonly #bytes: string

  constructor(tx: Transaction, { fee, modifiedFee, weight, sigops, time, height, coins, parents }: Facts) {
    this.txid = tx.txid
    this.wtxid = tx.wtxid
    this.version = tx.version
    this.fee = fee
    this.modifiedFee = modifiedFee
    this.weight = weight
    this.sigops = sigops
    this.time = time
    this.height = height
    this.memory = ENTRY_BYTES + tx.size + tx.inputCount * INPUT_BYTES
    this.locktime = tx.inputs.every(({ sequence }) => sequence === SEQUENCE_FINAL) ? 0 : tx.locktime
    this.dependsOnCoinAge = hasSequenceLocks(tx) || coins.some(({ isCoinbase }) => isCoinbase)
    this.parents = parents.length > 0 ? parents : NONE
    this.#bytes = tx.buffer.toString('latin1', tx.start, tx.end)
  }

  /** Parsed afresh each time. */
  get tx(): Transaction {
    return Transaction.fromBytes(Buffer.from(this.#bytes, 'latin1'))
  }

  get vsize(): number {
    return vsizeOf(this.weight)
  }

  /** BIP125's signal, its own or inherited. Replacement no longer needs it. */
  get signalsReplacement(): boolean {
    return [...this.ancestors()].some(({ tx }) => tx.inputs.some(({ sequence }) => sequence < SEQUENCE_FINAL - 1))
  }

  /** With itself. */
  ancestors(): Set<MempoolEntry> {
    return withRelatives([this], 'parents')
  }

  /** With itself. */
  descendants(): Set<MempoolEntry> {
    return withRelatives([this], 'children')
  }
}

export function withRelatives(entries: Iterable<MempoolEntry>, direction: 'parents' | 'children'): Set<MempoolEntry> {
  const found = new Set(entries)
  for (const entry of found) for (const relative of entry[direction]) found.add(relative)
  return found
}

interface Total {
  fee: number
  vsize: number
}

export function totalOf(entries: Iterable<MempoolEntry>, fee: 'fee' | 'modifiedFee' = 'fee'): Total {
  const total = { fee: 0, vsize: 0 }
  for (const entry of entries) {
    total.fee += entry[fee]
    total.vsize += entry.vsize
  }
  return total
}

export function modifiedTotalOf(entries: Iterable<MempoolEntry>): Total {
  return totalOf(entries, 'modifiedFee')
}

/** The rate that they count as paying together, rounded down. */
export function effectiveRateOf(entries: Iterable<MempoolEntry>): number {
  const { fee, vsize } = modifiedTotalOf(entries)
  return Math.floor((fee * 1000) / vsize)
}

/** An outpoint's 36 bytes, as a key. */
function inputKey(tx: Transaction, index: number): string {
  return tx.buffer.toString('latin1', tx.inputOffset(index), tx.inputOffset(index) + 36)
}

export function inputKeys(tx: Transaction): string[] {
  return Array.from({ length: tx.inputCount }, (_, index) => inputKey(tx, index))
}

const outpoint = Buffer.alloc(36)

/** The key of an input that spends this output. */
export function outputKey(txid: Hash, vout: number): string {
  outpoint.write(txid, 'hex')
  outpoint.subarray(0, 32).reverse()
  outpoint.writeUInt32LE(vout, 32)
  return outpoint.toString('latin1')
}

export function outputKeys(tx: Transaction): string[] {
  return Array.from({ length: tx.outputCount }, (_, vout) => outputKey(tx.txid, vout))
}
