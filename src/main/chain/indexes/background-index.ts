import { EventEmitter, once } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import { CodedError, messageOf } from '../../../shared/errors.ts'
import type { Block } from '../../primitives/block.ts'
import { EMPTY } from '../../primitives/bytes.ts'
import { genesisBlock } from '../../primitives/genesis.ts'
import type { Log } from '../../primitives/log.ts'
import { BlockSpent } from '../../primitives/spent.ts'
import { reopen, type Database } from '../../store/database.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { storing } from '../../store/storage-error.ts'
import type { Chain } from '../chain.ts'
import { blockKey } from './layout.ts'

/** The index is synced to disk at multiples of this height, and only then may the blocks before be pruned. */
const SYNC_INTERVAL = 256
/** A connected block waits in memory for an index that is at most this far behind. Further back it is read again. */
const HELD_BLOCKS = 8
/** Look-ups wait for an index that is at most this far behind. */
const WORTH_WAITING_BLOCKS = 2000
const LOOKUP_WAIT_MS = 10_000
const FIRST_RETRY_MS = 250
const LAST_RETRY_MS = 30_000
const REPORT_MS = 30_000

export interface IndexStatus {
  name: string
  height: number
  isSynced: boolean
  /** Why it has stopped. It tries again by itself. */
  fault?: string
}

export interface IndexedBlock {
  entry: HeaderEntry
  block: Block
  readSpent(): Promise<BlockSpent>
}

export interface IndexParts {
  chain: Chain
  database: Database
  log: Log
}

/**
 * Follows the active chain from behind, a block at a time. Each block's records are written at once, with a mark that
 * it is indexed, and after its parent's. The index keeps no other state, so a crash or a reorganisation undoes nothing.
 */
export abstract class BackgroundIndex {
  /** As `getindexinfo` gives it. */
  abstract readonly name: string
  abstract readonly option: string
  protected readonly chain: Chain
  protected readonly database: Database
  readonly #log: Log
  readonly #events = new EventEmitter<{ step: []; work: [] }>().setMaxListeners(0)
  readonly #closing = new AbortController()
  readonly #held = new Map<HeaderEntry, IndexedBlock>()
  /** This block and its ancestors are indexed. */
  #position: HeaderEntry | undefined
  #fault: string | undefined
  #running: Promise<void> | undefined
  #reportedAt = performance.now()

  constructor({ chain, database, log }: IndexParts) {
    this.chain = chain
    this.database = database
    this.#log = log
  }

  /** Gives `put` the block's records, and returns what its mark should hold. */
  protected abstract describe(source: IndexedBlock, put: (key: Buffer, value: Buffer) => void): Promise<Buffer> | Buffer

  async start(): Promise<void> {
    this.chain.keepBlocksFrom(this.name, 0)
    this.#moveTo(await this.#findPosition())
    if (this.chain.firstStoredHeight > this.#height + 1) {
      const cure = `Start without --${this.option}, or with --reindex to download them again.`
      throw new CodedError('pruned', `The ${this.name} needs blocks that have been pruned. ${cure}`)
    }
    this.chain.on('connect', this.#hold).on('tip', this.#wake)
    this.#running = this.#run()
  }

  async close(): Promise<void> {
    this.chain.off('connect', this.#hold).off('tip', this.#wake)
    this.#closing.abort()
    this.#wake()
    await this.#running
    await this.database.close()
  }

  get status(): IndexStatus {
    const height = this.#height
    return {
      name: this.name,
      height: Math.max(height, 0),
      isSynced: height === this.chain.tip.height,
      fault: this.#fault
    }
  }

  /** Waits for the index to reach a height, if it is near. Says whether it did. */
  async catchUp(goal = this.chain.tip.height, waitMs = LOOKUP_WAIT_MS): Promise<boolean> {
    const blocksBehind = (): number => Math.min(goal, this.chain.tip.height) - this.#height
    if (blocksBehind() > 0 && blocksBehind() <= WORTH_WAITING_BLOCKS) {
      const signal = AbortSignal.timeout(waitMs)
      while (blocksBehind() > 0 && !this.#fault && !signal.aborted && !this.#closing.signal.aborted)
        await once(this.#events, 'step', { signal }).catch(() => undefined)
    }
    return blocksBehind() <= 0
  }

  protected access<T>(work: () => Promise<T>): Promise<T> {
    return storing(`The ${this.name}`, work)
  }

  /** The last indexed height of the active chain, or -1. */
  get #height(): number {
    return this.#position ? this.chain.findFork(this.#position).height : -1
  }

  readonly #wake = (): void => void this.#events.emit('work')

  readonly #hold = (entry: HeaderEntry, block: Block, spent: BlockSpent): void => {
    if (entry.height - this.#height <= HELD_BLOCKS && this.#held.size < HELD_BLOCKS)
      this.#held.set(entry, { entry, block, readSpent: () => Promise.resolve(spent) })
  }

  #isIndexed(entry: HeaderEntry): Promise<boolean> {
    return this.access(() => this.database.has(blockKey(entry)))
  }

  async #findPosition(): Promise<HeaderEntry | undefined> {
    const { tip } = this.chain
    let low = -1
    for (let high = tip.height; low < high;) {
      const middle = Math.ceil((low + high) / 2)
      if (await this.#isIndexed(tip.ancestor(middle)!)) low = middle
      else high = middle - 1
    }
    return tip.ancestor(low)
  }

  #moveTo(position: HeaderEntry | undefined): void {
    this.#position = position
    const height = position?.height ?? 0
    this.chain.keepBlocksFrom(this.name, height - (height % SYNC_INTERVAL))
    for (const entry of this.#held.keys()) if (entry.height <= height) this.#held.delete(entry)
  }

  async #run(): Promise<void> {
    const { signal } = this.#closing
    let retryMs = FIRST_RETRY_MS
    while (!signal.aborted) {
      const next = this.chain.entryAt(this.#height + 1)
      if (next) await this.#step(next)
      else await once(this.#events, 'work')
      this.#events.emit('step')
      if (this.#fault) await delay(retryMs, undefined, { signal }).catch(() => undefined)
      retryMs = this.#fault ? Math.min(retryMs * 2, LAST_RETRY_MS) : FIRST_RETRY_MS
    }
    this.#events.emit('step')
  }

  async #step(entry: HeaderEntry): Promise<void> {
    try {
      if (this.#fault) await this.access(() => reopen(this.database))
      // It may be indexed already: after a reorganisation back, or a crash that cost the chain more than the index.
      if (!(await this.#isIndexed(entry))) await this.#write(this.#held.get(entry) ?? (await this.#read(entry)))
      this.#fault = undefined
      this.#moveTo(entry)
      this.#report()
    } catch (error) {
      if (this.#fault !== messageOf(error)) this.#log.error(`The ${this.name} is paused. ${messageOf(error)}`)
      this.#fault = messageOf(error)
    }
  }

  async #read(entry: HeaderEntry): Promise<IndexedBlock> {
    const { chain } = this
    const block = entry.parent ? await chain.readBlock(entry) : genesisBlock(chain.network)
    const readSpent = async (): Promise<BlockSpent> =>
      entry.parent ? chain.readSpent(entry, block) : new BlockSpent(EMPTY, block.transactions)
    return { entry, block, readSpent }
  }

  async #write(source: IndexedBlock): Promise<void> {
    const batch = this.database.batch()
    try {
      batch.put(blockKey(source.entry), await this.describe(source, (key, value) => batch.put(key, value)))
      await this.access(() => batch.write({ sync: source.entry.height % SYNC_INTERVAL === 0 }))
    } finally {
      await batch.close()
    }
  }

  #report(): void {
    if (performance.now() - this.#reportedAt < REPORT_MS) return
    this.#reportedAt = performance.now()
    const { height } = this.chain.tip
    if (height - this.#height > HELD_BLOCKS)
      this.#log.info(`The ${this.name} has reached block ${this.#height} of ${height}`)
  }
}
