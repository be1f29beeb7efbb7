import { setImmediate as nextTurn } from 'node:timers/promises'
import { messageOf } from '../../../shared/errors.ts'
import type { MempoolEntry } from '../../mempool/entry.ts'
import type { Mempool } from '../../mempool/mempool.ts'
import { MAX_STANDARD_WEIGHT } from '../../mempool/policy.ts'
import { orRejection, Rejection } from '../../mempool/rejection.ts'
import { InvType, type InvItem } from '../../p2p/wire/messages.ts'
import type { Block } from '../../primitives/block.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import type { KnownTransaction } from '../blocks/compact-block.ts'
import type { SyncContext, SyncPart } from '../context.ts'
import { RecentHashes } from '../recent-hashes.ts'
import type { Remote } from '../remote.ts'
import { Refusals } from './refusals.ts'
import type { TransactionRequests } from './requests.ts'

const REMEMBERED = 2 ** 16
/** Refused and replaced transactions that are kept, since a miner with another policy may have them. */
const MAX_SPARES = 100
const MAX_SPARE_BYTES = 100_000

/**
 * Takes peers' transactions into the mempool, and fetches the parents of those that lack them. A parent that pays too
 * little is tried again with a child from the same peer.
 */
export class TransactionIntake implements SyncPart {
  readonly #context: SyncContext
  readonly #mempool: Mempool
  readonly #requests: TransactionRequests
  readonly #announce: (txid: Hash) => void
  readonly #refusals = new Refusals()
  readonly #confirmed = new RecentHashes(REMEMBERED)
  readonly #spares: Transaction[] = []
  /** The wtxids of orphans that have gained a parent. */
  readonly #retries = new Set<Hash>()
  #retrying: Promise<void> | undefined

  constructor(context: SyncContext, mempool: Mempool, requests: TransactionRequests, announce: (txid: Hash) => void) {
    this.#announce = announce
    this.#context = context
    this.#mempool = mempool
    this.#requests = requests
  }

  attach(remote: Remote): void {
    remote.peer.handle('inv', ({ items }) => this.#onInventory(remote, items))
    remote.peer.handle('tx', ({ tx }) => this.#onTransaction(remote, tx))
  }

  detach({ peer }: Remote): void {
    this.#mempool.orphans.removePeer(peer.id)
  }

  /** Every transaction at hand, to rebuild compact blocks from. */
  *known(): Iterable<KnownTransaction> {
    yield* this.#mempool.entries()
    for (const tx of [...this.#mempool.orphans, ...this.#spares]) yield { wtxid: tx.wtxid, tx }
  }

  keepSpare(tx: Transaction): void {
    if (tx.size <= MAX_SPARE_BYTES && this.#spares.push(tx.detached()) > MAX_SPARES) this.#spares.shift()
  }

  onAdded(entry: MempoolEntry): void {
    this.#forget(entry)
    this.#mempool.orphans.delete(entry.wtxid)
    if (this.#mempool.orphans.size > 0) this.#retryChildren(entry.tx)
  }

  onConnect(block: Block): void {
    const { chain } = this.#context
    this.#refusals.clear()
    // While catching up, nobody announces what these blocks hold.
    if (chain.isInitialSync || chain.bestHeader.height > chain.tip.height + 1) return
    for (const tx of block.transactions) {
      this.#confirmed.add(tx.txid)
      this.#confirmed.add(tx.wtxid)
      this.#forget(tx)
      this.#retryChildren(tx)
    }
  }

  onDisconnect(): void {
    this.#refusals.clear()
    this.#confirmed.clear()
  }

  get #isInterested(): boolean {
    return !this.#context.chain.isInitialSync && !this.#context.isWaiting
  }

  #has(hash: Hash, isWtxid: boolean): boolean {
    const mempool = this.#mempool
    const isPending = (isWtxid ? mempool.getByWtxid(hash) : mempool.get(hash)) !== undefined
    return isPending || mempool.orphans.has(hash) || this.#confirmed.has(hash) || this.#refusals.final.has(hash)
  }

  #forget({ txid, wtxid }: { txid: Hash; wtxid: Hash }): void {
    this.#requests.tracker.forget(txid)
    this.#requests.tracker.forget(wtxid)
  }

  #onInventory(remote: Remote, items: readonly InvItem[]): void {
    const { peer } = remote
    const isWtxid = peer.wtxidRelay
    for (const { type, hash } of items) {
      if (type !== (isWtxid ? InvType.WTX : InvType.TX)) continue
      if (!peer.acceptsTransactions) return peer.drop('It announces transactions, though asked not to')
      if (!this.#isInterested || !this.#requests.hasRoom(remote)) break
      remote.knownTransactions.add(hash)
      const orphan = this.#mempool.orphans.get(hash)
      if (orphan) this.#adopt(orphan, [remote])
      else if (!this.#has(hash, isWtxid) && !this.#refusals.tooCheap.has(hash))
        this.#requests.want(remote, hash, isWtxid)
    }
    this.#requests.tick()
  }

  /** The peer's next message waits for this one, which bounds what it can queue. */
  async #onTransaction(remote: Remote, tx: Transaction): Promise<void> {
    const { peer } = remote
    if (!peer.acceptsTransactions) return peer.drop('It sends transactions, though asked not to')
    const { tracker } = this.#requests
    remote.knownTransactions.add(peer.wtxidRelay ? tx.wtxid : tx.txid)
    if (peer.may('forcerelay') && this.#mempool.get(tx.txid)) this.#announce(tx.txid)
    if (this.#isInterested && !this.#has(tx.wtxid, true)) await this.#guarded(tx, () => this.#consider(remote, tx))
    tracker.answered(remote, tx.txid)
    tracker.answered(remote, tx.wtxid)
    this.#requests.tick()
    await this.#retrying
  }

  /** Our own failure is no verdict on the transaction or its sender. */
  async #guarded({ txid }: Transaction, check: () => Promise<unknown>): Promise<void> {
    await check().catch((error: unknown) =>
      this.#context.log.warn(`Transaction ${txid} could not be checked: ${messageOf(error)}`)
    )
  }

  async #consider(remote: Remote, tx: Transaction): Promise<void> {
    const { tracker } = this.#requests
    const { tooCheap } = this.#refusals
    if (!tooCheap.has(tx.wtxid)) {
      const rejection = await this.#admit(tx)
      if (rejection?.kind === 'missing-inputs')
        this.#adopt(tx, [remote, ...tracker.sources(tx.wtxid), ...tracker.sources(tx.txid)])
      if (!rejection) remote.peer.lastTxAt = this.#context.chain.clock.now()
    }
    if (tooCheap.has(tx.wtxid)) await this.#admitWithChild(remote, tx)
  }

  async #admit(tx: Transaction): Promise<Rejection | undefined> {
    const result = await orRejection(() => this.#mempool.accept(tx))
    if (!(result instanceof Rejection)) return undefined
    this.#onRejection(tx, result)
    return result
  }

  /** Only the sender's own orphans are tried, or any peer could bury the real child under false ones. */
  async #admitWithChild({ peer }: Remote, parent: Transaction): Promise<void> {
    const refusals = this.#refusals
    const child = this.#mempool.orphans
      .childrenFrom(parent, peer.id)
      .find((each) => !refusals.hasPair(parent, each) && !refusals.final.has(each.txid))
    if (!child) return
    const { rejection, outcomes } = await this.#mempool.acceptPackage([parent, child])
    if (rejection) refusals.addPair(parent, child)
    else peer.lastTxAt = this.#context.chain.clock.now()
    for (const [tx, outcome] of outcomes) if (outcome instanceof Rejection) this.#onRejection(tx, outcome)
  }

  /** No refusal costs the sender its connection: policies differ, and so do tips. */
  #onRejection(tx: Transaction, { kind }: Rejection): void {
    if (kind === 'missing-inputs') return
    this.#mempool.orphans.delete(tx.wtxid)
    // A copy without its witness has the real one's txid for a wtxid, and must not shut that one out.
    if (kind === 'witness-stripped' || (kind === 'conflict' && !tx.hasWitness)) return
    const memory = kind === 'fee' ? this.#refusals.tooCheap : this.#refusals.final
    this.#refuse(tx, memory, kind === 'inputs-not-standard')
  }

  #refuse(tx: Transaction, memory: RecentHashes, withAnyWitness: boolean): void {
    if (!memory.has(tx.wtxid)) this.keepSpare(tx)
    for (const hash of withAnyWitness ? [tx.txid, tx.wtxid] : [tx.wtxid]) {
      memory.add(hash)
      this.#requests.tracker.forget(hash)
    }
  }

  /** Keeps an orphan, and asks those who have it for its parents. */
  #adopt(orphan: Transaction, sources: readonly Remote[]): void {
    const { orphans } = this.#mempool
    const fresh = sources.filter(
      (each) => this.#requests.hasRoom(each) && !orphans.peersOf(orphan.wtxid).includes(each.peer.id)
    )
    if (fresh.length === 0 || orphan.weight > MAX_STANDARD_WEIGHT) return
    const parents = [...new Set(orphan.inputs.map(({ txid }) => txid))].filter((txid) => !this.#mempool.get(txid))
    if (this.#refusals.ruleOutChildOf(parents)) {
      orphans.delete(orphan.wtxid)
      return this.#refuse(orphan, this.#refusals.final, true)
    }
    const missing = parents.filter((txid) => !this.#has(txid, false))
    for (const source of fresh)
      if (orphans.add(orphan, source.peer.id)) for (const txid of missing) this.#requests.want(source, txid, false)
    this.#requests.tracker.forget(orphan.wtxid)
  }

  #retryChildren(parent: Transaction): void {
    for (const { wtxid } of this.#mempool.orphans.childrenOf(parent)) this.#retries.add(wtxid)
    if (this.#retries.size > 0) this.#retrying ??= this.#retryAll()
  }

  async #retryAll(): Promise<void> {
    const { orphans } = this.#mempool
    for (const wtxid of this.#retries) {
      await nextTurn()
      this.#retries.delete(wtxid)
      const orphan = orphans.get(wtxid)
      if (orphan) await this.#guarded(orphan, () => this.#admit(orphan))
    }
    this.#retrying = undefined
  }
}
