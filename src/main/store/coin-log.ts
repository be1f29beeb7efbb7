// The changes that the coins have had since the database was last written. LevelDB 1.20 answers any new table, once
// reads have passed through it, by rewriting every table under it: the whole database. Appending here costs only the
// changes' own size. `CHANGES` holds frames, and `CHANGES.head` says how many of its bytes count and where they lead.
import { open, rm, truncate, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { openIfPresent, syncFolder, writeFileAtomic } from '../primitives/files.ts'
import type { Hash } from '../primitives/hash.ts'
import { Reader } from '../primitives/reader.ts'
import { Writer } from '../primitives/writer.ts'
import { verified, withChecksum } from './checksum.ts'
import { COIN_FORMAT, writeIdentity, type CoinState } from './coin-database.ts'
import { CoinTotals } from './coin-totals.ts'
import { raiseFormat } from './format.ts'
import { FRAME_OVERHEAD, readFrames, writeFrame } from './frames.ts'
import { damaged, storing } from './storage-error.ts'

const COIN_LOG = 'The log of changed coins'

export interface LogHead {
  tip: Hash
  /** The database's coins that have been spent or replaced. */
  removed: CoinTotals
}

export class CoinLog {
  readonly #folder: string
  readonly #path: string
  readonly #headPath: string
  #size = 0
  #mayExist = true

  constructor(folder: string) {
    this.#folder = folder
    this.#path = join(folder, 'CHANGES')
    this.#headPath = `${this.#path}.head`
  }

  get size(): number {
    return this.#size
  }

  /** Gives `apply` each frame in turn. A log that starts from another state than `base` has been merged already. */
  load(base: CoinState, apply: (changes: Buffer) => Promise<void>): Promise<LogHead | undefined> {
    return storing(COIN_LOG, async () => {
      const reader = await this.#readHead()
      const identity = writeIdentity(new Writer(), base).finish()
      if (!reader?.bytes(identity.length).equals(identity)) return void (await this.discard())
      const [size, tip, removed] = [reader.i64(), reader.hash(), CoinTotals.read(reader)]
      const file = await openIfPresent(this.#path)
      if (!file) throw damaged(COIN_LOG)
      try {
        for await (const changes of readFrames(file, COIN_LOG, size)) await apply(changes)
      } finally {
        await file.close()
      }
      this.#size = size
      return { tip, removed }
    })
  }

  async #readHead(): Promise<Reader | undefined> {
    const file = await openIfPresent(this.#headPath)
    if (!file) return undefined
    const bytes = verified(await file.readFile().finally(() => file.close()))
    if (!bytes) throw damaged(COIN_LOG)
    return new Reader(bytes)
  }

  /** All or nothing. After a failure it must be given the same changes again, before any others. */
  append(base: CoinState, batches: AsyncIterable<Buffer>, { tip, removed }: LogHead): Promise<void> {
    return storing(COIN_LOG, async () => {
      let size = this.#size
      if (size === 0) {
        await this.discard()
        await raiseFormat(this.#folder, COIN_FORMAT)
      }
      this.#mayExist = true
      // A crash or a failure may have left bytes that do not count.
      if (size === 0) await writeFile(this.#path, '', { mode: 0o600 })
      else await truncate(this.#path, size)
      const file = await open(this.#path, 'a')
      try {
        for await (const batch of batches) {
          await writeFrame(file, batch)
          size += batch.length + FRAME_OVERHEAD
        }
        await file.datasync()
      } catch (error) {
        // On a full disk, the wallets need the room that these bytes took.
        await truncate(this.#path, this.#size).catch(() => undefined)
        throw error
      } finally {
        await file.close()
      }
      if (this.#size === 0) await syncFolder(this.#folder)
      // From here the new head may be in place whatever fails, so these bytes must stay. A repeat does no harm.
      this.#size = size
      const head = writeIdentity(new Writer(), base).i64(size).hash(tip)
      await writeFileAtomic(this.#headPath, withChecksum(removed.write(head).finish()))
    })
  }

  /** The head goes first and durably, or it could come back after a power cut and describe another log. */
  async discard(): Promise<void> {
    this.#size = 0
    if (!this.#mayExist) return
    await storing(COIN_LOG, async () => {
      await rm(this.#headPath, { force: true })
      await syncFolder(this.#folder)
      await rm(this.#path, { force: true })
    })
    this.#mayExist = false
  }
}
