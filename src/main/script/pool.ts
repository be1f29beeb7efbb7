import type { Block, BlockDigest } from '../primitives/block.ts'
import { JobThread, WorkerError } from '../primitives/job-thread.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { measureBatch, runBatch, writeBatch, type BatchFailure } from './batch.ts'
import { curve, curveAdvice } from './curve.ts'

/** Below these sizes, in bytes, the work costs about as much as handing it over. */
const INLINE_BATCH = 1024
const INLINE_BLOCK = 16 * 1024
const SMALLEST_MEMORY = 64 * 1024
const MAX_SPARE_BYTES = 64 * 1024 * 1024

export type CheckWork = { memory: SharedArrayBuffer; givesWay: boolean } & (
  { kind: 'verify'; flags: number } | { kind: 'digest'; size: number }
)

const newThread = (): JobThread => new JobThread('check', 'script-checking')

/** Checks scripts and hashes blocks on a fixed number of threads. A crashed thread rejects; it is never a verdict. */
export class CheckPool {
  #threads: JobThread[]
  #retired: JobThread[] = []
  #givesWay = false
  /** Shared memory is freed only once every thread's collector has run, so it is reused instead. */
  readonly #spare: SharedArrayBuffer[] = []
  #turn = 0
  #isClosed = false

  /** With no threads, everything is done on this one. */
  constructor({ threads }: { threads: number }) {
    this.#threads = Array.from({ length: threads }, newThread)
  }

  get threadCount(): number {
    return this.#threads.length
  }

  /** Which signature library is in use. */
  get backend(): string {
    return curve().name
  }

  /** How to get a faster one, if there is a way. */
  get backendAdvice(): string | undefined {
    return curveAdvice()
  }

  get isIdle(): boolean {
    return this.#threads.every(({ load }) => load === 0)
  }

  /**
   * Whether the threads run at a low priority, so that RPC, peers and the window go first. On a busy machine they then
   * get almost no time. A priority cannot be raised again, so switching back takes new threads.
   */
  giveWay(givesWay: boolean): void {
    if (this.#givesWay && !givesWay && !this.#isClosed) {
      this.#retired = [...this.#retired.filter(({ load }) => load > 0), ...this.#threads]
      for (const thread of this.#threads) thread.retire()
      this.#threads = this.#threads.map(newThread)
    }
    this.#givesWay = givesWay
  }

  /** `spent[i]` is the spent form of `transactions[i]`. Gives the first failure in order. A coinbase is passed over. */
  async verify(
    transactions: readonly Transaction[],
    spent: readonly Uint8Array[],
    flags: number
  ): Promise<BatchFailure | undefined> {
    const { tasks, size } = measureBatch(transactions, spent)
    if (tasks === 0) return undefined
    const memory = this.#borrow(size)
    writeBatch(memory, tasks, transactions, spent)
    const failures =
      size <= INLINE_BATCH || this.#threads.length === 0
        ? [runBatch(memory, flags)]
        : await Promise.all(
            this.#leastBusy(tasks).map((thread) =>
              thread.run<BatchFailure | undefined>({
                kind: 'verify',
                memory,
                flags,
                givesWay: this.#givesWay
              } satisfies CheckWork)
            )
          )
    this.#giveBack(memory)
    return failures
      .filter((failure) => failure !== undefined)
      .sort((a, b) => a.transaction - b.transaction || a.input - b.input)[0]
  }

  /** Makes `block.digest` ready. It goes ahead of any scripts that are waiting. */
  async digest(block: Block): Promise<void> {
    if (block.size <= INLINE_BLOCK || this.#threads.length === 0) return block.adoptDigest(block.digest)
    const memory = this.#borrow(block.size)
    new Uint8Array(memory).set(block.toBytes())
    block.adoptDigest(
      await this.#leastBusy(1)[0]!.run<BlockDigest>({
        kind: 'digest',
        memory,
        size: block.size,
        givesWay: this.#givesWay
      } satisfies CheckWork)
    )
    this.#giveBack(memory)
  }

  /** Rejects whatever is unfinished. */
  async close(): Promise<void> {
    this.#isClosed = true
    this.#spare.length = 0
    await Promise.all([...this.#threads, ...this.#retired].map((thread) => thread.close()))
  }

  /** Threads with equal loads take turns. */
  #leastBusy(count: number): JobThread[] {
    const first = this.#turn++ % this.#threads.length
    const inTurn = [...this.#threads.slice(first), ...this.#threads.slice(0, first)]
    return inTurn.sort((a, b) => a.load - b.load).slice(0, count)
  }

  #borrow(size: number): SharedArrayBuffer {
    if (this.#isClosed) throw new WorkerError('closed', 'Script checking has stopped')
    const rounded = Math.max(SMALLEST_MEMORY, 2 ** Math.ceil(Math.log2(size)))
    const index = this.#spare.findIndex(({ byteLength }) => byteLength === rounded)
    return index < 0 ? new SharedArrayBuffer(rounded) : this.#spare.splice(index, 1)[0]!
  }

  /** Never after a crash, when other threads may still be reading it. */
  #giveBack(memory: SharedArrayBuffer): void {
    this.#spare.push(memory)
    while (this.#spare.reduce((sum, { byteLength }) => sum + byteLength, 0) > MAX_SPARE_BYTES) this.#spare.shift()
  }
}
