import { setImmediate as nextTurn } from 'node:timers/promises'
import { messageOf } from '../../../shared/errors.ts'
import type { MempoolEntry } from '../../mempool/entry.ts'
import type { Mempool } from '../../mempool/mempool.ts'
import { MAX_STANDARD_WEIGHT } from '../../mempool/policy.ts'
import { Rejection } from '../../mempool/rejection.ts'
import { InvType, type InvItem } from '../../p2p/wire/messages.ts'
import type { Block } from '../../primitives/block.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import type { KnownTransaction } from '../blocks/compact-block.ts'
import type { SyncContext, SyncPart } from '../context.ts'
import { RecentHashes } from '../recent-hashes.ts'
import type { Remote } from '../remote.ts'
import type { TransactionRequests } from './requests.ts'

const REMEMBERED = 2 ** 16
/** Refused and replaced transactions that are kept, since a miner with another policy may have them. */
const MAX_SPARES = 100
const MAX_SPARE_BYTES = 100_000

/** Takes peers' transactions into the mempool, and fetches the parents of those that lack them. */
export class TransactionIntake implements SyncPart {
  readonly #context: SyncContext
  readonly #mempool: Mempool
  readonly #requests: TransactionRequests
  /** By wtxid, and by txid only where no witness could help. A new tip gives each another chance. */
  readonly #rejected = new RecentHashes(REMEMBERED)
  readonly #confirmed = new RecentHashes(REMEMBERED)
  readonly #spares: Transaction[] = []
  /** The wtxids of orphans that have gained a parent. */
  readonly #retries = new Set<Hash>()
  #retrying: Promise<void> | undefined

  constructor(context: SyncContext, mempool: Mempool, requests: TransactionRequests) {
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
    this.#rejected.clear()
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
    this.#rejected.clear()
    this.#confirmed.clear()
  }

  get #isInterested(): boolean {
    return !this.#context.chain.isInitialSync && !this.#context.isWaiting
  }

  #has(hash: Hash, isWtxid: boolean): boolean {
    const mempool = this.#mempool
    const isPending = (isWtxid ? mempool.getByWtxid(hash) : mempool.get(hash)) !== undefined
    return isPending || mempool.orphans.has(hash) || this.#confirmed.has(hash) || this.#rejected.has(hash)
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
      if (!this.#isInterested || !this.#requests.hasRoom(remote)) return
      remote.knownTransactions.add(hash)
      const orphan = this.#mempool.orphans.get(hash)
      if (orphan) this.#adopt(orphan, [remote])
      else if (!this.#has(hash, isWtxid)) this.#requests.want(remote, hash, isWtxid)
    }
  }

  /** The peer's next message waits for this one, which bounds what it can queue. */
  async #onTransaction(remote: Remote, tx: Transaction): Promise<void> {
    const { peer } = remote
    if (!peer.acceptsTransactions) return peer.drop('It sends transactions, though asked not to')
    const { tracker } = this.#requests
    remote.knownTransactions.add(peer.wtxidRelay ? tx.wtxid : tx.txid)
    const isWanted = this.#isInterested && !this.#has(tx.wtxid, true)
    const result = isWanted ? await this.#admit(tx) : undefined
    if (result === 'accepted') peer.lastTxAt = this.#context.chain.clock.now()
    if (result === 'orphan') this.#adopt(tx, [remote, ...tracker.sources(tx.wtxid), ...tracker.sources(tx.txid)])
    tracker.answered(remote, tx.txid)
    tracker.answered(remote, tx.wtxid)
    await this.#retrying
  }

  /** No refusal costs the sender its connection: policies differ, and so do tips. */
  async #admit(tx: Transaction): Promise<'accepted' | 'orphan' | 'refused'> {
    try {
      await this.#mempool.accept(tx)
      return 'accepted'
    } catch (error) {
      if (!(error instanceof Rejection))
        this.#context.log.warn(`Transaction ${tx.txid} could not be checked: ${messageOf(error)}`)
      else if (error.kind === 'missing-inputs') return 'orphan'
      // A copy without its witness has the real one's txid for a wtxid, and must not shut that one out.
      else if (error.kind !== 'witness-stripped' && (error.kind !== 'conflict' || tx.hasWitness))
        this.#reject(tx, error.kind === 'inputs-not-standard')
      return 'refused'
    }
  }

  #reject(tx: Transaction, withAnyWitness: boolean): void {
    for (const hash of withAnyWitness ? [tx.txid, tx.wtxid] : [tx.wtxid]) {
      this.#rejected.add(hash)
      this.#requests.tracker.forget(hash)
    }
    this.keepSpare(tx)
  }

  /** Keeps an orphan, and asks those who have it for its parents. */
  #adopt(orphan: Transaction, sources: readonly Remote[]): void {
    const { orphans } = this.#mempool
    const fresh = sources.filter(
      (each) => this.#requests.hasRoom(each) && !orphans.peersOf(orphan.wtxid).includes(each.peer.id)
    )
    if (fresh.length === 0 || orphan.weight > MAX_STANDARD_WEIGHT) return
    const parents = [...new Set(orphan.inputs.map(({ txid }) => txid))].filter((txid) => !this.#mempool.get(txid))
    if (parents.some((txid) => this.#rejected.has(txid))) return this.#reject(orphan, true)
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
      if (orphan && (await this.#admit(orphan)) !== 'orphan') orphans.delete(wtxid)
    }
    this.#retrying = undefined
  }
}
