import { crc32 } from 'node:zlib'
import type { CoinLedger } from '../consensus/spend-rules.ts'
import type { Hash } from '../primitives/hash.ts'
import { timeSlicer } from '../primitives/time-slice.ts'
import { Writer } from '../primitives/writer.ts'
import { startChange } from './bulk-writer.ts'
import { CHECKSUM_SIZE } from './checksum.ts'
import type { CoinDatabase } from './coin-database.ts'
import { CoinTable, KEY_OFFSET, KEY_SIZE, NONE, VALUE_OFFSET } from './coin-table.ts'

/** The database has a record under this key. A coin without one can simply be forgotten when it is spent. */
const STORED = 1
/** The next flush must write the coin, or with `SPENT` remove it. */
const DIRTY = 2
const SPENT = 4

const BATCH_SIZE = 1 << 20
/** Changes are sorted by their first two bytes, which is enough for LevelDB to take them as a sorted stream. */
const BUCKETS = 1 << 16

async function inSlices(steps: Generator<void>): Promise<void> {
  for (const pause = timeSlicer(); !steps.next().done;) await pause()
}

/** The coins in use, over the database. It assumes that a coin it lacks does not exist: `fetch` what may be needed. */
export class CoinCache implements CoinLedger {
  readonly #database: CoinDatabase
  readonly #table = new CoinTable()
  /** The database's count and checksum, less the stored coins that have since been spent or replaced. */
  #unchanged: { count: number; checksum: number }
  #complete: boolean
  #wanted = new Writer()
  #unwrittenBytes = 0

  constructor(database: CoinDatabase) {
    this.#database = database
    this.#unchanged = { ...database.state }
    this.#complete = database.state.count === 0
  }

  get bytes(): number {
    return this.#table.bytes
  }

  /** The size of the changes that a failed flush has left to write. */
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
    ;(await this.#database.getMany(keys)).forEach((coin, i) => {
      if (!coin) return
      table.selectStored(keys[i]!, 0)
      if (table.find() !== NONE) return
      const address = table.insert(STORED, coin.length)
      table.chunk(address).set(coin, table.offset(address) + VALUE_OFFSET)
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
    if (this.#leaveDatabase(address)) this.#table.setFlags(address, STORED | DIRTY | SPENT)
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
    const address = table.insert(old !== NONE && this.#leaveDatabase(old) ? STORED | DIRTY : DIRTY, 4 + end - start)
    const chunk = table.chunk(address)
    let at = table.offset(address) + VALUE_OFFSET
    for (let shift = 0; shift < 32; shift += 8) chunk[at++] = code >>> shift
    for (let from = start; from < end; from++) chunk[at++] = source[from]!
  }

  /** Accounts for a record that is about to change. True if the database has its key. */
  #leaveDatabase(address: number): boolean {
    const flags = this.#table.flags(address)
    if (flags === STORED) {
      this.#unchanged.count--
      this.#unchanged.checksum = (this.#unchanged.checksum - this.#checksum(address)) >>> 0
    }
    return (flags & STORED) !== 0
  }

  #checksum(address: number): number {
    const start = this.#table.offset(address)
    return crc32(
      this.#table.chunk(address).subarray(start + KEY_OFFSET, start + VALUE_OFFSET + this.#table.valueSize(address))
    )
  }

  /**
   * Commits every change, with `tip` as the block that they lead to. Then the cache keeps its coins or, given
   * `spareBytes`, starts empty with that much memory. After a failure nothing may change until a flush succeeds.
   */
  async flush(tip: Hash, spareBytes?: number): Promise<void> {
    const { addresses, bytes } = await this.#sortedChanges()
    if (addresses.length > 0 || tip !== this.#database.state.tip) {
      const state = { ...this.#unchanged, tip }
      this.#unwrittenBytes = bytes
      await this.#database.commit(this.#batches(addresses, state), bytes <= BATCH_SIZE, state)
      this.#unchanged = { ...state }
      this.#unwrittenBytes = 0
    }
    if (spareBytes === undefined) return this.#markClean()
    this.#table.clear(spareBytes)
    this.#complete = this.#database.state.count === 0
  }

  #forEachChange(visit: (address: number) => void): Promise<void> {
    const table = this.#table
    return inSlices(table.walk((address) => (table.flags(address) & DIRTY ? visit(address) : undefined)))
  }

  #bucket(address: number): number {
    return this.#table.chunk(address).readUInt16BE(this.#table.offset(address) + KEY_OFFSET)
  }

  async #sortedChanges(): Promise<{ addresses: Int32Array; bytes: number }> {
    const starts = new Int32Array(BUCKETS + 1)
    let bytes = 0
    await this.#forEachChange((address) => {
      starts[this.#bucket(address) + 1]!++
      bytes += VALUE_OFFSET + this.#table.valueSize(address)
    })
    for (let bucket = 1; bucket <= BUCKETS; bucket++) starts[bucket]! += starts[bucket - 1]!
    const addresses = new Int32Array(starts[BUCKETS]!)
    await this.#forEachChange((address) => (addresses[starts[this.#bucket(address)]!++] = address))
    return { addresses, bytes }
  }

  /** Adds each written coin to `totals`. A batch ends between buckets where it can, so LevelDB's tables do not overlap. */
  async *#batches(addresses: Int32Array, totals: { count: number; checksum: number }): AsyncGenerator<Buffer> {
    const table = this.#table
    const batch = new Writer(Math.min(BATCH_SIZE * 2, addresses.length * 128))
    let lastBucket = 0
    for (const address of addresses) {
      const bucket = this.#bucket(address)
      if (batch.length >= (bucket === lastBucket ? BATCH_SIZE * 2 : BATCH_SIZE)) {
        yield batch.finish()
        batch.reset()
      }
      lastBucket = bucket
      const start = table.offset(address) + KEY_OFFSET
      if (table.flags(address) & SPENT) {
        startChange(batch, KEY_SIZE, 0).range(table.chunk(address), start, start + KEY_SIZE)
      } else {
        const [size, checksum] = [table.valueSize(address), this.#checksum(address)]
        startChange(batch, KEY_SIZE, size + CHECKSUM_SIZE)
          .range(table.chunk(address), start, start + KEY_SIZE + size)
          .u32(checksum)
        totals.count++
        totals.checksum = (totals.checksum + checksum) >>> 0
      }
    }
    if (batch.length > 0) yield batch.finish()
  }

  #markClean(): Promise<void> {
    const table = this.#table
    return this.#forEachChange((address) => {
      if (!(table.flags(address) & SPENT)) return table.setFlags(address, STORED)
      table.selectStored(table.chunk(address), table.offset(address) + KEY_OFFSET)
      table.find()
      table.remove()
    })
  }
}
