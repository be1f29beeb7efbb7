import { createHash } from 'node:crypto'
import { hashFromBytes, sha256, type Hash } from '../primitives/hash.ts'
import { readInt64 } from '../primitives/reader.ts'
import { COIN_PREFIX } from '../primitives/spent.ts'
import { afterCompactSize } from '../primitives/transaction.ts'
import { Writer } from '../primitives/writer.ts'

/** What Bitcoin Core's `bogosize` counts for a coin, besides its script. */
const BOGO_OVERHEAD = 50

export interface CoinTotals {
  txouts: number
  transactions: number
  bogosize: number
  totalAmount: number
  /** Bitcoin Core's `hash_serialized_3`. */
  hashSerialized: Hash
}

/** Sums up a coin set that it is shown in key order. */
export class CoinTally {
  readonly #totals = { txouts: 0, transactions: 0, bogosize: 0, totalAmount: 0 }
  readonly #hash = createHash('sha256')
  readonly #unhashed = new Writer(1 << 17)
  #lastKey: Buffer | undefined

  add(key: Buffer, coin: Buffer): void {
    const totals = this.#totals
    totals.txouts++
    if (!this.#lastKey || key.compare(this.#lastKey, 0, 32, 0, 32) !== 0) totals.transactions++
    totals.bogosize += BOGO_OVERHEAD + coin.length - afterCompactSize(coin, COIN_PREFIX)
    totals.totalAmount += readInt64(coin, 4)
    this.#lastKey = key
    this.#unhashed.range(key, 0, 32).u32(key.readUInt32BE(32)).range(coin, 0, coin.length)
    if (this.#unhashed.length > 1 << 16) this.#drain()
  }

  finish(): CoinTotals {
    this.#drain()
    return { ...this.#totals, hashSerialized: hashFromBytes(sha256(this.#hash.digest())) }
  }

  #drain(): void {
    this.#hash.update(this.#unhashed.finish())
    this.#unhashed.reset()
  }
}
