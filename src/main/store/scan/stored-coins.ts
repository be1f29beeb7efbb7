import { CHECKSUM_SIZE } from '../checksum.ts'
import { KEY_SIZE } from '../coin-table.ts'
import { CoinTotals } from '../coin-totals.ts'
import { crcOf } from './crc.ts'
import { KEY_TAG_SIZE, TableCursor } from './table-cursor.ts'
import type { OpenTable } from './tables.ts'

export function compareKeys(a: DataView, aAt: number, b: DataView, bAt: number): number {
  for (let i = 0; i < KEY_SIZE; i += 4) {
    const ours = a.getUint32(aAt + i)
    const theirs = b.getUint32(bAt + i)
    if (ours !== theirs) return ours < theirs ? -1 : 1
  }
  return 0
}

/** In key order, and for one key the newest entry first. */
function comesFirst({ entry: { key: a } }: TableCursor, { entry: { key: b } }: TableCursor): boolean {
  const order = compareKeys(a, 0, b, 0)
  return order === 0 ? a.getBigUint64(KEY_SIZE, true) > b.getBigUint64(KEY_SIZE, true) : order < 0
}

/** The coins that LevelDB's tables add up to, in key order, for the two-byte prefixes from `from` and below `to`. */
export class StoredCoins {
  /** Of the coins passed so far, each of which has matched its checksum. */
  readonly totals = new CoinTotals()
  readonly key = new DataView(new ArrayBuffer(KEY_SIZE))
  /** The coin in spent form is at `view[start..end)`. */
  view: DataView = this.key
  start = 0
  end = 0
  /** Sorted by their current entries. */
  readonly #cursors: TableCursor[] = []
  readonly #from: number
  readonly #to: number
  #hasKey = false

  constructor(tables: readonly OpenTable[], from: number, to: number) {
    this.#from = from
    this.#to = to
    // The tables of level 0 overlap each other, and those of a deeper level do not.
    const runs = new Map<number, OpenTable[]>()
    for (const table of tables) {
      const run = table.level || -table.number
      runs.set(run, [...(runs.get(run) ?? []), table])
    }
    for (const run of runs.values()) {
      this.#cursors.unshift(new TableCursor(run, from))
      this.#advanceFirst()
    }
  }

  next(): boolean {
    const { key } = this
    for (;;) {
      if (this.#hasKey && this.#cursors.length > 0) this.#advanceFirst()
      const entry = this.#cursors[0]?.entry
      if (!entry) return false
      const order = this.#hasKey ? compareKeys(entry.key, 0, key, 0) : 1
      if (order < 0) throw new RangeError('Keys are out of order')
      if (order === 0) continue
      for (let i = 0; i < KEY_SIZE; i += 4) key.setInt32(i, entry.key.getInt32(i, true), true)
      this.#hasKey = true
      if (entry.key.getUint8(KEY_SIZE) === 0) continue

      this.view = entry.view
      this.start = entry.valueStart
      this.end = entry.valueEnd - CHECKSUM_SIZE
      const checksum = crcOf(entry.view, this.start, this.end, crcOf(key, 0, KEY_SIZE))
      if (this.end <= this.start || checksum !== entry.view.getInt32(this.end, true))
        throw new RangeError('A coin fails its checksum')
      this.totals.add(key.getUint8(0), checksum)
      return true
    }
  }

  #advanceFirst(): void {
    const cursors = this.#cursors
    const cursor = cursors[0]!
    if (!this.#nextInRange(cursor)) return void cursors.shift()
    let place = 0
    for (; place + 1 < cursors.length && comesFirst(cursors[place + 1]!, cursor); place++)
      cursors[place] = cursors[place + 1]!
    cursors[place] = cursor
  }

  #nextInRange(cursor: TableCursor): boolean {
    const { entry } = cursor
    while (cursor.next()) {
      const { prefix, keySize } = entry
      if (prefix >= this.#to) return false
      if (prefix < this.#from) continue
      if (keySize === KEY_SIZE + KEY_TAG_SIZE) return true
      // The only other key is that of the database's state.
      if (keySize !== 1 + KEY_TAG_SIZE || prefix !== 0) throw new RangeError('A key has the wrong size')
    }
    return false
  }
}
