import { existsSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { SILENT_LOG, type Log } from '../../primitives/log.ts'
import { openDatabase } from '../../store/database.ts'
import { claimFormat } from '../../store/format.ts'
import type { Chain } from '../chain.ts'
import type { BackgroundIndex, IndexParts, IndexStatus } from './background-index.ts'
import { FilterIndex } from './filter-index.ts'
import { INDEX_FORMAT, INDEX_SETTINGS } from './layout.ts'
import { TransactionIndex } from './transaction-index.ts'

export interface IndexOptions {
  chain: Chain
  /** The chain's folder. Without one, the indexes live in memory. */
  directory?: string
  txindex?: boolean
  blockfilterindex?: boolean
  /** Builds them anew. */
  reindex?: boolean
  log?: Log
}

/** The optional indexes. One that is switched off keeps its files, and later goes on from where it stopped. */
export class Indexes {
  readonly #all: BackgroundIndex[] = []

  static async open(options: IndexOptions): Promise<Indexes> {
    const indexes = new Indexes()
    try {
      if (options.txindex) indexes.#all.push(new TransactionIndex(await openParts('txindex', options)))
      if (options.blockfilterindex) indexes.#all.push(new FilterIndex(await openParts('blockfilter', options)))
      for (const index of indexes.#all) await index.start()
    } catch (error) {
      await indexes.close()
      throw error
    }
    return indexes
  }

  get transactions(): TransactionIndex | undefined {
    return this.#all.find((index) => index instanceof TransactionIndex)
  }

  get filters(): FilterIndex | undefined {
    return this.#all.find((index) => index instanceof FilterIndex)
  }

  status(): IndexStatus[] {
    return this.#all.map((index) => index.status)
  }

  /** Gives those that are near the tip this long to reach it. */
  async catchUp(waitMs?: number): Promise<void> {
    await Promise.all(this.#all.map((index) => index.catchUp(undefined, waitMs)))
  }

  /** Call it before closing the chain. */
  async close(): Promise<void> {
    await Promise.all(this.#all.map((index) => index.close()))
  }
}

async function openParts(name: string, options: IndexOptions): Promise<IndexParts> {
  const { chain, directory, reindex, log = SILENT_LOG } = options
  const path = directory === undefined ? undefined : join(directory, 'indexes', name)
  if (reindex && path && existsSync(path)) {
    await claimFormat(path, INDEX_FORMAT)
    await rm(path, { recursive: true })
  }
  return { chain, log, database: await openDatabase(path, INDEX_SETTINGS) }
}
