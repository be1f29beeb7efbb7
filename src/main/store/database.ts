import { Level, type DatabaseOptions } from 'level'
import { syncFolder } from '../primitives/files.ts'
import { claimFormat } from './format.ts'
import { storing } from './storage-error.ts'

export type Database = Level<Buffer, Buffer>

export interface DatabaseSettings extends DatabaseOptions<Buffer, Buffer> {
  /** The version of the keys and values inside. A folder with a newer one is refused. */
  format?: number
}

const ENCODINGS = { keyEncoding: 'buffer', valueEncoding: 'buffer' }

/** Opens a LevelDB with Buffer keys and values; without a path, one that lives in memory. */
export async function openDatabase(
  path: string | undefined,
  { format = 1, ...settings }: DatabaseSettings = {}
): Promise<Database> {
  if (path === undefined) {
    const { MemoryLevel } = await import('memory-level')
    const database = new MemoryLevel<Buffer, Buffer>(ENCODINGS)
    await database.open()
    return database as unknown as Database
  }
  return storing(path, async () => {
    await claimFormat(path, format)
    // Hashes do not compress.
    const database = new Level<Buffer, Buffer>(path, {
      compression: false,
      maxOpenFiles: 100,
      ...ENCODINGS,
      ...settings
    })
    await database.open()
    return database
  })
}

/** On macOS, LevelDB's sync stops at the drive's cache. Node's empties that cache, whichever file it is asked about. */
export async function flushDrive(database: Database): Promise<void> {
  if (process.platform === 'darwin' && database instanceof Level) await syncFolder(database.location)
}

/** After one failed write LevelDB refuses all others, or would append them to a torn log, until it is opened again. */
export async function reopen(database: Database): Promise<void> {
  await database.close()
  await database.open()
}
