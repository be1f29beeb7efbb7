import type { CoinLedger } from '../consensus/spend-rules.ts'
import type { Hash } from '../primitives/hash.ts'
import { inSlices } from '../primitives/time-slice.ts'
import { Writer } from '../primitives/writer.ts'
import {
  BATCH_SIZE,
  checksumOf,
  copyChanges,
  databaseBatches,
  DIRTY,
  forEachWith,
  logBatches,
  LOGGED,
  sortedChanges,
  SPENT,
  STORED,
  unpackLogged,
  UNSAVED
} from './coin-changes.ts'
import type { CoinDatabase } from './coin-database.ts'
import { CoinLog } from './coin-log.ts'
import { CoinTable, KEY_SIZE, NONE, VALUE_OFFSET } from './coin-table.ts'
import { CoinTotals } from './coin-totals.ts'
import { StorageError } from './storage-error.ts'

/**
 * The coins in use, over the database, and every change that the database lacks. It assumes that a coin it lacks does
 * not exist: `fetch` what may be needed. After a failed `save` or `merge`, nothing may change until one succeeds.
 */
export class CoinCache implements CoinLedger {
  readonly database: CoinDatabase
  /** If so, the coins are those of the database, and later blocks must connect again. */
  wasLogDamaged = false
  readonly #log: CoinLog | undefined
  readonly #table = new CoinTable()
  #savedTip: Hash
  /** The stored coins that have since been spent or replaced. */
  #removed = new CoinTotals()
  #unchangedCount = 0
  #hasUnsaved = false
  #complete: boolean
  #wanted = new Writer()
  #unwrittenBytes = 0

  private constructor(database: CoinDatabase) {
    this.database = database
    this.#log = database.path === undefined ? undefined : new CoinLog(database.path)
    this.#savedTip = database.state.tip
    this.#complete = database.state.totals.count === 0
  }

  static async open(database: CoinDatabase): Promise<CoinCache> {
    const cache = new CoinCache(database)
    try {
      const head = await cache.#log?.load(database.state, (changes) => unpackLogged(cache.#table, changes))
      if (head) [cache.#savedTip, cache.#removed] = [head.tip, head.removed]
    } catch (error) {
      if (!(error instanceof StorageError) || error.code !== 'damaged') throw error
      cache.#table.clear(0)
      cache.wasLogDamaged = true
    }
    return cache
  }

  /** The block that a restart would find the coins at. */
  get savedTip(): Hash {
    return this.#savedTip
  }

  get bytes(): number {
    return this.#table.bytes
  }

  get liveBytes(): number {
    return this.#table.liveBytes
  }

  get logBytes(): number {
    return this.#log?.size ?? 0
  }

  get diskSize(): number {
    return this.database.tables().reduce((bytes, { size }) => bytes + size, this.logBytes)
  }

  /** How many records the database has too. */
  get unchangedCount(): number {
    return this.#unchangedCount
  }

  get changedCount(): number {
    return this.#table.count - this.#unchangedCount
  }

  /** The size of the changes that a failed merge has left to write. */
  get unwrittenBytes(): number {
    return this.#unwrittenBytes
  }

  /** Every coin is in memory, so nothing needs to be fetched. */
  get isComplete(): boolean {
    return this.#complete
  }

  /** Grows the table ahead of need and without holding up the thread, as growing in the middle of a block would. */
  reserve(coins: number): Promise<void> {
    return inSlices(this.#table.reserve(coins))
  }

  /** Notes a coin for the next `fetch`. */
  want(ids: Uint8Array, idOffset: number, vout: number): void {
    this.#table.select(ids, idOffset, vout)
    if (this.#table.find() === NONE) this.#wanted.range(this.#table.key, 0, KEY_SIZE)
  }

  /** Reads all wanted coins in one batch. */
  async fetch(): Promise<void> {
    const wanted = this.#wanted.finish()
    if (wanted.length === 0) return
    this.#wanted = new Writer()
    const keys = Array.from({ length: wanted.length / KEY_SIZE }, (_, i) =>
      wanted.subarray(i * KEY_SIZE, (i + 1) * KEY_SIZE)
    )
    const table = this.#table
    ;(await this.database.getMany(keys)).forEach((coin, i) => {
      if (!coin) return
      table.selectStored(keys[i]!, 0)
      if (table.find() !== NONE) return
      const address = table.insert(STORED, coin.length)
      table.chunk(address).set(coin, table.offset(address) + VALUE_OFFSET)
      this.#unchangedCount++
    })
  }

  #findUnspent(ids: Uint8Array, idOffset: number, vout: number): number {
    this.#table.select(ids, idOffset, vout)
    const address = this.#table.find()
    return address === NONE || this.#table.flags(address) & SPENT ? NONE : address
  }

  #copyCoin(address: number, into: Writer): void {
    const start = this.#table.offset(address) + VALUE_OFFSET
    into.range(this.#table.chunk(address), start, start + this.#table.valueSize(address))
  }

  /** Whether it has a record of the coin, spent or not. If not, a look-up in the database has found none. */
  knows(ids: Uint8Array, idOffset: number, vout: number): boolean {
    this.#table.select(ids, idOffset, vout)
    return this.#table.find() !== NONE
  }

  /** Whether the coin exists. Its spent form is appended to `into`. */
  peek(ids: Uint8Array, idOffset: number, vout: number, into?: Writer): boolean {
    const address = this.#findUnspent(ids, idOffset, vout)
    if (address !== NONE && into) this.#copyCoin(address, into)
    return address !== NONE
  }

  spend(ids: Uint8Array, idOffset: number, vout: number, into?: Writer): boolean {
    const address = this.#findUnspent(ids, idOffset, vout)
    if (address === NONE) return false
    if (into) this.#copyCoin(address, into)
    const onDisk = this.#change(address)
    if (onDisk) this.#table.setFlags(address, onDisk | DIRTY | UNSAVED | SPENT)
    else this.#table.remove()
    return true
  }

  add(
    ids: Uint8Array,
    idOffset: number,
    vout: number,
    code: number,
    source: Uint8Array,
    start: number,
    end: number
  ): void {
    const table = this.#table
    table.select(ids, idOffset, vout)
    const old = table.find()
    const address = table.insert((old === NONE ? 0 : this.#change(old)) | DIRTY | UNSAVED, 4 + end - start)
    this.#hasUnsaved = true
    const chunk = table.chunk(address)
    let at = table.offset(address) + VALUE_OFFSET
    for (let shift = 0; shift < 32; shift += 8) chunk[at++] = code >>> shift
    for (let from = start; from < end; from++) chunk[at++] = source[from]!
  }

  /** Accounts for a record that is about to change, and gives the flags that say which files have its key. */
  #change(address: number): number {
    const table = this.#table
    const flags = table.flags(address)
    if (flags === STORED) {
      this.#unchangedCount--
      this.#removed.add(table.keyPrefix(address) >> 8, checksumOf(table, address))
    }
    this.#hasUnsaved = true
    return flags & (STORED | LOGGED)
  }

  /** Makes every change durable in the log, with `tip` as the block that they lead to. */
  async save(tip: Hash): Promise<void> {
    const table = this.#table
    if (this.#log && (this.#hasUnsaved || tip !== this.#savedTip)) {
      await this.#log.append(this.database.state, logBatches(table), { tip, removed: this.#removed })
      await forEachWith(table, UNSAVED, (address) => {
        const flags = table.flags(address)
        if (flags & SPENT && !(flags & STORED)) table.removeAt(address)
        else table.setFlags(address, (flags & ~UNSAVED) | LOGGED)
      })
    }
    this.#savedTip = tip
    this.#hasUnsaved = false
  }

  /**
   * Commits every change to the database, and ends the log. Then the cache keeps its coins or, given `spareBytes`,
   * starts empty with that much memory.
   */
  async merge(tip: Hash, spareBytes?: number): Promise<void> {
    const { database } = this
    const table = this.#table
    const { addresses, bytes } = await sortedChanges(table)
    if (addresses.length > 0 || tip !== database.state.tip || database.hasFailed) {
      const state = { ...database.state, tip, totals: database.state.totals.plus(this.#removed, -1) }
      this.#unwrittenBytes = bytes
      await database.commit(databaseBatches(table, addresses, state.totals), bytes <= BATCH_SIZE, state)
      this.#unwrittenBytes = 0
    }
    if (spareBytes === undefined) {
      await forEachWith(table, DIRTY, (address) =>
        table.flags(address) & SPENT ? table.removeAt(address) : table.setFlags(address, STORED)
      )
    } else {
      table.clear(spareBytes)
      this.#complete = database.state.totals.count === 0
    }
    this.#removed = new CoinTotals()
    this.#unchangedCount = table.count
    this.#savedTip = tip
    this.#hasUnsaved = false
    await this.#log?.discard()
  }

  /** Makes room with no writing, by forgetting the coins that the database has too. */
  async dropUnchanged(): Promise<void> {
    const table = this.#table
    this.#complete &&= this.#unchangedCount === 0
    await forEachWith(table, STORED, (address) => (table.flags(address) === STORED ? table.removeAt(address) : 0))
    this.#unchangedCount = 0
  }

  /** See `copyChanges`. */
  copyChanges(from: number, width: number, count: number): Promise<Buffer[]> {
    return copyChanges(this.#table, from, width, count)
  }
}
