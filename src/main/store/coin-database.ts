// Keys: a coin's 36-byte key, whose value is the coin in spent form and a CRC-32 of key and coin; and the one-byte
// key 0x00, whose value is the `CoinState`.
import { crc32 } from 'node:zlib'
import { ZERO_HASH, type Hash } from '../primitives/hash.ts'
import { Reader } from '../primitives/reader.ts'
import { Writer } from '../primitives/writer.ts'
import { startChange, writeChanges, writeManyChanges } from './bulk-writer.ts'
import { CHECKSUM_SIZE, verified, withChecksum } from './checksum.ts'
import { CoinJournal } from './coin-journal.ts'
import { CoinTotals, SLICES } from './coin-totals.ts'
import { flushDrive, openDatabase, reopen, type Database } from './database.ts'
import type { KeyRange } from './key-range.ts'
import { listTables, openTables, type OpenTables, type Table } from './scan/tables.ts'
import { damaged, storing } from './storage-error.ts'

export const COIN_DATABASE = 'The coin database'
/** Format 1 had no log of changes beside the database, and no totals by slice. */
export const COIN_FORMAT = 2
const STATE_KEY = Buffer.from([0])
/** LevelDB answers each request on one thread, and Node has four. */
const READ_LANES = 3

/** What the stored coins are, committed together with them. */
export interface CoinState {
  /** The last block whose changes they hold; all zeros before the first. */
  tip: Hash
  /** A coin that went missing or came back shows here. */
  totals: CoinTotals
  /** False until coins of format 1 have all been read once. Till then only the totals of all slices together hold. */
  isSliced: boolean
}

export function writeIdentity(writer: Writer, { tip, totals }: CoinState): Writer {
  return writer.hash(tip).i64(totals.count).u32(totals.checksum)
}

function stateChange(state: CoinState): Buffer {
  const fields = writeIdentity(new Writer(), state)
  const value = withChecksum((state.isSliced ? state.totals.write(fields) : fields).finish())
  return startChange(new Writer(), STATE_KEY.length, value.length).bytes(STATE_KEY).bytes(value).finish()
}

function decodeState(stored: Buffer | undefined): CoinState {
  const totals = new CoinTotals()
  if (!stored) return { tip: ZERO_HASH, totals, isSliced: true }
  const bytes = verified(stored)
  if (!bytes) throw damaged(COIN_DATABASE)
  const reader = new Reader(bytes)
  const tip = reader.hash()
  totals.sums.set([reader.i64(), reader.u32()])
  return reader.remaining > 0
    ? { tip, totals: CoinTotals.read(reader), isSliced: true }
    : { tip, totals, isSliced: false }
}

/** The stored coin without its checksum. */
function verifiedCoin(key: Buffer, stored: Buffer): Buffer {
  const coin = stored.subarray(0, -CHECKSUM_SIZE)
  if (coin.length === 0 || crc32(coin, crc32(key)) !== stored.readUInt32LE(coin.length)) throw damaged(COIN_DATABASE)
  return coin
}

/** The coin set in LevelDB. It only ever moves from one whole state to another. Without a path it stays empty. */
export class CoinDatabase {
  readonly path: string | undefined
  readonly #database: Database
  readonly #journal: CoinJournal | undefined
  #state!: CoinState
  #failed = false
  /** LevelDB holds its last writes in memory, and not yet in a table. */
  #hasFreshWrites = false
  /** What scans have found so far of a state that is not sliced. */
  #census: { state: CoinState; totals: CoinTotals; seen: Set<number> } | undefined
  #sliced: CoinState | undefined

  private constructor(path: string | undefined, database: Database) {
    this.path = path
    this.#database = database
    this.#journal = path === undefined ? undefined : new CoinJournal(path)
  }

  /** Finishes a commit that a crash interrupted. */
  static async open(path: string | undefined): Promise<CoinDatabase> {
    const database = await openDatabase(path, {
      format: COIN_FORMAT,
      cacheSize: 1 << 20,
      writeBufferSize: 8 << 20,
      // Heights, amounts and script templates repeat. Smaller tables also mean less memory mapped.
      compression: true,
      maxFileSize: 16 << 20,
      maxOpenFiles: 1000
    })
    const coins = new CoinDatabase(path, database)
    try {
      await storing(COIN_DATABASE, async () => {
        await coins.#replayJournal()
        const stored = await database.get(STATE_KEY)
        if (!stored && (await database.keys({ limit: 1 }).all()).length > 0) throw damaged(COIN_DATABASE)
        coins.#state = decodeState(stored)
      })
    } catch (error) {
      await database.close()
      throw error
    }
    return coins
  }

  get state(): CoinState {
    return this.#state
  }

  /** A write has failed, perhaps half-way. Only a commit of every change mends that. */
  get hasFailed(): boolean {
    return this.#failed
  }

  /** Each key's coin in spent form. */
  getMany(keys: Buffer[]): Promise<(Buffer | undefined)[]> {
    return storing(COIN_DATABASE, async () => {
      const laneSize = Math.max(256, Math.ceil(keys.length / READ_LANES))
      const lanes = []
      for (let start = 0; start < keys.length; start += laneSize)
        lanes.push(this.#database.getMany(keys.slice(start, start + laneSize), { fillCache: false }))
      return (await Promise.all(lanes)).flat().map((stored, i) => stored && verifiedCoin(keys[i]!, stored))
    })
  }

  /**
   * Applies batches of changes and the state that they lead to, all or nothing. One batch is one LevelDB write;
   * more would not fit in memory as one, and go through the journal. `state` is read after the last batch is made.
   */
  async commit(batches: AsyncIterable<Buffer> | Buffer[], single: boolean, state: CoinState): Promise<void> {
    await this.#writing(async () => {
      if (this.#failed) {
        await reopen(this.#database)
        await this.#replayJournal()
      }
      this.#hasFreshWrites = true
      if (this.#journal && !single) {
        await this.#journal.write(batches, () => stateChange(state))
        await this.#replayJournal()
      } else {
        const all = new Writer()
        for await (const batch of batches) all.bytes(batch)
        await writeChanges(this.#database, all.bytes(stateChange(state)).finish())
        await flushDrive(this.#database)
      }
    })
    this.#state = state
    this.#sliced = undefined
  }

  async #writing(work: () => Promise<void>): Promise<void> {
    try {
      await storing(COIN_DATABASE, work)
      this.#failed = false
    } catch (error) {
      this.#failed = true
      throw error
    }
  }

  /** Applying a change twice does no harm, so this may start over any number of times. */
  async #replayJournal(): Promise<void> {
    if (!this.#journal) return
    if ((await writeManyChanges(this.#database, this.#journal.read())) > 0) this.#hasFreshWrites = true
    await flushDrive(this.#database)
    await this.#journal.discard()
  }

  tables(): Table[] {
    return this.path === undefined ? [] : listTables(this.#database)
  }

  /**
   * Opens the tables that hold a range of `state`. Open files outlive a compaction, so writes may go on meanwhile. An
   * iterator would forbid them: under one, LevelDB 1.20 can part a key from its removal and so bring a spent coin back.
   * No other call may be under way, and no write may have failed.
   */
  async snapshot(range: KeyRange): Promise<OpenTables> {
    if (this.#hasFreshWrites) await this.#writing(() => reopen(this.#database))
    this.#hasFreshWrites = false
    return storing(COIN_DATABASE, () => openTables(this.path ?? '', () => this.tables(), range))
  }

  /** Throws unless a scan of this range has found the coins that were stored. */
  verify(state: CoinState, { from, to }: KeyRange, found: CoinTotals): void {
    if (state.isSliced) {
      const expected = state.totals.slices(from, to)
      if (found.slices(from, to).some((sum, i) => sum !== expected[i])) throw damaged(COIN_DATABASE)
      return
    }
    const census =
      this.#census?.state === state ? this.#census : { state, totals: new CoinTotals(), seen: new Set<number>() }
    this.#census = census
    census.totals.slices(from, to).set(found.slices(from, to))
    for (let slice = from; slice < to; slice++) census.seen.add(slice)
    if (census.seen.size < SLICES) return
    const { totals } = census
    this.#census = undefined
    if (totals.count !== state.totals.count || totals.checksum !== state.totals.checksum) throw damaged(COIN_DATABASE)
    if (state === this.#state) this.#sliced = { tip: state.tip, totals, isSliced: true }
  }

  /** Stores the totals by slice, if scans have found them since the last commit. */
  async saveSlices(): Promise<void> {
    if (this.#sliced) await this.commit([], true, this.#sliced)
  }

  close(): Promise<void> {
    return this.#database.close()
  }
}
