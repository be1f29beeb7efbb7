import { setImmediate as nextTurn } from 'node:timers/promises'
import type { MempoolEntry } from '../../mempool/entry.ts'
import { feeAt } from '../../mempool/fee-rate.ts'
import type { Mempool } from '../../mempool/mempool.ts'
import { exponentialDelay } from '../../p2p/random.ts'
import { InvType, type InvItem } from '../../p2p/wire/messages.ts'
import type { Block } from '../../primitives/block.ts'
import type { Hash } from '../../primitives/hash.ts'
import { coalesced, MINUTE, SECOND, type SyncContext, type SyncPart } from '../context.ts'
import type { Remote } from '../remote.ts'
import { JustMined } from './just-mined.ts'
import { mayLearnOurs } from './own-transactions.ts'

const OUTBOUND_INTERVAL = 2 * SECOND
const INBOUND_INTERVAL = 5 * SECOND
/** Before an inbound peer hears of our own older transactions. Who comes and goes learns nothing of them. */
const INBOUND_PROBATION = MINUTE
const MAX_PER_ANNOUNCEMENT = 1000
/** A peer that falls further behind than this is never told of the oldest. */
const MAX_BACKLOG = 50_000
const BUSY_MS_PER_TICK = 20

interface Listener {
  remote: Remote
  /** Its place in the news. */
  position: number
  dueAt: number
  attachedAt: number
  /** It may fetch what the mempool took before this. Later arrivals are secret until it is told. */
  sequence: number
  wantsMempool: boolean
  isListing: boolean
  /** Our own transactions that it is to be told of, though they are no news. */
  reminders: Set<Hash>
}

/**
 * Tells peers of transactions, in batches at random times so that timing does not show where one began. All peers read
 * one list of news, each from its own place, so a peer costs no memory for what it has yet to hear.
 */
export class TransactionAnnouncer implements SyncPart {
  readonly #context: SyncContext
  readonly #mempool: Mempool
  readonly #listeners = new Map<Remote, Listener>()
  readonly #justMined = new JustMined()
  readonly #tellTrustedSoon = coalesced(() => {
    for (const remote of this.#listeners.keys()) this.flush(remote)
  })
  #news: Hash[] = []
  /** The position of the first item in the news. */
  #start = 0
  /** Inbound peers share one timer, or a spy would gain by connecting many times. */
  #inboundDueAt = 0

  constructor(context: SyncContext, mempool: Mempool) {
    this.#context = context
    this.#mempool = mempool
  }

  attach(remote: Remote): void {
    const { peer } = remote
    if (peer.type === 'block-relay-only') return
    const listener: Listener = {
      ...{ remote, position: this.#start + this.#news.length, dueAt: this.#nextTime(remote) },
      attachedAt: this.#context.now,
      // Were it to start with all that we have, connecting again and again would show when a transaction came.
      ...{ sequence: 1, wantsMempool: false, isListing: false, reminders: new Set<Hash>() }
    }
    this.#listeners.set(remote, listener)
    peer.handle('feefilter', ({ feeRate }) => {
      if (feeRate >= 0) remote.feeFilter = feeRate
    })
    peer.handle('mempool', () => {
      if (this.#context.filtering?.isOfferedTo(peer) || peer.may('mempool')) listener.wantsMempool = true
      else if (!peer.may('noban')) peer.drop('It asked for the mempool, which is served only with --peerbloomfilters')
    })
  }

  detach(remote: Remote): void {
    this.#listeners.delete(remote)
  }

  /** Each peer that is not known to have the transaction will hear of it. */
  add(txid: Hash): void {
    this.#tellTrustedSoon()
    if (this.#news.push(txid) < 2 * MAX_BACKLOG) return
    this.#news = this.#news.slice(MAX_BACKLOG)
    this.#start += MAX_BACKLOG
  }

  /** To announce an old transaction shows that it is ours, so not every peer is told. */
  remind(txid: Hash): void {
    for (const { remote, reminders } of this.#listeners.values())
      if (remote.peer.relay && mayLearnOurs(remote.peer, this.#context.remotes.keys())) reminders.add(txid)
  }

  onConnect(block: Block): void {
    if (!this.#context.chain.isInitialSync) this.#justMined.add(block)
  }

  /** How many transactions wait to be announced to it, and the mempool's `sequence` when it was last told. */
  backlog(remote: Remote): { waiting: number; sequence: number } | undefined {
    const listener = this.#listeners.get(remote)
    if (!listener) return undefined
    const news = this.#news.slice(Math.max(0, listener.position - this.#start))
    return { waiting: new Set([...news, ...listener.reminders]).size, sequence: listener.sequence }
  }

  /** Answers one item of `getdata`, or gives false. */
  serve(remote: Remote, { type, hash }: InvItem): boolean {
    const mempool = this.#mempool
    const listener = this.#listeners.get(remote)
    const isByTxid = type === InvType.TX || type === InvType.WITNESS_TX
    if (!listener || !(isByTxid || type === InvType.WTX)) return false
    const entry = isByTxid ? mempool.get(hash) : mempool.getByWtxid(hash)
    const isTold = entry && entry.sequence < listener.sequence
    const tx = isTold ? entry.tx : this.#justMined.find(hash, isByTxid ? 'txid' : 'wtxid')
    if (!tx) return false
    remote.peer.sendRaw('tx', type === InvType.TX ? tx.toStrippedBytes() : tx.toBytes())
    mempool.noteFetched(tx.txid)
    return true
  }

  /** A peer with `noban` is trusted with our timing, and waits for no batch. */
  flush(remote: Remote): void {
    const listener = this.#listeners.get(remote)
    if (listener && remote.peer.may('noban') && !remote.peer.isCongested) this.#announce(listener)
  }

  tick(): void {
    const { now } = this.#context
    const deadline = performance.now() + BUSY_MS_PER_TICK
    for (const listener of this.#listeners.values()) {
      if (now < listener.dueAt || listener.remote.peer.isCongested) continue
      listener.dueAt = this.#nextTime(listener.remote)
      this.#announce(listener)
      if (performance.now() > deadline) return
    }
  }

  #nextTime({ peer }: Remote): number {
    const { now } = this.#context
    if (peer.may('noban')) return now
    if (!peer.inbound) return now + exponentialDelay(OUTBOUND_INTERVAL)
    if (this.#inboundDueAt <= now) this.#inboundDueAt = now + exponentialDelay(INBOUND_INTERVAL)
    return this.#inboundDueAt
  }

  #announce(listener: Listener): void {
    const { remote } = listener
    const end = this.#start + this.#news.length
    listener.sequence = this.#mempool.sequence
    if (listener.wantsMempool && !listener.isListing) void this.#list(listener)
    if (!remote.peer.relay) return void (listener.position = end)

    const batch = new Set<MempoolEntry>()
    const offer = (txid: Hash): void => {
      const entry = this.#mempool.get(txid)
      const isNew = entry && !remote.knownTransactions.has(itemFor(remote, entry).hash)
      if (isNew && batch.size < MAX_PER_ANNOUNCEMENT && passesFeeFilter(remote, entry)) batch.add(entry)
    }
    const { unbroadcast } = this.#mempool
    const { now, remotes } = this.#context
    const isOnProbation = remote.peer.inbound && now < listener.attachedAt + INBOUND_PROBATION
    if (unbroadcast.size > 0 && !isOnProbation && mayLearnOurs(remote.peer, remotes.keys())) unbroadcast.forEach(offer)
    listener.reminders.forEach(offer)
    listener.reminders.clear()
    listener.position = Math.max(listener.position, this.#start)
    while (listener.position < end && batch.size < MAX_PER_ANNOUNCEMENT)
      offer(this.#news[listener.position++ - this.#start]!)
    // The order of arrival would tell as much as the time.
    this.#send(remote, [...batch].sort(this.#mempool.compareOrder))
  }

  /** BIP35. */
  async #list(listener: Listener): Promise<void> {
    const { peer } = listener.remote
    const entries = this.#mempool.inMiningOrder()
    listener.wantsMempool = false
    listener.isListing = true
    for (let at = 0; at < entries.length && !peer.isClosed; at += MAX_PER_ANNOUNCEMENT) {
      this.#send(listener.remote, entries.slice(at, at + MAX_PER_ANNOUNCEMENT))
      await peer.drained().then(() => nextTurn())
    }
    listener.isListing = false
  }

  #send(remote: Remote, entries: readonly MempoolEntry[]): void {
    const { filtering } = this.#context
    const items = entries
      .filter((entry) => passesFeeFilter(remote, entry))
      .filter((entry) => filtering?.matches(remote.peer, entry.tx) ?? true)
      .map((entry) => itemFor(remote, entry))
    for (const { hash } of items) remote.knownTransactions.add(hash)
    if (items.length > 0) remote.peer.send('inv', { items })
  }
}

function passesFeeFilter({ feeFilter }: Remote, { fee, vsize }: MempoolEntry): boolean {
  return fee >= feeAt(feeFilter, vsize)
}

function itemFor({ peer }: Remote, { txid, wtxid }: MempoolEntry): InvItem {
  return peer.wtxidRelay ? { type: InvType.WTX, hash: wtxid } : { type: InvType.TX, hash: txid }
}
