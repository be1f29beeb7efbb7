import { EventEmitter } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import { CodedError } from '../../shared/errors.ts'
import type { Chain } from '../chain/chain.ts'
import type { MempoolEntry } from '../mempool/entry.ts'
import type { Mempool } from '../mempool/mempool.ts'
import type { PackageResult } from '../mempool/package.ts'
import type { Peer } from '../p2p/peer.ts'
import type { PeerManager } from '../p2p/peer-manager.ts'
import { TickTime } from '../primitives/clock.ts'
import { SILENT_LOG, type Log } from '../primitives/log.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import type { BlockDownload } from './blocks/download.ts'
import { SECOND, TICK, type Filtering, type SyncContext, type SyncPart } from './context.ts'
import { blockParts, transactionParts, type TransactionParts } from './full-node-parts.ts'
import { HeaderIntake } from './headers/header-intake.ts'
import { HeaderServer } from './headers/header-server.ts'
import { HeaderSync } from './headers/header-sync.ts'
import { RateMeter, type Rates, type Totals } from './rate-meter.ts'
import { Remote } from './remote.ts'
import { Subscriptions } from './subscriptions.ts'
import { TipWatch } from './tip-watch.ts'

/** A pong waits for the peer's blocks to connect, but not for a whole first sync. */
const MAX_PONG_DELAY = 10 * SECOND

export interface SyncOptions {
  chain: Chain
  peers: PeerManager
  /** Without one, no transactions are relayed. */
  mempool?: Mempool
  log?: Log
}

export interface SyncStatus extends Rates {
  isPaused: boolean
  /** No block has come for three block intervals. */
  isStale: boolean
  /** The best header's height or, while no chain has shown enough work to be stored, how far the check of one is. */
  headers: number
}

/** What `getpeerinfo` tells of a peer's chain. */
export interface PeerStatus {
  presyncedHeaders: number | undefined
  syncedHeaders: number | undefined
  syncedBlocks: number | undefined
  /** The heights of the blocks that it owes. */
  inflight: number[]
  highBandwidthTo: boolean
  highBandwidthFrom: boolean
  /** In sat/kvB. */
  minFeeFilter: number
  announcements: { waiting: number; sequence: number } | undefined
}

type Context = { -readonly [Name in keyof SyncContext]: SyncContext[Name] }

/** Keeps the chain and the mempool in step with the peers', and serves them in turn. Create it before they connect. */
export class Sync extends EventEmitter<{ peerHeaders: [Peer, HeaderEntry] }> {
  readonly #context: Context
  readonly #peers: PeerManager
  readonly #remotes = new Map<Peer, Remote>()
  readonly #parts: readonly SyncPart[]
  readonly #headers: HeaderSync
  readonly #tipWatch: TipWatch
  readonly #download: BlockDownload | undefined
  readonly #meter = new RateMeter()
  readonly #mempool: Mempool | undefined
  readonly #transactions: TransactionParts | undefined
  readonly #events = new Subscriptions()
  readonly #timer = setInterval(() => this.#tick(), TICK).unref()
  readonly #time: TickTime
  #isPaused = false

  constructor({ chain, peers, mempool, log = SILENT_LOG }: SyncOptions) {
    super()
    this.#peers = peers
    const isWaiting = (): boolean => this.#isPaused || chain.fault !== undefined
    const time = (this.#time = new TickTime(chain.clock))
    const context = (this.#context = {
      ...{ chain, log, remotes: this.#remotes, lineTime: 0, filtering: undefined },
      relaysTransactions: peers.relayTransactions,
      get now() {
        return time.now
      },
      get isWaiting() {
        return isWaiting()
      }
    })
    const headerIntake = new HeaderIntake(context)
    this.#headers = new HeaderSync(context, headerIntake)
    this.#tipWatch = new TipWatch(context, peers, this.#headers, (remote) => !!this.#download?.owedBy(remote).size)
    this.#mempool = mempool
    this.#transactions = mempool && transactionParts(context, this.#events, mempool)
    const blocks = chain.headersOnly ? undefined : blockParts(context, this.#events, this.#headers, this.#transactions)
    this.#download = blocks?.download
    const optional = [...(blocks?.all ?? []), ...(this.#transactions?.all ?? [])]
    this.#parts = [...optional, new HeaderServer(context), this.#tipWatch, this.#headers]

    headerIntake.on('learned', ({ peer }, entry) => {
      this.#download?.wake()
      this.emit('peerHeaders', peer, entry)
    })
    headerIntake.on('announced', (remote, last) => this.#download?.onAnnounced(remote, last))
    this.#events.on(chain, 'tip', () => this.#tipWatch.onTip())
    this.#events.on(chain.clock, 'skip', () => this.#runParts())
    this.#events.on(peers, 'peer', (peer: Peer) => this.#attach(peer))
    this.#events.on(peers, 'close', (peer: Peer) => this.#detach(peer))
  }

  get isPaused(): boolean {
    return this.#isPaused
  }

  /** Whether we have all the headers that our peers have. False while there is no peer to say so. */
  get headersSynced(): boolean {
    return this.#headers.isSynced
  }

  /** The latest time in a header that was refused for being ahead of our clock, or zero. */
  get latestRefusedTime(): number {
    return Math.max(0, ...[...this.#remotes.values()].map(({ refusedTime }) => refusedTime ?? 0))
  }

  get status(): SyncStatus {
    const presynced = [...this.#remotes.values()].map((remote) => this.#headers.presyncHeight(remote) ?? 0)
    const { bestHeader, network } = this.#context.chain
    return {
      ...this.#meter.ratesAt(this.#totals()),
      isPaused: this.#isPaused,
      isStale: this.#tipWatch.isStale,
      headers: Math.max(bestHeader.height, ...(bestHeader.chainWork < network.minimumChainWork ? presynced : []))
    }
  }

  set filtering(filtering: Filtering | undefined) {
    this.#context.filtering = filtering
  }

  /** Asks for no more headers or blocks. Peers stay connected, and are still served. */
  pause(): void {
    this.#isPaused = true
    this.#meter.reset()
  }

  resume(): void {
    this.#isPaused = false
  }

  /** After a verdict has been withdrawn, since the headers that built on that block were never stored. */
  askAllForHeaders(): void {
    this.#download?.reassess()
    for (const remote of this.#remotes.values()) if (remote.servesHeaders) this.#headers.seek(remote)
  }

  /** Submits a transaction of our own. If the mempool has it already, peers that may lack it are told again. */
  async broadcast(tx: Transaction, options?: { maxFee?: number }): Promise<MempoolEntry> {
    const entry = await this.#requireMempool().submit(tx, options)
    this.#transactions?.announcer.remind(entry.txid)
    return entry
  }

  /** The same for a child with its parents. */
  async broadcastPackage(transactions: readonly Transaction[], maxFeeRate?: number): Promise<PackageResult> {
    const mempool = this.#requireMempool()
    const result = await mempool.acceptPackage(transactions, { isOurs: true, maxFeeRate })
    for (const { txid } of transactions) if (mempool.get(txid)) this.#transactions?.announcer.remind(txid)
    return result
  }

  #requireMempool(): Mempool {
    if (!this.#mempool) throw new CodedError('headers-only', 'A light node has no mempool to submit a transaction to.')
    return this.#mempool
  }

  /** The best header that the peer has shown. */
  bestKnown(peer: Peer): HeaderEntry | undefined {
    return this.#remotes.get(peer)?.bestKnown
  }

  peerStatus(peer: Peer): PeerStatus | undefined {
    const remote = this.#remotes.get(peer)
    if (!remote) return undefined
    return {
      presyncedHeaders: this.#headers.presyncHeight(remote),
      syncedHeaders: remote.bestKnown?.height,
      syncedBlocks: this.#download?.commonWith(remote)?.height,
      inflight: [...(this.#download?.owedBy(remote).keys() ?? [])].map(({ height }) => height),
      highBandwidthTo: remote.highBandwidthTo,
      highBandwidthFrom: remote.highBandwidthFrom,
      minFeeFilter: remote.feeFilter,
      announcements: this.#transactions?.announcer.backlog(remote)
    }
  }

  /** The peers are to be closed with it. */
  close(): void {
    clearInterval(this.#timer)
    this.#events.close()
    for (const peer of this.#remotes.keys()) this.#detach(peer)
  }

  #attach(peer: Peer): void {
    const remote = new Remote(peer)
    this.#remotes.set(peer, remote)
    for (const part of this.#parts) part.attach(remote)
    peer.beforePong = () => this.#flush(remote)
  }

  #flush(remote: Remote): Promise<void> | undefined {
    if (remote.hasSentBlock) {
      remote.hasSentBlock = false
      const patience = delay(MAX_PONG_DELAY, undefined, { ref: false })
      return Promise.race([this.#context.chain.idle(), patience]).then(() => this.#runFlush(remote))
    }
    this.#runFlush(remote)
  }

  #runFlush(remote: Remote): void {
    for (const part of this.#parts) if (!remote.peer.isClosed) part.flush?.(remote)
  }

  #detach(peer: Peer): void {
    const remote = this.#remotes.get(peer)
    this.#remotes.delete(peer)
    if (remote) for (const part of this.#parts) part.detach?.(remote)
  }

  #tick(): void {
    this.#time.tick(TICK)
    this.#context.lineTime += TICK
    this.#noticeReset()
    this.#runParts()
    if (this.#context.lineTime % SECOND === 0 && !this.#isPaused) this.#meter.sample(this.#totals())
  }

  #runParts(): void {
    for (const part of this.#parts) part.tick?.()
  }

  /** A peer can be ahead of our best header only if the chain has forgotten headers. */
  #noticeReset(): void {
    const { chainWork } = this.#context.chain.bestHeader
    for (const remote of this.#remotes.values()) {
      if ((remote.bestValid?.chainWork ?? 0n) <= chainWork) continue
      remote.bestKnown = undefined
      this.#download?.reassess()
      this.#headers.seek(remote)
    }
  }

  #totals(): Totals {
    const { tip, progress } = this.#context.chain
    return { time: performance.now() / SECOND, height: tip.height, bytes: this.#peers.traffic.received, progress }
  }
}
