// A chain's folder, as docs/storage.md lays it out, and the order in which its parts reach the disk.
import { existsSync } from 'node:fs'
import { rm, statfs } from 'node:fs/promises'
import { join } from 'node:path'
import { fromHex } from '../primitives/bytes.ts'
import { syncFolder, writeFileAtomic } from '../primitives/files.ts'
import type { Network } from '../primitives/network.ts'
import { BlockStore, FOLDER } from './block-store.ts'
import { CoinCache } from './coin-cache.ts'
import { CoinDatabase } from './coin-database.ts'
import { lockFolder } from './folder-lock.ts'
import { claimFormat, refuseCoreFolder } from './format.ts'
import { HeaderDatabase } from './header-database.ts'
import type { HeaderTable } from './header-table.ts'
import { MemoryRecords } from './memory-records.ts'
import { RecordFiles, type RecordStore } from './record-files.ts'
import { StorageError, storing } from './storage-error.ts'
import { VerdictFile } from './verdict-file.ts'

const FORMAT = 1
/** While this file exists, the index does not yet describe the block files. */
const REINDEX_MARK = 'REINDEX'
const REINDEX_PAGES_PER_WRITE = 128

export interface StoreOptions {
  network: Network
  /** Absent for a chain in memory. */
  directory?: string
  /** Leaves the coin database closed. */
  headersOnly: boolean
  reindex: boolean
  /** A block or undo file is finished once it has this many bytes. */
  fileLimit: number
}

export class ChainStore {
  headers!: HeaderTable
  blocks!: BlockStore
  readonly verdicts: VerdictFile
  coins: CoinCache | undefined
  /** The block files, while they are still to be indexed. Call `finishReindex` afterwards. */
  filesToReindex: string[] | undefined
  readonly #folder: string | undefined
  readonly #closers: (() => Promise<void>)[] = []
  #headerDatabase!: HeaderDatabase
  #saving: Promise<unknown> = Promise.resolve()

  private constructor(folder: string | undefined) {
    this.#folder = folder
    this.verdicts = new VerdictFile(this.#path('invalid.json'))
  }

  static async open(options: StoreOptions): Promise<ChainStore> {
    const { directory } = options
    if (directory !== undefined) refuseCoreFolder(directory)
    const store = new ChainStore(directory === undefined ? undefined : join(directory, 'chain'))
    try {
      await storing(`The folder ${directory}`, () => store.#open(options))
      return store
    } catch (error) {
      await store.close()
      throw error
    }
  }

  #path(name: string): string | undefined {
    return this.#folder === undefined ? undefined : join(this.#folder, name)
  }

  async #open({ network, headersOnly, reindex: asked, fileLimit }: StoreOptions): Promise<void> {
    const folder = this.#folder
    let reindex = false
    if (folder !== undefined) {
      await claimFormat(folder, FORMAT)
      this.#closers.push(await lockFolder(folder))
      reindex = asked || existsSync(join(folder, REINDEX_MARK))
    }
    await this.#openHeaders(reindex)
    await this.verdicts.load()
    if (this.headers.count > 0 && this.headers.entry(0).hash !== network.genesis.hash)
      throw new StorageError(
        'foreign-folder',
        `${folder} holds a chain with another genesis block. Choose another --datadir.`
      )

    const records = (name: string): RecordStore =>
      folder === undefined
        ? new MemoryRecords()
        : new RecordFiles(join(folder, name), fromHex(network.magic), fileLimit)
    const data = records(FOLDER.data)
    // An empty index beside block files has been deleted, and the blocks are found again.
    if (data instanceof RecordFiles && (reindex || (this.headers.count === 0 && data.sizes.size > 0))) {
      await this.#startReindex(folder!)
      this.filesToReindex = Array.from({ length: data.lastFile + 1 }, (_, file) => data.path(file))
    }
    this.blocks = new BlockStore(this.headers, { data, undo: records(FOLDER.undo) })
    this.#closers.push(() => this.blocks.close())
    if (!this.filesToReindex) this.blocks.recover()

    if (headersOnly) return
    const database = await CoinDatabase.open(this.#path('coins'))
    this.#closers.push(() => database.close())
    this.coins = await CoinCache.open(database)
  }

  /** A reindex keeps the headers if they can be read, so that one damaged block does not orphan all later ones. */
  async #openHeaders(mayDiscard: boolean): Promise<void> {
    const path = this.#path('headers')
    let database: HeaderDatabase | undefined
    try {
      database = await HeaderDatabase.open(path)
      this.headers = await database.load()
    } catch (error) {
      await database?.close()
      if (!mayDiscard || !(error instanceof StorageError) || error.code === 'newer-format') throw error
      await this.#startReindex(this.#folder!)
      await rm(path!, { recursive: true, force: true })
      return this.#openHeaders(false)
    }
    this.#headerDatabase = database
    this.#closers.push(() => database.close())
  }

  async #startReindex(folder: string): Promise<void> {
    await writeFileAtomic(join(folder, REINDEX_MARK), '')
    for (const name of ['coins', FOLDER.undo]) await rm(join(folder, name), { recursive: true, force: true })
  }

  /** Every page has changed, which is too much for one write. Until the mark is gone, a crash only starts over. */
  async finishReindex(): Promise<void> {
    this.blocks.recover()
    while (this.headers.dirtyPages.size > 0) await this.saveIndex(REINDEX_PAGES_PER_WRITE)
    await storing(`The folder ${this.#folder}`, async () => {
      await rm(join(this.#folder!, REINDEX_MARK))
      await syncFolder(this.#folder!)
    })
    this.filesToReindex = undefined
  }

  /** Makes the stored blocks durable, and then the index that refers to them. Coins may be committed after this. */
  saveIndex(mostPages = Infinity): Promise<void> {
    const saved = this.#saving.then(async () => {
      await this.verdicts.save()
      await this.#headerDatabase.save(this.headers, () => this.blocks.sync(), mostPages)
    })
    this.#saving = saved.catch(() => undefined)
    return saved
  }

  async freeBytes(): Promise<number> {
    if (this.#folder === undefined) return Infinity
    const { bavail, bsize } = await statfs(this.#folder)
    return bavail * bsize
  }

  /** Saves nothing. */
  async close(): Promise<void> {
    await this.#saving
    for (const close of this.#closers.splice(0).reverse()) await close()
  }
}
