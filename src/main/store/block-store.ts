import { errorCode } from '../primitives/files.ts'
import type { HeaderEntry } from './header-entry.ts'
import { Part, Status, type PartName } from './header-record.ts'
import type { HeaderTable } from './header-table.ts'
import { endOf, type Location, type RecordStore } from './record-files.ts'
import { asStorageError, damaged, StorageError, storing } from './storage-error.ts'

const PARTS = ['data', 'undo'] as const
export const FOLDER = { data: 'blocks', undo: 'undo' }
const WHAT = { data: 'A block file', undo: 'An undo file' }

export interface PrunableFile {
  part: PartName
  file: number
  size: number
}

/** Blocks and their undo data in flat files, at the places that the header table records. */
export class BlockStore {
  /** Blocks whose stored copy was damaged. */
  readonly lost = new Set<HeaderEntry>()
  onLost: (entry: HeaderEntry) => void = () => undefined
  readonly #headers: HeaderTable
  readonly #files: Record<PartName, RecordStore>
  /** The highest block in each file. */
  readonly #heights = { data: new Map<number, number>(), undo: new Map<number, number>() }

  constructor(headers: HeaderTable, files: Record<PartName, RecordStore>) {
    this.#headers = headers
    this.#files = files
  }

  /** Squares the index with the files, which stay as they are: `--reindex` may still find what the index lacks. */
  recover(): void {
    const headers = this.#headers
    for (const part of PARTS) {
      const { sizes, lastFile } = this.#files[part]
      const absent = new Set<number>()
      let indexedEnd = 0
      for (let id = 0; id < headers.count; id++) {
        if (part === 'data' && headers.has(id, Status.lost)) this.lost.add(headers.entry(id))
        const location = headers.location(id, part)
        if (!location) continue
        if (!sizes.has(location.file) && absent.add(location.file).size > 1) {
          const cure = 'Put them back, or start once with --reindex to do without them.'
          throw new StorageError('damaged', `Files are missing from the chain's ${FOLDER[part]} folder. ${cure}`)
        }
        if (location.file === lastFile) indexedEnd = Math.max(indexedEnd, endOf(location))
        if (endOf(location) > (sizes.get(location.file) ?? 0)) this.#lose(headers.entry(id), part)
        else this.#noteHeight(part, location.file, headers.height(id))
      }
      // A torn record would hide any that followed it from a scan.
      if (indexedEnd !== sizes.get(lastFile)) this.#files[part].finishFile()
    }
  }

  get size(): number {
    let total = 0
    for (const part of PARTS) for (const size of this.#files[part].sizes.values()) total += size
    return total
  }

  write(entry: HeaderEntry, part: PartName, bytes: Buffer): void {
    try {
      this.register(entry, part, this.#files[part].append(bytes))
    } catch (error) {
      throw asStorageError(error, WHAT[part])
    }
  }

  /** Notes a record that is already in a file. */
  register(entry: HeaderEntry, part: PartName, location: Location): void {
    this.#headers.setLocation(entry.id, part, location)
    this.#noteHeight(part, location.file, entry.height)
    if (part === 'data' && this.lost.delete(entry)) this.#headers.setStatus(entry.id, Status.lost, false)
  }

  #noteHeight(part: PartName, file: number, height: number): void {
    if (height > (this.#heights[part].get(file) ?? -1)) this.#heights[part].set(file, height)
  }

  async read(entry: HeaderEntry, part: PartName): Promise<Buffer> {
    const location = this.#headers.location(entry.id, part)
    const bytes = location && (await storing(WHAT[part], () => this.#readRecord(part, location)))
    if (bytes) return bytes

    // Pruning may have taken the file during the read.
    const now = this.#headers.location(entry.id, part)
    if (now && now.file === location?.file && now.offset === location.offset) this.#lose(entry, part)
    else if (now) return this.read(entry, part)
    if (part === 'undo' && entry.wasConnected && entry.hasData && location)
      throw damaged(`The undo data of block ${entry.height}`)
    if (part === 'data' && this.lost.has(entry))
      throw new StorageError(
        'damaged',
        `Block ${entry.height} is damaged on disk, and will be fetched from a peer again.`
      )
    throw new StorageError(
      'pruned',
      `${part === 'data' ? 'Block' : 'The undo data of block'} ${entry.height} is not stored.`
    )
  }

  /** A block on a bad sector is as good as damaged, and can be had again. */
  #readRecord(part: PartName, location: Location): Promise<Buffer | undefined> {
    return this.#files[part].read(location).catch((error: unknown) => {
      if (part === 'data' && errorCode(error) === 'EIO') return undefined
      throw error
    })
  }

  #lose(entry: HeaderEntry, part: PartName): void {
    this.#headers.setStatus(entry.id, Part[part].status, false)
    if (part === 'undo') return
    this.#headers.setStatus(entry.id, Status.lost, true)
    this.lost.add(entry)
    this.onLost(entry)
  }

  /** The oldest files that hold nothing above `height`, until they add up to `bytes`. */
  prunable(height: number, bytes: number): PrunableFile[] {
    const files = PARTS.flatMap((part) =>
      [...this.#files[part].sizes]
        .map(([file, size]) => ({ part, file, size, top: this.#heights[part].get(file) ?? -1 }))
        .filter(({ file, top }) => top <= height && file !== this.#files[part].lastFile)
    )
    let freed = 0
    return files.sort((a, b) => a.top - b.top).filter(({ size }) => (freed += size) - size < bytes)
  }

  /** Takes the files out of the index. They may be removed once the index is saved. */
  unregister(files: readonly PrunableFile[]): void {
    for (const part of PARTS) {
      const numbers = new Set(files.filter((file) => file.part === part).map(({ file }) => file))
      for (const file of numbers) this.#heights[part].delete(file)
      for (let id = 0; id < this.#headers.count; id++) {
        const location = this.#headers.location(id, part)
        if (location && numbers.has(location.file)) this.#headers.setStatus(id, Part[part].status, false)
      }
    }
  }

  async remove(files: readonly PrunableFile[]): Promise<void> {
    for (const { part, file } of files) await storing(WHAT[part], () => this.#files[part].remove(file))
  }

  async sync(): Promise<void> {
    for (const part of PARTS) await storing(WHAT[part], () => this.#files[part].sync())
  }

  async close(): Promise<void> {
    for (const part of PARTS) await this.#files[part].close()
  }
}
