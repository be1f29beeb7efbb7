// A commit that is too large for one LevelDB write is first written here, whole. The file gets its name only once
// it is durable, so a journal that exists is complete. Each frame is a size, a batch of changes and a CRC-32.
import { open, rename, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { openIfPresent, syncFolder } from '../primitives/files.ts'
import { Writer } from '../primitives/writer.ts'
import { CHECKSUM_SIZE, checksumBytes, verified } from './checksum.ts'
import { damaged } from './storage-error.ts'

const MAX_FRAME = 16 << 20
const END = Buffer.alloc(4)

export class CoinJournal {
  readonly #folder: string
  readonly #path: string
  readonly #draft: string

  constructor(folder: string) {
    this.#folder = folder
    this.#path = join(folder, 'JOURNAL')
    this.#draft = `${this.#path}.new`
  }

  async write(batches: AsyncIterable<Buffer>, last: () => Buffer): Promise<void> {
    const file = await open(this.#draft, 'w', 0o600)
    const append = async (batch: Buffer): Promise<void> => {
      for (const part of [new Writer(4).u32(batch.length).finish(), batch, checksumBytes(batch)])
        await file.writeFile(part)
    }
    try {
      for await (const batch of batches) await append(batch)
      await append(last())
      await file.writeFile(END)
      await file.datasync()
    } catch (error) {
      await file.close()
      // On a full disk, the room is better used by anything else.
      await rm(this.#draft, { force: true })
      throw error
    }
    await file.close()
    await rename(this.#draft, this.#path)
    await syncFolder(this.#folder)
  }

  /** The batches of the journal, if there is one. Each is overwritten by the next. */
  async *read(): AsyncGenerator<Buffer> {
    const file = await openIfPresent(this.#path)
    if (!file) return
    const frame = Buffer.allocUnsafeSlow(MAX_FRAME + CHECKSUM_SIZE)
    const next = async (size: number): Promise<Buffer> => {
      if (size > frame.length || (await file.read(frame, 0, size, null)).bytesRead < size) throw damaged(this.#path)
      return frame.subarray(0, size)
    }
    try {
      for (let size; (size = (await next(4)).readUInt32LE()) > 0;) {
        const batch = verified(await next(size + CHECKSUM_SIZE))
        if (!batch) throw damaged(this.#path)
        yield batch
      }
    } finally {
      await file.close()
    }
  }

  /** The removal is made durable: a journal that came back after a power cut would undo later commits. */
  async discard(): Promise<void> {
    await rm(this.#draft, { force: true })
    await rm(this.#path, { force: true })
    await syncFolder(this.#folder)
  }
}
