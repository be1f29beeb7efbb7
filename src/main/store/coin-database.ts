// Keys: a coin's 36-byte key, whose value is the coin in spent form and a CRC-32 of key and coin; and the one-byte
// key 0x00, whose value is the `CoinState`.
import { crc32 } from 'node:zlib'
import { ZERO_HASH, type Hash } from '../primitives/hash.ts'
import { Reader } from '../primitives/reader.ts'
import { Writer } from '../primitives/writer.ts'
import { startChange, writeChanges, writeManyChanges } from './bulk-writer.ts'
import { CHECKSUM_SIZE, verified, withChecksum } from './checksum.ts'
import { CoinJournal } from './coin-journal.ts'
import { KEY_SIZE } from './coin-table.ts'
import { flushDrive, openDatabase, reopen, type Database } from './database.ts'
import { damaged, storing } from './storage-error.ts'

const WHAT = 'The coin database'
const STATE_KEY = Buffer.from([0])
const COINS_PER_READ = 4096
/** LevelDB answers each request on one thread, and Node has four. */
const READ_LANES = 3

/** What the stored coins are, committed together with them. */
export interface CoinState {
  /** The last block whose changes they hold; all zeros before the first. */
  tip: Hash
  count: number
  /** The sum of their checksums, modulo 2^32. A coin that went missing or came back shows here. */
  checksum: number
}

function stateChange({ tip, count, checksum }: CoinState): Buffer {
  const value = withChecksum(new Writer().hash(tip).i64(count).u32(checksum).finish())
  return startChange(new Writer(), STATE_KEY.length, value.length).bytes(STATE_KEY).bytes(value).finish()
}

function decodeState(stored: Buffer | undefined): CoinState {
  if (!stored) return { tip: ZERO_HASH, count: 0, checksum: 0 }
  const bytes = verified(stored)
  if (!bytes) throw damaged(WHAT)
  const reader = new Reader(bytes)
  return { tip: reader.hash(), count: reader.i64(), checksum: reader.u32() }
}

/** The stored coin without its checksum. */
function verifiedCoin(key: Buffer, stored: Buffer): Buffer {
  const coin = stored.subarray(0, -CHECKSUM_SIZE)
  if (coin.length === 0 || crc32(coin, crc32(key)) !== stored.readUInt32LE(coin.length)) throw damaged(WHAT)
  return coin
}

/** The coin set on disk. It only ever moves from one whole state to another. */
export class CoinDatabase {
  readonly #database: Database
  readonly #journal: CoinJournal | undefined
  readonly #scans = new Set<Promise<void>>()
  #state!: CoinState
  #failed = false

  private constructor(database: Database, journal: CoinJournal | undefined) {
    this.#database = database
    this.#journal = journal
  }

  /** Finishes a commit that a crash interrupted. */
  static async open(path: string | undefined): Promise<CoinDatabase> {
    const database = await openDatabase(path, {
      cacheSize: 1 << 20,
      writeBufferSize: 8 << 20,
      // Heights, amounts and script templates repeat. Smaller tables also mean less memory mapped.
      compression: true,
      maxFileSize: 16 << 20,
      maxOpenFiles: 1000
    })
    const coins = new CoinDatabase(database, path === undefined ? undefined : new CoinJournal(path))
    try {
      await storing(WHAT, async () => {
        await coins.#replayJournal()
        const stored = await database.get(STATE_KEY)
        if (!stored && (await database.keys({ limit: 1 }).all()).length > 0) throw damaged(WHAT)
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

  /** Each key's coin in spent form. */
  getMany(keys: Buffer[]): Promise<(Buffer | undefined)[]> {
    return storing(WHAT, async () => {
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
  async commit(batches: AsyncIterable<Buffer>, single: boolean, state: CoinState): Promise<void> {
    await this.scansEnded()
    try {
      await storing(WHAT, async () => {
        if (this.#failed) {
          await reopen(this.#database)
          await this.#replayJournal()
        }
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
    } catch (error) {
      this.#failed = true
      throw error
    }
    this.#failed = false
    this.#state = state
  }

  /** Applying a change twice does no harm, so this may start over any number of times. */
  async #replayJournal(): Promise<void> {
    if (!this.#journal) return
    await writeManyChanges(this.#database, this.#journal.read())
    await flushDrive(this.#database)
    await this.#journal.discard()
  }

  get isScanning(): boolean {
    return this.#scans.size > 0
  }

  /**
   * Nothing may be written under an open iterator. LevelDB 1.20 then keeps a key's old value beside its removal, can
   * part the two in a compaction, and so brings spent coins back.
   */
  async scansEnded(): Promise<void> {
    while (this.isScanning) await Promise.allSettled(this.#scans)
  }

  /** Visits every coin in key order. It fails at the end if they are not the coins that were stored. */
  scan(visit: (key: Buffer, coin: Buffer) => void, signal?: AbortSignal): Promise<void> {
    const scan = this.#scan(visit, signal).finally(() => this.#scans.delete(scan))
    this.#scans.add(scan)
    return scan
  }

  async #scan(visit: (key: Buffer, coin: Buffer) => void, signal?: AbortSignal): Promise<void> {
    const expected = this.#state
    const iterator = this.#database.iterator({ gt: STATE_KEY, highWaterMarkBytes: 1 << 20 })
    let [count, checksum] = [0, 0]
    try {
      for (let coins; (coins = await storing(WHAT, () => iterator.nextv(COINS_PER_READ))).length > 0;) {
        signal?.throwIfAborted()
        for (const [key, stored] of coins) {
          if (key.length !== KEY_SIZE) throw damaged(WHAT)
          const coin = verifiedCoin(key, stored)
          checksum = (checksum + stored.readUInt32LE(coin.length)) >>> 0
          count++
          visit(key, coin)
        }
      }
    } finally {
      await iterator.close()
    }
    if (count !== expected.count || checksum !== expected.checksum) throw damaged(WHAT)
  }

  /** LevelDB's estimate, which leaves out the newest writes. */
  async diskSize(): Promise<number> {
    const { approximateSize } = this.#database as { approximateSize?: (start: Buffer, end: Buffer) => Promise<number> }
    return (await approximateSize?.call(this.#database, STATE_KEY, Buffer.alloc(KEY_SIZE + 1, 0xff))) ?? 0
  }

  close(): Promise<void> {
    return this.#database.close()
  }
}
