import { EventEmitter, once } from 'node:events'
import { setImmediate } from 'node:timers/promises'
import { messageOf } from '../../shared/errors.ts'
import type { Chain, CoinReader } from '../chain/chain.ts'
import { isActive } from '../consensus/header-rules.ts'
import type { Block } from '../primitives/block.ts'
import type { Hash } from '../primitives/hash.ts'
import { SILENT_LOG, type Log } from '../primitives/log.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { Outpoint } from '../primitives/transaction-fields.ts'
import { STANDARD_FLAGS } from '../script/flags.ts'
import type { CheckPool } from '../script/pool.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { hasConfirmedOutput, judge, type AdmissionContext } from './admission.ts'
import { MempoolArchive, type SavedTransaction } from './archive.ts'
import { outputKey, totalOf, withRelatives, type Chunk, type MempoolEntry } from './entry.ts'
import { FeeEstimator, type FeeEstimate } from './estimator.ts'
import { EvictionFee } from './eviction-fee.ts'
import type { HistogramBand } from './fee-bands.ts'
import { rateOf } from './fee-rate.ts'
import { compareChunks, MempoolGraph } from './graph.ts'
import { Orphans } from './orphans.ts'
import { testPackage, type Verdicts } from './package-test.ts'
import { MIN_RELAY_FEE_RATE } from './policy.ts'
import { orRejection, Rejection } from './rejection.ts'
import { DisconnectedTransactions, findPremature } from './reorganisation.ts'
import { assembleBlock, projectBlock, selectChunks, type BlockProjection, type Payout } from './template.ts'

const HOUR = 60 * 60
/** With a tip older than this, how long a transaction waits says more about us than about its fee. */
const MAX_TIP_AGE = 3 * HOUR
const SAVE_INTERVAL = HOUR / 4
const RECENT_COUNT = 100
const HISTOGRAM_STARTS = [0.1, 0.2, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100, 200, 500].map((rate) => rate * 1000)

export type RemovalReason = 'confirmed' | 'conflict' | 'replaced' | 'expired' | 'evicted' | 'reorganised'

export interface MempoolOptions {
  chain: Chain
  pool: CheckPool
  /** Without one, nothing is kept across restarts. */
  directory?: string
  log?: Log
  maxMB?: number
  expiryHours?: number
  /** Whether the transactions are kept across restarts. Fee estimates always are. */
  persist?: boolean
}

/** Unconfirmed transactions, valid together on the chain's tip. Every change is made under the chain's lock. */
export class Mempool extends EventEmitter<{
  added: [entry: MempoolEntry]
  removed: [entry: MempoolEntry, reason: RemovalReason]
  /** A peer has fetched one of our own transactions, which until now none had. */
  broadcast: [txid: Hash]
}> {
  readonly chain: Chain
  readonly maxBytes: number
  readonly orphans = new Orphans()
  /** Our own transactions that no peer has fetched yet. */
  readonly unbroadcast = new Set<Hash>()
  /** Resolves once the saved transactions have been tried again. */
  loaded = Promise.resolve()
  isLoaded = false
  /** Rises with each addition and removal. */
  sequence = 1
  readonly #graph = new MempoolGraph()
  readonly #disconnected = new DisconnectedTransactions()
  readonly #pool: CheckPool
  readonly #log: Log
  readonly #expiry: number
  readonly #evictionFee: EvictionFee
  readonly #estimator: FeeEstimator
  readonly #archive: MempoolArchive | undefined
  readonly #saveTimer: NodeJS.Timeout
  readonly #recent: Hash[] = []
  /** What the file holds that has not been tried yet. Undefined if transactions are not saved. */
  #unloaded: IterableIterator<SavedTransaction> | undefined
  #projection: { sequence: number; block: BlockProjection | undefined } | undefined
  /** The `sequence` that the file holds. */
  #savedSequence = 0
  readonly #closing = new AbortController()

  private constructor({ chain, pool, directory, log = SILENT_LOG, maxMB = 300, expiryHours = 336 }: MempoolOptions) {
    super()
    this.chain = chain
    this.maxBytes = maxMB * 1_000_000
    this.#pool = pool
    this.#log = log
    this.#expiry = expiryHours * HOUR
    this.#evictionFee = new EvictionFee(chain.clock)
    this.#estimator = new FeeEstimator(chain.tip.height)
    this.#archive = directory === undefined ? undefined : new MempoolArchive(directory, chain.clock, log)
    this.#saveTimer = setInterval(() => void this.#saveChanges(), SAVE_INTERVAL * 1000).unref()
    chain.on('connect', this.#onConnect).on('disconnect', this.#onDisconnect).attachPool(this)
  }

  static async open(options: MempoolOptions): Promise<Mempool> {
    const mempool = new Mempool(options)
    await mempool.#archive?.readEstimates(mempool.#estimator)
    if (options.persist ?? true) mempool.#unloaded = await mempool.#archive?.readTransactions()
    mempool.loaded = mempool.#load()
    return mempool
  }

  /** Call it before closing the chain. */
  async close(): Promise<void> {
    if (this.#closing.signal.aborted) return
    this.#closing.abort()
    clearInterval(this.#saveTimer)
    await this.loaded
    await this.#archive?.writeEstimates(this.#estimator)
    if (this.#unloaded) await this.#archive?.writeTransactions(this.#toSave(this.#unloaded))
  }

  get size(): number {
    return this.#graph.byTxid.size
  }

  get vsize(): number {
    return this.#graph.totals.vsize
  }

  get fees(): number {
    return this.#graph.totals.fees
  }

  get usedBytes(): number {
    return this.#graph.totals.memory
  }

  get unusedBytes(): number {
    return Math.max(0, this.maxBytes - this.usedBytes)
  }

  /** The least that a transaction must pay to enter now. */
  get minFeeRate(): number {
    return Math.max(MIN_RELAY_FEE_RATE, this.#evictionFee.rate(this.usedBytes / this.maxBytes))
  }

  get(txid: Hash): MempoolEntry | undefined {
    return this.#graph.byTxid.get(txid)
  }

  getByWtxid(wtxid: Hash): MempoolEntry | undefined {
    return this.#graph.byWtxid.get(wtxid)
  }

  spenderOf({ txid, vout }: Outpoint): MempoolEntry | undefined {
    return this.#graph.spenders.get(outputKey(txid, vout))
  }

  /** In order of admission, which after a reorganisation can put a child before its parent. */
  entries(): IterableIterator<MempoolEntry> {
    return this.#graph.byTxid.values()
  }

  /** Best first, and parents before their children. */
  inMiningOrder(): MempoolEntry[] {
    // Loops, since `flat` and `flatMap` take several times as long.
    const chunks: Chunk[] = []
    for (const cluster of this.#graph.clusters) for (const chunk of cluster) chunks.push(chunk)
    const ordered: MempoolEntry[] = []
    for (const { entries } of chunks.sort(compareChunks)) for (const entry of entries) ordered.push(entry)
    return ordered
  }

  /** Sorts entries as `inMiningOrder` does. */
  compareOrder(this: void, a: MempoolEntry, b: MempoolEntry): number {
    return a.chunk === b.chunk
      ? a.chunk.entries.indexOf(a) - a.chunk.entries.indexOf(b)
      : compareChunks(a.chunk, b.chunk)
  }

  /** Newest first, out of the last hundred to arrive. */
  recent(count: number): MempoolEntry[] {
    return [...new Set(this.#recent.toReversed())].flatMap((txid) => this.get(txid) ?? []).slice(0, count)
  }

  histogram(starts: readonly number[] = HISTOGRAM_STARTS): HistogramBand[] {
    return this.#graph.histogram.merged(starts)
  }

  /** What a miner would take first. Undefined when nothing waits. */
  nextBlock(): BlockProjection | undefined {
    if (this.#projection?.sequence !== this.sequence)
      this.#projection = { sequence: this.sequence, block: projectBlock(selectChunks(this.#graph.clusters)) }
    return this.#projection.block
  }

  /** The rate to confirm within `target` blocks. A conservative estimate also weighs the longer past. */
  estimateFeeRate(target: number, isConservative = false): FeeEstimate {
    const { feeRate, blocks } = this.#estimator.estimate(target, isConservative, this.#graph.histogram)
    return { feeRate: feeRate === undefined ? undefined : Math.max(feeRate, this.minFeeRate), blocks }
  }

  /** The best block on the tip, lacking only its nonce. */
  template(payout: Payout): Promise<Block> {
    return this.chain.withCoins(async ({ tip: parent }) => {
      const { network, clock } = this.chain
      const hasSegwit = isActive(network, 'segwit', parent.height + 1)
      const isAllowed = (chunk: Chunk): boolean => hasSegwit || chunk.entries.every(({ txid, wtxid }) => txid === wtxid)
      const entries = selectChunks(this.#graph.clusters, isAllowed).flatMap((chunk) => chunk.entries)
      const transactions = entries.map(({ tx }) => tx)
      return assembleBlock({ ...payout, network, parent, now: clock.now(), transactions, fees: totalOf(entries).fee })
    })
  }

  /** Throws a `Rejection`. With `test`, nothing changes and the entry is only what would have been added. */
  accept(tx: Transaction, { test = false } = {}): Promise<MempoolEntry> {
    return this.chain.withCoins(async (coins) => {
      const context = this.#context(coins)
      return test ? (await judge(tx, context)).entry : this.#admit(tx, context, { isFresh: true })
    })
  }

  /** For the user's own transactions. One that is here already is no error, even with another witness. */
  submit(tx: Transaction, { maxFee = Infinity } = {}): Promise<MempoolEntry> {
    return this.chain.withCoins(async (coins) => {
      const options = { isFresh: true, isUnbroadcast: true, maxFee }
      const result = this.get(tx.txid) ?? (await orRejection(() => this.#admit(tx, this.#context(coins), options)))
      if (!(result instanceof Rejection)) return result
      throw (await hasConfirmedOutput(tx, coins)) ? new Rejection('confirmed', 'txn-already-known') : result
    })
  }

  /** Whether it is one of our own, in the mempool, that no peer has fetched yet. */
  isUnbroadcast(txid: Hash): boolean {
    return this.unbroadcast.has(txid)
  }

  /** A peer has been sent the transaction. */
  noteFetched(txid: Hash): void {
    if (this.unbroadcast.delete(txid)) this.emit('broadcast', txid)
  }

  /** Changes nothing. Throws a `Rejection` for a fault of the package as a whole. */
  testPackage(transactions: readonly Transaction[]): Promise<Verdicts> {
    return this.chain.withCoins((coins) => testPackage(transactions, this.#context(coins)))
  }

  /** The wtxid fixes the witness and, through the outpoints, the coins: all that a script can see. */
  hasVerified(tx: Transaction, flags: number): boolean {
    return (flags & ~STANDARD_FLAGS) === 0 && this.size > 0 && this.#graph.byWtxid.has(tx.wtxid)
  }

  /** The chain calls this, under its lock, after disconnecting blocks. */
  async settle(coins: CoinReader, readmit = true): Promise<void> {
    const returned: MempoolEntry[] = []
    for (const tx of this.#disconnected.takeAll()) {
      const entry = readmit && !tx.isCoinbase && (await this.#retry(tx, { ...this.#context(coins), wasMined: true }))
      if (entry) returned.push(entry)
      else this.#removeWithDescendants(this.#graph.childrenOf(tx), 'reorganised')
      if (entry) await setImmediate()
    }
    this.#announceRemoval(this.#graph.reconnect(returned.filter((entry) => this.#graph.has(entry))), 'evicted')
    this.#removeWithDescendants(await findPremature(this.#graph, coins), 'reorganised')
    this.#enforceLimits()
  }

  #context(coins: CoinReader): AdmissionContext {
    const evictionFeeRate = this.#evictionFee.rate(this.usedBytes / this.maxBytes)
    return { graph: this.#graph, coins, pool: this.#pool, time: this.chain.clock.now(), evictionFeeRate }
  }

  async #admit(
    tx: Transaction,
    context: AdmissionContext,
    { isFresh = false, isUnbroadcast = false, maxFee = Infinity } = {}
  ): Promise<MempoolEntry> {
    const { entry, replaced } = await judge(tx, context)
    if (entry.fee > maxFee) throw new Rejection('max-fee', 'max-fee-exceeded', `${entry.fee} > ${maxFee}`)
    this.#remove(replaced, 'replaced')
    this.#graph.add(entry, tx)
    if (!context.wasMined) this.#enforceLimits(entry)
    if (!this.#graph.has(entry)) throw new Rejection('fee', 'mempool full')

    entry.sequence = context.wasMined ? 0 : this.sequence
    this.sequence++
    if (isUnbroadcast) this.unbroadcast.add(entry.txid)
    if (isFresh && entry.parents.length === 0 && this.#isChainCurrent) this.#estimator.observe(entry)
    if (this.#recent.push(entry.txid) > RECENT_COUNT) this.#recent.shift()
    this.emit('added', entry)
    return entry
  }

  /** For a transaction that was acceptable once. No one waits for the answer, so any failure just leaves it out. */
  async #retry(tx: Transaction, context: AdmissionContext, isUnbroadcast = false): Promise<MempoolEntry | undefined> {
    try {
      return await this.#admit(tx, context, { isUnbroadcast })
    } catch (error) {
      if (!(error instanceof Rejection)) this.#log.warn(`Could not check transaction ${tx.txid}: ${messageOf(error)}`)
      return undefined
    }
  }

  get #isChainCurrent(): boolean {
    const { tip, bestHeader, clock, isInitialSync } = this.chain
    return !isInitialSync && tip.time >= clock.now() - MAX_TIP_AGE && tip.height >= bestHeader.height - 1
  }

  /** `newcomer` has not been announced, so neither is its removal. */
  #enforceLimits(newcomer?: MempoolEntry): void {
    const cutoff = this.chain.clock.now() - this.#expiry
    for (let oldest; (oldest = this.#graph.oldest) && oldest.time < cutoff;)
      this.#remove(oldest.descendants(), 'expired', newcomer)
    for (let worst; this.usedBytes > this.maxBytes && (worst = this.#graph.worstChunk);) {
      this.#evictionFee.evicted(rateOf(worst))
      this.#remove(new Set(worst.entries), 'evicted', newcomer)
    }
  }

  #removeWithDescendants(entries: Iterable<MempoolEntry>, reason: RemovalReason): void {
    this.#remove(withRelatives(entries, 'children'), reason)
  }

  #remove(entries: ReadonlySet<MempoolEntry>, reason: RemovalReason, unannounced?: MempoolEntry): void {
    if (entries.size === 0) return
    this.#graph.remove(entries)
    this.#announceRemoval(
      [...entries].filter((entry) => entry !== unannounced),
      reason
    )
  }

  #announceRemoval(entries: Iterable<MempoolEntry>, reason: RemovalReason): void {
    for (const entry of entries) {
      this.sequence++
      this.unbroadcast.delete(entry.txid)
      this.#estimator.abandoned(entry)
      this.emit('removed', entry, reason)
    }
  }

  readonly #onConnect = ({ height }: HeaderEntry, block: Block): void => {
    const mined = new Set(this.size === 0 ? [] : block.txids.flatMap((txid) => this.get(txid) ?? []))
    this.#estimator.blockConnected(height, mined)
    this.#remove(mined, 'confirmed')
    if (this.size > 0)
      this.#removeWithDescendants(
        block.transactions.flatMap((tx) => [...this.#graph.conflictsOf(tx)]),
        'conflict'
      )
    this.#evictionFee.blockConnected()
    this.#disconnected.removeConfirmed(block)
    this.orphans.removeSpentBy(block)
  }

  readonly #onDisconnect = (_: HeaderEntry, block: Block): void => {
    for (const tx of this.#disconnected.add(block))
      this.#removeWithDescendants(this.#graph.childrenOf(tx), 'reorganised')
  }

  async #load(): Promise<void> {
    const { signal } = this.#closing
    try {
      // After a crash, the chain has yet to connect again the blocks that the saved transactions build on.
      if (this.#unloaded) await Promise.race([this.chain.idle(), once(signal, 'abort')])
      for (let next; !signal.aborted && (next = this.#unloaded?.next()) && !next.done;) {
        const { tx, time, isUnbroadcast } = next.value
        if (time <= this.chain.clock.now() - this.#expiry) continue
        await setImmediate()
        await this.chain.withCoins((coins) => this.#retry(tx, { ...this.#context(coins), time }, isUnbroadcast))
      }
    } catch (error) {
      this.#log.warn(`Could not load the saved mempool: ${messageOf(error)}`)
    }
    this.isLoaded = true
  }

  /** Until it is loaded, the file holds more than we do. */
  async #saveChanges(): Promise<void> {
    const isDue = this.#unloaded && this.isLoaded && this.#savedSequence !== this.sequence
    if (isDue) this.#savedSequence = this.sequence
    await Promise.all([
      this.#archive?.writeEstimates(this.#estimator),
      isDue && this.#archive?.writeTransactions(this.#toSave([]))
    ])
  }

  /** The mempool may change while this is read. */
  *#toSave(unloaded: Iterable<SavedTransaction>): Iterable<SavedTransaction> {
    const unsaved = new Set(this.entries())
    const { unbroadcast } = this
    function* withParents(entry: MempoolEntry): Iterable<SavedTransaction> {
      if (!unsaved.delete(entry)) return
      for (const parent of entry.parents) yield* withParents(parent)
      yield { tx: entry.tx, time: entry.time, isUnbroadcast: unbroadcast.has(entry.txid) }
    }
    for (const entry of unsaved) yield* withParents(entry)
    yield* unloaded
  }
}
