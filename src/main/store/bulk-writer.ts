import { Reader } from '../primitives/reader.ts'
import { inSlices } from '../primitives/time-slice.ts'
import type { Writer } from '../primitives/writer.ts'
import type { Database } from './database.ts'

const CHANGES_PER_STEP = 1024

/** The methods that abstract-level asks a store's chained batch to implement. */
interface NativeBatch {
  _put(key: Buffer, value: Buffer): void
  _del(key: Buffer): void
  _clear(): void
  _write(options: { sync: boolean }): Promise<void>
  close(): Promise<void>
}

/** Starts one change in a run of packed changes. The key and the value follow; an empty value removes the key. */
export function startChange(changes: Writer, keySize: number, valueSize: number): Writer {
  return changes.u8(keySize).u16(valueSize)
}

/** In steps, between which other work may run. */
function* forEachChange(
  changes: Buffer,
  put: (key: Buffer, value: Buffer) => unknown,
  remove: (key: Buffer) => unknown
): Generator<void> {
  for (let reader = new Reader(changes), done = 1; reader.remaining > 0; done++) {
    if (done % CHANGES_PER_STEP === 0) yield
    const [keySize, valueSize] = [reader.u8(), reader.u16()]
    if (valueSize === 0) remove(reader.bytes(keySize))
    else put(reader.bytes(keySize), reader.bytes(valueSize))
  }
}

/** One durable write, all or nothing. */
export async function writeChanges(database: Database, changes: Buffer): Promise<void> {
  const batch = database.batch()
  await inSlices(
    forEachChange(
      changes,
      (key, value) => batch.put(key, value),
      (key) => batch.del(key)
    )
  )
  return batch.write({ sync: true })
}

/**
 * One durable write for each run of changes; LevelDB syncs only its newest log, so a sync at the end would not do.
 * Two native batches take turns, one being filled while the other is written. The public API would make a new one
 * each time, whose megabytes are freed only when the collector happens to run. Returns how many writes there were.
 */
export async function writeManyChanges(database: Database, runs: AsyncIterable<Buffer>): Promise<number> {
  const batches = [database.batch(), database.batch()] as unknown as [NativeBatch, NativeBatch]
  let writing: Promise<void> | undefined
  let writes = 0
  try {
    for await (const changes of runs) {
      const [batch] = batches
      batch._clear()
      await inSlices(
        forEachChange(
          changes,
          (key, value) => batch._put(key, value),
          (key) => batch._del(key)
        )
      )
      await writing
      writing = batch._write({ sync: true })
      writing.catch(() => undefined)
      batches.reverse()
      writes++
    }
    return writes
  } finally {
    await Promise.resolve(writing).finally(() => Promise.all(batches.map((batch) => batch.close())))
  }
}
