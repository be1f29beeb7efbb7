// Numbered flat files of records. A record is the network's magic, the payload's size, the payload and its CRC-32.
import fs from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { openIfPresent, syncFolder } from '../primitives/files.ts'
import { Writer } from '../primitives/writer.ts'
import { CHECKSUM_SIZE, checksumBytes, verified } from './checksum.ts'

export const RECORD_PREFIX = 8

/** Where a record's payload is. */
export interface Location {
  file: number
  offset: number
  size: number
}

export function endOf({ offset, size }: Location): number {
  return offset + size + CHECKSUM_SIZE
}

export interface RecordStore {
  /** Each file's size, by number. */
  readonly sizes: ReadonlyMap<number, number>
  /** The file that is being appended to. */
  readonly lastFile: number
  append(payload: Buffer): Location
  /** Undefined if the record is cut short or fails its checksum. */
  read(location: Location): Promise<Buffer | undefined>
  /** Makes all appended records durable. */
  sync(): Promise<void>
  /** Makes the next record start a new file. */
  finishFile(): void
  remove(file: number): Promise<void>
  close(): Promise<void>
}

export class RecordFiles implements RecordStore {
  readonly sizes = new Map<number, number>()
  readonly #folder: string
  readonly #magic: Buffer
  readonly #fileLimit: number
  /** Descriptors of the files written to: the last, and any earlier one that is not yet synced. */
  readonly #open = new Map<number, number>()
  readonly #unsynced = new Set<number>()
  #folderChanged = false
  #lastFile = 0

  constructor(folder: string, magic: Buffer, fileLimit: number) {
    this.#folder = folder
    this.#magic = magic
    this.#fileLimit = fileLimit
    fs.mkdirSync(folder, { recursive: true })
    for (const name of fs.readdirSync(folder).filter((name) => /^\d{6}\.dat$/.test(name))) {
      const file = parseInt(name, 10)
      this.sizes.set(file, fs.statSync(join(folder, name)).size)
      this.#lastFile = Math.max(this.#lastFile, file)
    }
  }

  get lastFile(): number {
    return this.#lastFile
  }

  path(file: number): string {
    return join(this.#folder, `${String(file).padStart(6, '0')}.dat`)
  }

  /** Synchronous, since it only copies to the page cache. After a failure the next record overwrites the remains. */
  append(payload: Buffer): Location {
    if ((this.sizes.get(this.#lastFile) ?? 0) >= this.#fileLimit) this.finishFile()
    const file = this.#lastFile
    const descriptor = this.#descriptor(file)
    const start = this.sizes.get(file) ?? 0
    let position = start
    for (const part of [
      new Writer(RECORD_PREFIX).bytes(this.#magic).u32(payload.length).finish(),
      payload,
      checksumBytes(payload)
    ]) {
      for (let done = 0; done < part.length;) {
        const written = fs.writeSync(descriptor, part, done, part.length - done, position)
        done += written
        position += written
      }
    }
    this.sizes.set(file, position)
    this.#unsynced.add(file)
    return { file, offset: start + RECORD_PREFIX, size: payload.length }
  }

  #descriptor(file: number): number {
    let descriptor = this.#open.get(file)
    if (descriptor === undefined) {
      descriptor = fs.openSync(this.path(file), fs.constants.O_WRONLY | fs.constants.O_CREAT, 0o600)
      this.#open.set(file, descriptor)
      this.#folderChanged = true
    }
    return descriptor
  }

  async read({ file, offset, size }: Location): Promise<Buffer | undefined> {
    const handle = await openIfPresent(this.path(file))
    if (!handle) return undefined
    try {
      const record = Buffer.allocUnsafe(size + CHECKSUM_SIZE)
      const { bytesRead } = await handle.read(record, 0, record.length, offset)
      return bytesRead === record.length ? verified(record) : undefined
    } finally {
      await handle.close()
    }
  }

  /** One call at a time. */
  async sync(): Promise<void> {
    const [files, folderChanged] = [[...this.#unsynced], this.#folderChanged]
    this.#unsynced.clear()
    this.#folderChanged = false
    try {
      for (const file of files) await promisify(fs.fdatasync)(this.#open.get(file)!)
      if (folderChanged) await syncFolder(this.#folder)
    } catch (error) {
      for (const file of files) this.#unsynced.add(file)
      this.#folderChanged ||= folderChanged
      throw error
    }
    for (const file of this.#open.keys())
      if (file !== this.#lastFile && !this.#unsynced.has(file)) this.#closeFile(file)
  }

  #closeFile(file: number): void {
    const descriptor = this.#open.get(file)
    this.#open.delete(file)
    this.#unsynced.delete(file)
    if (descriptor !== undefined) fs.closeSync(descriptor)
  }

  finishFile(): void {
    if (this.sizes.get(this.#lastFile)) this.#lastFile++
  }

  async remove(file: number): Promise<void> {
    this.#closeFile(file)
    await rm(this.path(file), { force: true })
    this.sizes.delete(file)
  }

  async close(): Promise<void> {
    for (const file of this.#open.keys()) this.#closeFile(file)
  }
}
