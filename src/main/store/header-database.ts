// Keys: a page number as u32 big-endian, whose value is that page's records and a checksum; and the one-byte
// key 0xff, whose value is how many records there are, so that a lost last page is noticed too.
import { Writer } from '../primitives/writer.ts'
import { verified, withChecksum } from './checksum.ts'
import { flushDrive, openDatabase, reopen, type Database } from './database.ts'
import { RECORD_SIZE } from './header-record.ts'
import { HeaderTable, PAGE_RECORDS } from './header-table.ts'
import { damaged, storing } from './storage-error.ts'

const WHAT = 'The header index'
const COUNT_KEY = Buffer.from([0xff])
const PAGES_PER_OPENING = 768

function pageKey(page: number): Buffer {
  return new Writer(4).u32(page).finish().reverse()
}

/** Keeps a `HeaderTable` in LevelDB. */
export class HeaderDatabase {
  readonly #database: Database
  #savedCount = 0
  #failed = false

  private constructor(database: Database) {
    this.#database = database
  }

  static async open(path: string | undefined): Promise<HeaderDatabase> {
    // Small tables and few open ones, because LevelDB maps each open table into memory.
    return new HeaderDatabase(await openDatabase(path, { cacheSize: 1 << 20, maxOpenFiles: 74, maxFileSize: 1 << 20 }))
  }

  load(): Promise<HeaderTable> {
    return storing(WHAT, async () => {
      const table = new HeaderTable()
      while ((await this.#loadSome(table)) === PAGES_PER_OPENING) await reopen(this.#database)
      const count = await this.#database.get(COUNT_KEY)
      if ((count ? verified(count)?.readUInt32LE() : 0) !== table.count) throw damaged(WHAT)
      this.#savedCount = table.count
      return table
    })
  }

  /** What LevelDB reads stays mapped into memory until it is closed, so a long index is read in several openings. */
  async #loadSome(table: HeaderTable): Promise<number> {
    const range = { gte: pageKey(Math.ceil(table.count / PAGE_RECORDS)), lt: COUNT_KEY, limit: PAGES_PER_OPENING }
    let pages = 0
    for await (const [key, value] of this.#database.iterator({ ...range, highWaterMarkBytes: 1 << 20 })) {
      const records = verified(value)
      const inOrder = table.count % PAGE_RECORDS === 0 && key.equals(pageKey(table.count / PAGE_RECORDS))
      if (!records || !inOrder || records.length % RECORD_SIZE !== 0) throw damaged(WHAT)
      table.loadPage(records)
      pages++
    }
    return pages
  }

  /** Saves the changed pages as they are now, once `prerequisite` has made durable whatever they refer to. */
  async save(table: HeaderTable, prerequisite: () => Promise<unknown>, mostPages: number): Promise<void> {
    const pages = [...table.dirtyPages].sort((a, b) => a - b).slice(0, mostPages)
    if (pages.length === 0) return
    const put = (key: Buffer, value: Buffer) => ({ type: 'put', key, value: withChecksum(value) }) as const
    const writes = pages.map((page) => put(pageKey(page), table.pageRecords(page)))
    const count = Math.max(this.#savedCount, Math.min(table.count, (pages.at(-1)! + 1) * PAGE_RECORDS))
    writes.push(put(COUNT_KEY, new Writer(4).u32(count).finish()))
    for (const page of pages) table.dirtyPages.delete(page)
    try {
      await prerequisite()
      await storing(WHAT, async () => {
        if (this.#failed) await reopen(this.#database)
        await this.#database.batch(writes, { sync: true })
        await flushDrive(this.#database)
      })
      this.#savedCount = count
      this.#failed = false
    } catch (error) {
      this.#failed = true
      for (const page of pages) table.dirtyPages.add(page)
      throw error
    }
  }

  close(): Promise<void> {
    return this.#database.close()
  }
}
