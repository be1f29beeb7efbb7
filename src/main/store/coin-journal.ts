// A commit that is too large for one LevelDB write is first written here, whole. The file gets its name only once
// it is durable, so a journal that exists is complete. Each frame is a batch of changes.
import { open, rename, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { openIfPresent, syncFolder } from '../primitives/files.ts'
import { readFrames, writeFrame } from './frames.ts'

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

  async write(batches: AsyncIterable<Buffer> | Buffer[], last: () => Buffer): Promise<void> {
    const file = await open(this.#draft, 'w', 0o600)
    try {
      for await (const batch of batches) await writeFrame(file, batch)
      await writeFrame(file, last())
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
    try {
      yield* readFrames(file, this.#path)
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
