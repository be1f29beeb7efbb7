import { createHash } from 'node:crypto'
import { hashFromBytes, sha256 } from '../primitives/hash.ts'
import { Reader } from '../primitives/reader.ts'
import { readCoin } from '../primitives/spent.ts'
import { timeSlicer } from '../primitives/time-slice.ts'
import type { Coin, Outpoint } from '../primitives/transaction-fields.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { rangeOf, type KeyRange } from '../store/key-range.ts'
import { CoinScanner, type ScanRequest } from '../store/scan/scanner.ts'
import { wantedScripts } from '../store/scan/script-filter.ts'
import type { ChainState } from './chain-state.ts'
import type { Housekeeper } from './housekeeper.ts'
import { Lock } from './lock.ts'
import type { CoinStats, ScanOptions } from './types.ts'

/** What Bitcoin Core's `bogosize` counts for a coin, besides its script. */
const BOGO_OVERHEAD = 50
const HASHED_AT_ONCE = 1 << 20

type Request = Omit<ScanRequest, 'signal'> & { signal?: AbortSignal }

/** Reads many coins at once. It holds the chain's lock only to take a snapshot, and writes nothing. */
export class CoinScans {
  readonly #state: ChainState
  readonly #housekeeper: Housekeeper
  /** A snapshot holds open files and a copy of the cache's changes, so scans take turns. */
  readonly #turn = new Lock()
  #scanner: CoinScanner | undefined

  constructor(state: ChainState, housekeeper: Housekeeper) {
    this.#state = state
    this.#housekeeper = housekeeper
  }

  async visit(visit: (coin: Outpoint & Coin) => void, options: ScanOptions): Promise<HeaderEntry> {
    const { signal, onProgress, scripts, part } = options
    const range = rangeOf(part)
    const wanted = scripts && (await wantedScripts(scripts))
    const pause = timeSlicer()
    let coinsRead = 0
    const take: Request['take'] = async ({ coins, sums }, progress) => {
      for (let reader = new Reader(coins), read = 1; reader.remaining > 0; read++) {
        const [at, vout, coin] = [reader.skip(32), reader.u32(), readCoin(reader)]
        if (!wanted || wanted.has(coin.script)) visit({ txid: hashFromBytes(reader.buffer, at), vout, ...coin })
        if (read % 1024 === 0) await pause()
      }
      onProgress?.(progress, (coinsRead += sums.txouts))
    }
    return this.#turn.run(() => this.read(range, true, { signal, keep: wanted?.marks ?? true, take }))
  }

  async stats(signal: AbortSignal | undefined, withHash: boolean): Promise<CoinStats> {
    const totals = { txouts: 0, transactions: 0, bogosize: 0, totalAmount: 0 }
    const hash = createHash('sha256')
    const pause = timeSlicer()
    const take: Request['take'] = async ({ coins, sums }) => {
      totals.txouts += sums.txouts
      totals.transactions += sums.transactions
      totals.bogosize += sums.txouts * BOGO_OVERHEAD + sums.scriptBytes
      totals.totalAmount += sums.totalAmount
      for (let at = 0; at < coins.length; at += HASHED_AT_ONCE, await pause())
        hash.update(coins.subarray(at, at + HASHED_AT_ONCE))
    }
    return this.#turn.run(async () => {
      const entry = await this.read(rangeOf(), true, { signal, keep: withHash, take })
      const diskSize = await this.#state.lock.run(() => this.#state.coins.cache.diskSize)
      return { entry, ...totals, hashSerialized: withHash ? hashFromBytes(sha256(hash.digest())) : undefined, diskSize }
    })
  }

  /** Without the cache's changes, it reads only what the database holds. */
  async read(range: KeyRange, withChanges: boolean, request: Request): Promise<HeaderEntry> {
    const { coins, closing, pool, lock, active } = this.#state
    const signal = request.signal ? AbortSignal.any([request.signal, closing.signal]) : closing.signal
    const scanner = (this.#scanner ??= new CoinScanner(coins.cache, pool.threadCount))
    const { entry, snapshot } = await lock.run(async () => {
      signal.throwIfAborted()
      // A write that failed half-way has left the database in no whole state.
      if (coins.cache.database.hasFailed) this.#housekeeper.checkRunning()
      try {
        return { entry: active.tip, snapshot: await scanner.snapshot(range, withChanges) }
      } catch (error) {
        if (coins.cache.database.hasFailed) this.#housekeeper.pause(error)
        throw error
      }
    })
    await scanner.scan(snapshot, { ...request, signal })
    return entry
  }

  async close(): Promise<void> {
    await this.#scanner?.close()
  }
}
