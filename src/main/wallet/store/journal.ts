// history.dat: a map from keys to JSON values, stored as lines of changes. Each line has a CRC-32 and counts whole or
// not at all, so a power cut loses at most the last save, and never mixes two.
import { open, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { crc32 } from 'node:zlib'
import { messageOf } from '../../../shared/errors.ts'
import { Lock } from '../../chain/lock.ts'
import { errorCode, writeFileAtomic } from '../../primitives/files.ts'
import { WalletError } from '../errors.ts'
import { refuseNewer, WALLET_VERSION } from './key-file.ts'
import { Entries, type Key, type Layout } from './layout.ts'
import { migrate } from './migrate.ts'

type Change = [key: string, value: unknown]

const JOURNAL_FILE = 'history.dat'
const NEWLINE = 10
const CHECKSUM_WIDTH = 9
const ENTRIES_PER_LINE = 1000

const checksumOf = (json: Buffer): string => `${crc32(json).toString(16).padStart(8, '0')} `

function encodeLine(changes: readonly Change[]): Buffer {
  const json = Buffer.from(JSON.stringify(changes))
  return Buffer.concat([Buffer.from(checksumOf(json)), json, Buffer.of(NEWLINE)])
}

function replay(bytes: Buffer): { entries: Entries; changes: number; size: number; isDamaged: boolean } {
  const values = new Map<string, unknown>()
  const result = { changes: 0, size: 0, isDamaged: false }
  for (let end; (end = bytes.indexOf(NEWLINE, result.size)) >= 0; result.size = end + 1) {
    const line = bytes.subarray(result.size, end)
    const json = line.subarray(CHECKSUM_WIDTH)
    if (json.length === 0 || line.toString('latin1', 0, CHECKSUM_WIDTH) !== checksumOf(json)) {
      result.isDamaged = true
      continue
    }
    for (const [key, value] of JSON.parse(json.toString()) as Change[]) {
      result.changes++
      if (value === null) values.delete(key)
      else values.set(key, value)
    }
  }
  return { ...result, entries: new Entries(values) }
}

/** Replaces the whole journal, and gives its size. */
export async function writeJournal(folder: string, entries: Entries): Promise<number> {
  const changes = [...new Map([['version', WALLET_VERSION], ...entries])]
  const lines: Buffer[] = []
  for (let i = 0; i < changes.length; i += ENTRIES_PER_LINE)
    lines.push(encodeLine(changes.slice(i, i + ENTRIES_PER_LINE)))
  const bytes = Buffer.concat(lines)
  await writeFileAtomic(join(folder, JOURNAL_FILE), bytes)
  return bytes.length
}

export class Journal {
  readonly #path: string
  readonly #writes = new Lock()
  #size: number
  #unsaved = new Map<string, unknown>()

  private constructor(path: string, size: number) {
    this.#path = path
    this.#size = size
  }

  /** A journal that is missing or damaged is replaced by what can be read of it, after `repair` has marked that. */
  static async open(
    folder: string,
    repair: (entries: Entries) => void
  ): Promise<{ journal: Journal; entries: Entries }> {
    const path = join(folder, JOURNAL_FILE)
    const bytes = await readFile(path).catch((error: unknown) => {
      if (errorCode(error) === 'ENOENT') return Buffer.alloc(0)
      throw error
    })
    const { entries, changes, size, isDamaged } = replay(bytes)
    refuseNewer(entries.get('version') ?? 0, path)
    const needsRepair = isDamaged || size === 0
    if (isDamaged) await writeFileAtomic(`${path}.damaged`, bytes)
    const wasOld = migrate(entries)
    if (needsRepair) repair(entries)
    const rewrites = wasOld || needsRepair || changes > 2 * entries.size + ENTRIES_PER_LINE
    return { journal: new Journal(path, rewrites ? await writeJournal(folder, entries) : size), entries }
  }

  get hasUnsaved(): boolean {
    return this.#unsaved.size > 0
  }

  /** Undefined removes the key. */
  put<K extends Key>(key: K, value: Layout[K] | undefined): void {
    this.#unsaved.set(key, value ?? null)
  }

  /** Resolves once every earlier `put` is on disk. After a failure they wait for the next try. */
  save(): Promise<void> {
    return this.#writes.run(async () => {
      if (!this.hasUnsaved) return
      const changes = [...this.#unsaved]
      this.#unsaved = new Map()
      try {
        await this.#append(encodeLine(changes))
      } catch (error) {
        this.#unsaved = new Map([...changes, ...this.#unsaved])
        throw new WalletError('not-saved', `The wallet cannot be saved: ${messageOf(error)}`)
      }
    })
  }

  async #append(line: Buffer): Promise<void> {
    const file = await open(this.#path, 'r+')
    try {
      // Whatever a failed or interrupted save left behind goes first.
      await file.truncate(this.#size)
      for (let done = 0; done < line.length;)
        done += (await file.write(line, done, line.length - done, this.#size + done)).bytesWritten
      await file.datasync()
      this.#size += line.length
    } catch (error) {
      await file.truncate(this.#size).catch(() => undefined)
      throw error
    } finally {
      await file.close()
    }
  }

  async readAll(): Promise<Entries> {
    await this.save()
    return this.#writes.run(async () => replay(await readFile(this.#path)).entries)
  }
}
