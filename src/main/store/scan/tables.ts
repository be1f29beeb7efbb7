// Which table files a LevelDB consists of, from its `leveldb.sstables` property.
import { open, type FileHandle } from 'node:fs/promises'
import { join } from 'node:path'
import { errorCode } from '../../primitives/files.ts'
import { KEY_SIZE } from '../coin-table.ts'
import type { Database } from '../database.ts'
import type { KeyRange } from '../key-range.ts'

export const PREFIXES = 1 << 16

export interface Table {
  number: number
  size: number
  level: number
  /** Bounds, both included, on the first two bytes of its keys. */
  first: number
  last: number
}

export interface OpenTable extends Table {
  descriptor: number
}

export interface OpenTables {
  /** By level, and from level 1 on in key order. */
  tables: OpenTable[]
  close(): Promise<void>
}

/** LevelDB prints a backslash as itself, so an escape may be none. If so, the key comes out too short. */
function prefixOf(printed: string | undefined): number | undefined {
  const key = printed?.replace(/\\x([\da-f]{2})/g, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
  if (key === '\0') return 0
  return key?.length === KEY_SIZE ? key.charCodeAt(0) * 256 + key.charCodeAt(1) : undefined
}

export function parseTables(listing: string): Table[] {
  const tables: Table[] = []
  let level = 0
  for (const line of listing.split('\n')) {
    level = Number(/^--- level (\d+)/.exec(line)?.[1] ?? level)
    const [, number, size, keys] = /^ (\d+):(\d+)\[(.*)\]$/.exec(line) ?? []
    if (keys === undefined) continue
    const [, smallest, largest] = /^'(.*)' @ \d+ : \d \.\. '(.*)' @ \d+ : \d$/.exec(keys) ?? []
    const [first = 0, last = PREFIXES - 1] = [prefixOf(smallest), prefixOf(largest)]
    tables.push({ number: Number(number), size: Number(size), level, first, last })
  }
  return tables
}

export function listTables(database: Database): Table[] {
  return parseTables((database as unknown as { getProperty(name: string): string }).getProperty('leveldb.sstables'))
}

/** The share of the tables' bytes that lie under another table, and that reads will therefore have rewritten. */
export function overlaidShare(tables: readonly Table[]): number {
  let [overlaid, all] = [0, 0]
  for (const { level, size, first, last } of tables) {
    if (tables.some((above) => above.level < level && above.first < last && above.last > first)) overlaid += size
    all += size
  }
  return all && overlaid / all
}

/** Whether a level is over LevelDB's limit for it. Until compactions have mended that, a large write may wait minutes. */
export function isBacklogged(tables: readonly Table[]): boolean {
  const loads: number[] = []
  for (const { level, size } of tables)
    loads[level] = (loads[level] ?? 0) + (level === 0 ? 1 / 4 : size / (10 ** level * 2 ** 20))
  return loads.some((load) => load >= 1)
}

/** A compaction may remove a table between the listing and its opening, and then the listing is asked for again. */
export async function openTables(folder: string, list: () => Table[], { from, to }: KeyRange): Promise<OpenTables> {
  for (;;) {
    const files: FileHandle[] = []
    const close = async (): Promise<void> => void (await Promise.all(files.map((file) => file.close())))
    const tables: OpenTable[] = []
    const wanted = list().filter(({ first, last }) => last >> 8 >= from && first >> 8 < to)
    try {
      for (const table of wanted) {
        files.push(await open(join(folder, `${String(table.number).padStart(6, '0')}.ldb`)))
        tables.push({ ...table, descriptor: files.at(-1)!.fd })
      }
      return { tables, close }
    } catch (error) {
      await close()
      const isGone =
        errorCode(error) === 'ENOENT' && !list().some(({ number }) => number === wanted[tables.length]!.number)
      if (!isGone) throw error
    }
  }
}
