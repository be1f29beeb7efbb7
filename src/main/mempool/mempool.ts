import { setImmediate } from 'node:timers/promises'
import { messageOf } from '../../shared/errors.ts'
import type { Chain, CoinReader } from '../chain/chain.ts'
import type { Block } from '../primitives/block.ts'
import type { Hash } from '../primitives/hash.ts'
import { SILENT_LOG, type Log } from '../primitives/log.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { STANDARD_FLAGS } from '../script/flags.ts'
import type { CheckPool } from '../script/pool.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { hasConfirmedOutput, judge, type Admission, type AdmissionContext } from './admission.ts'
import type { SavedTransaction } from './archive.ts'
import { MempoolContents, type RemovalReason } from './contents.ts'
import { withRelatives, type MempoolEntry } from './entry.ts'
import { FeeEstimator, type FeeEstimate } from './estimator.ts'
import { EvictionFee } from './eviction-fee.ts'
import { PriorityError } from './fee-deltas.ts'
import { rateOf } from './fee-rate.ts'
import { MempoolKeeper } from './keeper.ts'
import { Orphans } from './orphans.ts'
import { admitPackage, type PackageResult } from './package.ts'
import { testPackage, type Verdicts } from './package-rules.ts'
import { DEFAULT_POLICY, dustOutputs, type Policy } from './policy.ts'
import { orRejection, Rejection } from './rejection.ts'
import { DisconnectedTransactions, findPremature } from './reorganisation.ts'

const HOUR = 60 * 60
/** With a tip older than this, how long a transaction waits says more about us than about its fee. */
const MAX_TIP_AGE = 3 * HOUR
const RECENT_COUNT = 100

export interface MempoolOptions {
  chain: Chain
  pool: CheckPool
  /** Without one, nothing is kept across restarts. */
  directory?: string
  log?: Log
  policy?: Partial<Policy>
  maxMB?: number
  expiryHours?: number
  /** Whether the transactions are kept across restarts. Fee estimates always are. */
  persist?: boolean
  /** False for one that does not see the network's transactions, whose estimates would only grow old. */
  estimatesFees?: boolean
}

/** Unconfirmed transactions, valid together on the chain's tip. Every change is made under the chain's lock. */
export class Mempool extends MempoolContents {
  readonly maxBytes: number
  readonly orphans = new Orphans()
  /** Our own transactions that no peer has fetched yet. */
  readonly unbroadcast = new Set<Hash>()
  readonly #disconnected = new DisconnectedTransactions()
  readonly #pool: CheckPool
  readonly #log: Log
  readonly #expiry: number
  readonly #evictionFee: EvictionFee
  readonly #estimator: FeeEstimator | undefined
  readonly #keeper: MempoolKeeper
  readonly #recent: Hash[] = []

  private constructor(options: MempoolOptions) {
    super(options.chain, { ...DEFAULT_POLICY, ...options.policy })
    const { chain, pool, directory, log = SILENT_LOG, maxMB = 300, expiryHours = 336 } = options
    this.maxBytes = maxMB * 1_000_000
    this.#pool = pool
    this.#log = log
    this.#expiry = expiryHours * HOUR
    this.#evictionFee = new EvictionFee(chain.clock, this.policy.incrementalFeeRate)
    this.#estimator = options.estimatesFees === false ? undefined : new FeeEstimator(chain.tip.height)
    const kept = {
      ...{ chain, estimator: this.#estimator, deltas: this.deltas, unbroadcast: this.unbroadcast },
      entries: () => this.entries(),
      revision: () => this.revision,
      restore: (saved: SavedTransaction) => this.#restore(saved)
    }
    this.#keeper = new MempoolKeeper(kept, directory, log)
    chain.on('connect', this.#onConnect).on('disconnect', this.#onDisconnect).attachPool(this)
  }

  static async open(options: MempoolOptions): Promise<Mempool> {
    const mempool = new Mempool(options)
    await mempool.#keeper.open(options.persist ?? true)
    return mempool
  }

  /** Call it before closing the chain. */
  close(): Promise<void> {
    return this.#keeper.close()
  }

  /** Gives the file's path. */
  save(): Promise<string> {
    return this.#keeper.save()
  }

  /** Resolves once the saved transactions have been tried again. */
  get loaded(): Promise<void> {
    return this.#keeper.loaded
  }

  get isLoaded(): boolean {
    return this.#keeper.isLoaded
  }

  get unusedBytes(): number {
    return Math.max(0, this.maxBytes - this.usedBytes)
  }

  /** The least that a transaction must pay to enter now. */
  get minFeeRate(): number {
    return Math.max(this.policy.minRelayFeeRate, this.#evictionFee.rate(this.usedBytes / this.maxBytes))
  }

  /** Newest first, out of the last hundred to arrive. */
  recent(count: number): MempoolEntry[] {
    return [...new Set(this.#recent.toReversed())].flatMap((txid) => this.get(txid) ?? []).slice(0, count)
  }

  /** The rate to confirm within `target` blocks. A conservative estimate also weighs the longer past. */
  estimateFeeRate(target: number, isConservative = false): FeeEstimate {
    if (!this.#estimator) return { feeRate: undefined, blocks: 0 }
    const { feeRate, blocks } = this.#estimator.estimate(target, isConservative, this.graph.histogram)
    return { feeRate: feeRate === undefined ? undefined : Math.max(feeRate, this.minFeeRate), blocks }
  }

  /** Throws a `Rejection`. With `test`, nothing changes and the entry is only what would have been added. */
  accept(tx: Transaction, { test = false } = {}): Promise<MempoolEntry> {
    return this.chain.withCoins(async (coins) => {
      const context = this.#context(coins)
      return test ? (await judge(tx, context)).candidates[0]!.entry : this.#admit(tx, context, { isFresh: true })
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

  /** A child, last, with its parents, which it may pay for. `isOurs` marks the user's own. */
  acceptPackage(
    transactions: readonly Transaction[],
    { isOurs = false, maxFeeRate = Infinity } = {}
  ): Promise<PackageResult> {
    return this.chain.withCoins((coins) =>
      admitPackage(
        transactions,
        { ...this.#context(coins), maxFeeRate },
        {
          commit: (admission) => {
            for (const entry of this.#insert(admission)) this.#announceArrival(entry, isOurs)
          },
          enforceLimits: () => this.#enforceLimits()
        }
      )
    )
  }

  /** From now until it is mined, the transaction counts as paying `delta` more. Throws a `PriorityError`. */
  prioritise(txid: Hash, delta: number): Promise<void> {
    return this.chain.withCoins(async () => {
      const entry = this.get(txid)
      if (entry && dustOutputs(entry.tx, this.policy).length > 0)
        throw new PriorityError('A transaction with dust cannot be prioritised: it must be mined only for its child')
      this.deltas.add(txid, delta)
      if (entry) this.graph.reprice(entry, entry.fee + this.deltas.of(txid))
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
    return (flags & ~STANDARD_FLAGS) === 0 && this.size > 0 && this.graph.byWtxid.has(tx.wtxid)
  }

  /** The chain calls this, under its lock, after disconnecting blocks. */
  async settle(coins: CoinReader, readmit = true): Promise<void> {
    const returned: MempoolEntry[] = []
    for (const tx of this.#disconnected.takeAll()) {
      const entry = readmit && !tx.isCoinbase && (await this.#retry(tx, { ...this.#context(coins), wasMined: true }))
      if (entry) returned.push(entry)
      else this.#removeWithDescendants(this.graph.childrenOf(tx), 'reorganised')
      if (entry) await setImmediate()
    }
    const stayed = returned.filter((entry) => this.graph.has(entry))
    this.#announceRemoval(this.graph.reconnect(stayed, this.policy), 'evicted')
    this.#removeWithDescendants(await findPremature(this.graph, coins), 'reorganised')
    this.#enforceLimits()
  }

  #context(coins: CoinReader): AdmissionContext {
    const evictionFeeRate = this.#evictionFee.rate(this.usedBytes / this.maxBytes)
    const parts = { graph: this.graph, pool: this.#pool, policy: this.policy, deltas: this.deltas }
    return { ...parts, coins, time: this.chain.clock.now(), evictionFeeRate }
  }

  async #admit(
    tx: Transaction,
    context: AdmissionContext,
    { isFresh = false, isUnbroadcast = false, maxFee = Infinity } = {}
  ): Promise<MempoolEntry> {
    const admission = await judge(tx, context)
    const { entry } = admission.candidates[0]!
    if (entry.fee > maxFee) throw new Rejection('max-fee', 'max-fee-exceeded', `${entry.fee} > ${maxFee}`)
    this.#insert(admission)
    if (!context.wasMined) this.#enforceLimits(entry)
    if (!this.graph.has(entry)) throw new Rejection('fee', 'mempool full')
    if (isFresh && entry.parents.length === 0 && this.#isChainCurrent) this.#estimator?.observe(entry)
    this.#announceArrival(entry, isUnbroadcast, context.wasMined)
    return entry
  }

  #insert({ candidates, replaced }: Admission): MempoolEntry[] {
    this.#remove(replaced, 'replaced')
    for (const { entry, tx } of candidates) this.graph.add(entry, tx)
    return candidates.map(({ entry }) => entry)
  }

  #announceArrival(entry: MempoolEntry, isUnbroadcast: boolean, wasMined = false): void {
    entry.sequence = wasMined ? 0 : this.sequence
    this.sequence++
    if (isUnbroadcast) this.unbroadcast.add(entry.txid)
    if (this.#recent.push(entry.txid) > RECENT_COUNT) this.#recent.shift()
    this.emit('added', entry)
  }

  async #restore({ tx, time, isUnbroadcast }: SavedTransaction): Promise<void> {
    if (time > this.chain.clock.now() - this.#expiry)
      await this.chain.withCoins((coins) => this.#retry(tx, { ...this.#context(coins), time }, isUnbroadcast))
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
    for (let oldest; (oldest = this.graph.oldest) && oldest.time < cutoff;)
      this.#remove(oldest.descendants(), 'expired', newcomer)
    for (let worst; this.usedBytes > this.maxBytes && (worst = this.graph.worstChunk);) {
      this.#evictionFee.evicted(rateOf(worst))
      this.#remove(new Set(worst.entries), 'evicted', newcomer)
    }
  }

  #removeWithDescendants(entries: Iterable<MempoolEntry>, reason: RemovalReason): void {
    this.#remove(withRelatives(entries, 'children'), reason)
  }

  #remove(entries: ReadonlySet<MempoolEntry>, reason: RemovalReason, unannounced?: MempoolEntry): void {
    if (entries.size === 0) return
    this.graph.remove(entries)
    this.#announceRemoval(
      [...entries].filter((entry) => entry !== unannounced),
      reason
    )
  }

  #announceRemoval(entries: Iterable<MempoolEntry>, reason: RemovalReason): void {
    for (const entry of entries) {
      this.sequence++
      this.unbroadcast.delete(entry.txid)
      this.#estimator?.abandoned(entry)
      this.emit('removed', entry, reason)
    }
  }

  readonly #onConnect = ({ height }: HeaderEntry, block: Block): void => {
    const mined = new Set(this.size === 0 ? [] : block.txids.flatMap((txid) => this.get(txid) ?? []))
    this.#estimator?.blockConnected(height, mined)
    this.#remove(mined, 'confirmed')
    const beaten = this.size === 0 ? [] : block.transactions.flatMap((tx) => [...this.graph.conflictsOf(tx)])
    this.#removeWithDescendants(beaten, 'conflict')
    if (this.feeDeltas.size > 0)
      for (const txid of [...block.txids, ...beaten.map(({ txid }) => txid)]) this.deltas.clear(txid)
    this.#evictionFee.blockConnected()
    this.#disconnected.removeConfirmed(block)
    this.orphans.removeSpentBy(block)
  }

  readonly #onDisconnect = (_: HeaderEntry, block: Block): void => {
    for (const tx of this.#disconnected.add(block))
      this.#removeWithDescendants(this.graph.childrenOf(tx), 'reorganised')
  }
}
