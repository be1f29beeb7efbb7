// How the cache's changed records are packed for the database, for the log and for scans.
import { crc32 } from 'node:zlib'
import { inSlices, timeSlicer } from '../primitives/time-slice.ts'
import { Writer } from '../primitives/writer.ts'
import { startChange } from './bulk-writer.ts'
import { CHECKSUM_SIZE } from './checksum.ts'
import { KEY_OFFSET, KEY_SIZE, NONE, VALUE_OFFSET, type CoinTable } from './coin-table.ts'
import type { CoinTotals } from './coin-totals.ts'

/** The database has a record under this key. */
export const STORED = 1
/** The record differs from the database, which the next merge must mend. */
export const DIRTY = 2
export const SPENT = 4
/** The log has a record under this key. A coin that is neither here nor `STORED` can be forgotten when it is spent. */
export const LOGGED = 8
/** The record differs from the log too. */
export const UNSAVED = 16

export const BATCH_SIZE = 1 << 20
/** A packed change is its `STORED` and `SPENT` flags, the coin's size as u16, the key and, unless spent, the coin. */
export const CHANGE_PREFIX = 3
/** Changes are sorted by their first two bytes, which is enough for LevelDB to take them as a sorted stream. */
const BUCKETS = 1 << 16

export function forEachWith(table: CoinTable, flag: number, visit: (address: number) => void): Promise<void> {
  return inSlices(table.walk((address) => (table.flags(address) & flag ? visit(address) : undefined)))
}

export function checksumOf(table: CoinTable, address: number): number {
  const start = table.offset(address)
  return crc32(table.chunk(address).subarray(start + KEY_OFFSET, start + VALUE_OFFSET + table.valueSize(address)))
}

function coinSize(table: CoinTable, address: number): number {
  return table.flags(address) & SPENT ? 0 : table.valueSize(address)
}

function pack(table: CoinTable, address: number, into: Writer): void {
  const [start, size] = [table.offset(address) + KEY_OFFSET, coinSize(table, address)]
  into
    .u8(table.flags(address) & (STORED | SPENT))
    .u16(size)
    .range(table.chunk(address), start, start + KEY_SIZE + size)
}

/** The changes that the log lacks. Each batch is overwritten by the next. */
export async function* logBatches(table: CoinTable): AsyncGenerator<Buffer> {
  const batch = new Writer(1 << 16)
  const steps = table.walk((address) => (table.flags(address) & UNSAVED ? pack(table, address, batch) : undefined))
  for (const pause = timeSlicer(); !steps.next().done; await pause()) {
    if (batch.length < BATCH_SIZE) continue
    yield batch.finish()
    batch.reset()
  }
  if (batch.length > 0) yield batch.finish()
}

/** Puts a batch from the log back into the table. */
export async function unpackLogged(table: CoinTable, changes: Buffer): Promise<void> {
  await inSlices(table.reserve(changes.length / VALUE_OFFSET))
  for (let at = 0; at < changes.length;) {
    const [flags, size] = [changes[at]!, changes.readUInt16LE(at + 1)]
    table.selectStored(changes, at + CHANGE_PREFIX)
    at += CHANGE_PREFIX + KEY_SIZE
    const old = table.find()
    if (flags === SPENT) {
      if (old !== NONE) table.remove()
      continue
    }
    const address = table.insert(flags | DIRTY | LOGGED, size)
    const chunk = table.chunk(address)
    for (let to = table.offset(address) + VALUE_OFFSET, end = at + size; at < end;) chunk[to++] = changes[at++]!
  }
}

/** A copy of the changes in `count` runs of keys, each `width` two-byte prefixes wide, starting at `from`. */
export async function copyChanges(table: CoinTable, from: number, width: number, count: number): Promise<Buffer[]> {
  const sizes = new Uint32Array(count)
  const forEachInRange = (visit: (run: number, address: number) => void): Promise<void> =>
    forEachWith(table, DIRTY, (address) => {
      const run = Math.floor((table.keyPrefix(address) - from) / width)
      if (run >= 0 && run < count) visit(run, address)
    })
  await forEachInRange((run, address) => (sizes[run]! += CHANGE_PREFIX + KEY_SIZE + coinSize(table, address)))
  const runs = Array.from(sizes, (size) => new Writer(size))
  await forEachInRange((run, address) => pack(table, address, runs[run]!))
  return runs.map((run) => run.finish())
}

/** The records that the database must take, in about key order. */
export async function sortedChanges(table: CoinTable): Promise<{ addresses: Int32Array; bytes: number }> {
  const starts = new Int32Array(BUCKETS + 1)
  const forEachChange = (visit: (address: number) => void): Promise<void> =>
    forEachWith(table, DIRTY, (address) => ((table.flags(address) & (STORED | SPENT)) === SPENT ? 0 : visit(address)))
  let bytes = 0
  await forEachChange((address) => {
    starts[table.keyPrefix(address) + 1]!++
    bytes += VALUE_OFFSET + table.valueSize(address)
  })
  for (let bucket = 1; bucket <= BUCKETS; bucket++) starts[bucket]! += starts[bucket - 1]!
  const addresses = new Int32Array(starts[BUCKETS]!)
  await forEachChange((address) => (addresses[starts[table.keyPrefix(address)]!++] = address))
  return { addresses, bytes }
}

/** Adds each written coin to `totals`. A batch ends between buckets where it can, so LevelDB's tables do not overlap. */
export async function* databaseBatches(
  table: CoinTable,
  addresses: Int32Array,
  totals: CoinTotals
): AsyncGenerator<Buffer> {
  const batch = new Writer(Math.min(BATCH_SIZE * 2, addresses.length * 128))
  let lastBucket = 0
  for (const address of addresses) {
    const bucket = table.keyPrefix(address)
    if (batch.length >= (bucket === lastBucket ? BATCH_SIZE * 2 : BATCH_SIZE)) {
      yield batch.finish()
      batch.reset()
    }
    lastBucket = bucket
    const start = table.offset(address) + KEY_OFFSET
    if (table.flags(address) & SPENT) {
      startChange(batch, KEY_SIZE, 0).range(table.chunk(address), start, start + KEY_SIZE)
    } else {
      const [size, checksum] = [table.valueSize(address), checksumOf(table, address)]
      startChange(batch, KEY_SIZE, size + CHECKSUM_SIZE)
        .range(table.chunk(address), start, start + KEY_SIZE + size)
        .u32(checksum)
      totals.add(bucket >> 8, checksum)
    }
  }
  if (batch.length > 0) yield batch.finish()
}
