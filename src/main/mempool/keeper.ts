import { once } from 'node:events'
import { setImmediate } from 'node:timers/promises'
import { CodedError, messageOf } from '../../shared/errors.ts'
import type { Chain } from '../chain/chain.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Log } from '../primitives/log.ts'
import { MempoolArchive, type SavedTransaction } from './archive.ts'
import type { MempoolEntry } from './entry.ts'
import type { FeeEstimator } from './estimator.ts'
import type { FeeDeltas } from './fee-deltas.ts'

const SAVE_INTERVAL_MS = 15 * 60 * 1000

/** What is kept of a mempool. */
interface Kept {
  chain: Chain
  estimator: FeeEstimator | undefined
  deltas: FeeDeltas
  unbroadcast: ReadonlySet<Hash>
  entries(): Iterable<MempoolEntry>
  revision(): number
  /** Tries a saved transaction again. */
  restore(saved: SavedTransaction): Promise<void>
}

/** Loads a mempool from its files, and saves it now and then and at the end. */
export class MempoolKeeper {
  /** Resolves once the saved transactions have been tried again. */
  loaded = Promise.resolve()
  isLoaded = false
  readonly #kept: Kept
  readonly #log: Log
  readonly #archive: MempoolArchive | undefined
  readonly #timer = setInterval(() => void this.#saveChanges(), SAVE_INTERVAL_MS).unref()
  readonly #closing = new AbortController()
  /** What the file holds that has not been tried yet. Undefined if transactions are not saved. */
  #unloaded: IterableIterator<SavedTransaction> | undefined
  #savedRevision = 0

  constructor(kept: Kept, directory: string | undefined, log: Log) {
    this.#kept = kept
    this.#log = log
    this.#archive = directory === undefined ? undefined : new MempoolArchive(directory, kept.chain.clock, log)
  }

  async open(persist: boolean): Promise<void> {
    if (this.#kept.estimator) await this.#archive?.readEstimates(this.#kept.estimator)
    if (persist) {
      await this.#archive?.readDeltas(this.#kept.deltas)
      this.#unloaded = await this.#archive?.readTransactions()
    }
    this.loaded = this.#load()
  }

  async close(): Promise<void> {
    if (this.#closing.signal.aborted) return
    this.#closing.abort()
    clearInterval(this.#timer)
    await this.loaded
    await this.#writeEstimates()
    if (this.#unloaded) await this.#write(this.#unloaded)
  }

  /** Saves the transactions now, even if they are not kept otherwise, and gives the file's path. */
  async save(): Promise<string> {
    if (!this.isLoaded) throw new CodedError('mempool-loading', 'The saved mempool is still being loaded')
    if (!(await this.#write([]))) throw new CodedError('not-saved', 'The mempool could not be saved. The log says why.')
    return this.#archive!.transactionsPath
  }

  async #load(): Promise<void> {
    const { signal } = this.#closing
    try {
      // After a crash, the chain has yet to connect again the blocks that the saved transactions build on.
      if (this.#unloaded) await Promise.race([this.#kept.chain.idle(), once(signal, 'abort')])
      for (let next; !signal.aborted && (next = this.#unloaded?.next()) && !next.done;) {
        await setImmediate()
        await this.#kept.restore(next.value)
      }
    } catch (error) {
      this.#log.warn(`Could not load the saved mempool: ${messageOf(error)}`)
    }
    this.isLoaded = true
  }

  /** Until it is loaded, the file holds more than we do. */
  async #saveChanges(): Promise<void> {
    const isDue = this.#unloaded && this.isLoaded && this.#savedRevision !== this.#kept.revision()
    await Promise.all([this.#writeEstimates(), isDue && this.#write([])])
  }

  async #writeEstimates(): Promise<void> {
    if (this.#kept.estimator) await this.#archive?.writeEstimates(this.#kept.estimator)
  }

  async #write(unloaded: Iterable<SavedTransaction>): Promise<boolean> {
    this.#savedRevision = this.#kept.revision()
    const written = await Promise.all([
      this.#archive?.writeDeltas(this.#kept.deltas),
      this.#archive?.writeTransactions(this.#toSave(unloaded))
    ])
    return written.every(Boolean)
  }

  /** The mempool may change while this is read. */
  *#toSave(unloaded: Iterable<SavedTransaction>): Iterable<SavedTransaction> {
    const unsaved = new Set(this.#kept.entries())
    const { unbroadcast } = this.#kept
    function* withParents(entry: MempoolEntry): Iterable<SavedTransaction> {
      if (!unsaved.delete(entry)) return
      for (const parent of entry.parents) yield* withParents(parent)
      yield { tx: entry.tx, time: entry.time, isUnbroadcast: unbroadcast.has(entry.txid) }
    }
    for (const entry of unsaved) yield* withParents(entry)
    yield* unloaded
  }
}
