// One thread's share of a scan: the stored coins of a run of keys, with the cache's changes laid over them.
import { messageOf } from '../../../shared/errors.ts'
import { viewOf } from '../../primitives/bytes.ts'
import { errorCode } from '../../primitives/files.ts'
import { COIN_PREFIX } from '../../primitives/spent.ts'
import { CHANGE_PREFIX } from '../coin-changes.ts'
import { KEY_SIZE } from '../coin-table.ts'
import { mayBeWanted } from './script-filter.ts'
import { compareKeys, StoredCoins } from './stored-coins.ts'
import type { OpenTable } from './tables.ts'

const TXID_SIZE = 32
const USUAL_RECORD_SIZE = 84

export interface ScanJob {
  /** The two-byte key prefixes from `from` and below `to`. */
  from: number
  to: number
  tables: OpenTable[]
  /** Packed, in any order. */
  changes: Uint8Array
  /** Which coins to hand back: all, none, or those whose scripts pass these marks. */
  keep: boolean | Int32Array
  expectedCoins: number
  /** A key to look out for among the stored coins. */
  sought?: Uint8Array
}

export interface CoinSums {
  txouts: number
  transactions: number
  scriptBytes: number
  totalAmount: number
}

export interface ScanResult {
  sums: CoinSums
  /** The kept coins in key order, each as its outpoint and spent form: what `hash_serialized_3` hashes. */
  coins: Uint8Array
  /** The `CoinTotals` of the stored coins, changed or not. */
  storedSums: Uint32Array
  hasSought: boolean
}

/** An error crosses between threads as its message and the system's code, if it has one. */
export type ScanOutcome = ScanResult | { failure: string; code: string | undefined }

class Collector implements CoinSums {
  txouts = 0
  transactions = 0
  scriptBytes = 0
  totalAmount = 0
  readonly #keep: ScanJob['keep']
  readonly #lastTxid = new Int32Array(TXID_SIZE / 4)
  #kept: DataView
  #length = 0

  constructor({ keep, expectedCoins }: ScanJob) {
    this.#keep = keep
    this.#kept = new DataView(new ArrayBuffer(keep === true ? Math.ceil(expectedCoins) * USUAL_RECORD_SIZE : 0))
  }

  get coins(): Uint8Array {
    return new Uint8Array(this.#kept.buffer, 0, this.#length)
  }

  add(key: DataView, keyAt: number, view: DataView, start: number, end: number): void {
    const txid = this.#lastTxid
    let difference = this.txouts++ === 0 ? 1 : 0
    for (let word = 0; word < txid.length; word++)
      difference |= txid[word]! ^ (txid[word] = key.getInt32(keyAt + word * 4, true))
    if (difference !== 0) this.transactions++
    const script = start + COIN_PREFIX + (view.getUint8(start + COIN_PREFIX) < 0xfd ? 1 : 3)
    this.scriptBytes += end - script
    this.totalAmount += view.getUint32(start + 4, true) + view.getInt32(start + 8, true) * 2 ** 32

    const keep = this.#keep
    if (keep === false || (keep !== true && !mayBeWanted(keep, view, script, end))) return
    let to = this.#length
    const kept = this.#reserve(KEY_SIZE + end - start)
    for (let word = 0; word < txid.length; word++, to += 4) kept.setInt32(to, txid[word]!, true)
    kept.setUint32(to, key.getUint32(keyAt + TXID_SIZE), true)
    for (to += 4; start + 4 <= end; to += 4, start += 4) kept.setInt32(to, view.getInt32(start, true), true)
    while (start < end) kept.setUint8(to++, view.getUint8(start++))
  }

  #reserve(size: number): DataView {
    if (this.#length + size > this.#kept.byteLength) {
      const larger = new Uint8Array(2 * (this.#length + size))
      larger.set(this.coins)
      this.#kept = viewOf(larger)
    }
    this.#length += size
    return this.#kept
  }
}

/** Where each change's key is, in key order. */
function sortKeys(changes: DataView): number[] {
  const keys = []
  for (let at = 0; at < changes.byteLength; at += CHANGE_PREFIX + KEY_SIZE + changes.getUint16(at + 1, true))
    keys.push(at + CHANGE_PREFIX)
  return keys.sort((a, b) => compareKeys(changes, a, changes, b))
}

function scan(job: ScanJob): ScanResult {
  const stored = new StoredCoins(job.tables, job.from, job.to)
  const collector = new Collector(job)
  const changes = viewOf(job.changes)
  const sought = job.sought && viewOf(job.sought)
  const changedKeys = sortKeys(changes)
  let hasSought = false
  let next = 0
  for (let hasStored = stored.next(); hasStored || next < changedKeys.length;) {
    const key = next < changedKeys.length ? changedKeys[next]! : 0
    const order = !hasStored ? 1 : key === 0 ? -1 : compareKeys(stored.key, 0, changes, key)
    if (order < 0) collector.add(stored.key, 0, stored.view, stored.start, stored.end)
    else {
      const size = changes.getUint16(key - 2, true)
      if (size > 0) collector.add(changes, key, changes, key + KEY_SIZE, key + KEY_SIZE + size)
      next++
    }
    if (order > 0) continue
    if (sought && compareKeys(stored.key, 0, sought, 0) === 0) hasSought = true
    hasStored = stored.next()
  }
  const { txouts, transactions, scriptBytes, totalAmount, coins } = collector
  return { sums: { txouts, transactions, scriptBytes, totalAmount }, coins, storedSums: stored.totals.sums, hasSought }
}

export function runScanJob(job: ScanJob): ScanOutcome {
  try {
    return scan(job)
  } catch (error) {
    return { failure: messageOf(error), code: errorCode(error) }
  }
}
