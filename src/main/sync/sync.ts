import { EventEmitter } from 'node:events'
import type { Chain } from '../chain/chain.ts'
import type { Peer } from '../p2p/peer.ts'
import type { PeerManager } from '../p2p/peer-manager.ts'
import { SILENT_LOG, type Log } from '../primitives/log.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { BlockAnnouncer } from './blocks/announcer.ts'
import { BlockIntake } from './blocks/block-intake.ts'
import { CompactRelay } from './blocks/compact-relay.ts'
import { BlockDownload } from './blocks/download.ts'
import { LatestBlock } from './blocks/latest-block.ts'
import { SECOND, TICK, type Filtering, type SyncContext, type SyncPart } from './context.ts'
import { HeaderIntake } from './headers/header-intake.ts'
import { HeaderServer } from './headers/header-server.ts'
import { HeaderSync } from './headers/header-sync.ts'
import { RateMeter, type Rates, type Totals } from './rate-meter.ts'
import { Remote } from './remote.ts'
import { DataServer } from './server.ts'
import { TipWatch } from './tip-watch.ts'

export interface SyncOptions {
  chain: Chain
  peers: PeerManager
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
}

type Context = { -readonly [Name in keyof SyncContext]: SyncContext[Name] }

/** Keeps the chain and the mempool in step with the peers', and serves them in turn. Create it before they connect. */
export class Sync extends EventEmitter<{ peerHeaders: [Peer, HeaderEntry] }> {
  readonly #context: Context
  readonly #peers: PeerManager
  readonly #remotes = new Map<Peer, Remote>()
  readonly #parts: SyncPart[] = []
  readonly #headers: HeaderSync
  readonly #tipWatch: TipWatch
  readonly #download: BlockDownload | undefined
  readonly #meter = new RateMeter()
  readonly #undo: (() => unknown)[] = []
  #isPaused = false

  constructor({ chain, peers, log = SILENT_LOG }: SyncOptions) {
    super()
    this.#peers = peers
    const isWaiting = (): boolean => this.#isPaused || chain.fault !== undefined
    const context = (this.#context = {
      ...{ chain, log, remotes: this.#remotes, now: 0, filtering: undefined },
      get isWaiting() {
        return isWaiting()
      }
    })
    const headerIntake = new HeaderIntake(context)
    this.#headers = new HeaderSync(context, headerIntake)
    this.#tipWatch = new TipWatch(context, peers, this.#headers, (remote) => !!this.#download?.owedBy(remote).size)
    this.#parts.push(new HeaderServer(context), this.#tipWatch)
    this.#download = chain.headersOnly ? undefined : this.#addBlockParts()
    this.#parts.push(this.#headers)

    headerIntake.on('learned', ({ peer }, entry) => {
      this.#download?.wake()
      this.emit('peerHeaders', peer, entry)
    })
    this.#listen(chain, 'tip', () => this.#tipWatch.onTip())
    this.#listen(peers, 'peer', (peer: Peer) => this.#attach(peer))
    this.#listen(peers, 'close', (peer: Peer) => this.#detach(peer))
    const timer = setInterval(() => this.#tick(), TICK).unref()
    this.#undo.push(() => clearInterval(timer))
  }

  #addBlockParts(): BlockDownload {
    const context = this.#context
    const { chain } = context
    const latest = new LatestBlock(chain)
    const intake = new BlockIntake(context, this.#headers)
    const download = new BlockDownload(context, intake)
    const compact = new CompactRelay(context, this.#headers, download, () => [])
    const announcer = new BlockAnnouncer(context, latest)
    this.#parts.push(intake, download, compact, announcer, new DataServer(context, latest, () => false))

    intake.on('extended', (remote) => compact.promote(remote))
    this.#listen(chain, 'connect', (entry, block) => {
      latest.set(entry, block)
      intake.onConnect(entry)
    })
    this.#listen(chain, 'tip', () => {
      download.wake()
      announcer.onTip()
    })
    this.#listen(chain, 'invalid', (entry, error) => {
      intake.onInvalid(entry, error)
      download.reassess()
    })
    this.#listen(chain, 'lost', () => download.reassess())
    return download
  }

  get isPaused(): boolean {
    return this.#isPaused
  }

  /** Whether we have all the headers that our peers have. False while there is no peer to say so. */
  get headersSynced(): boolean {
    return this.#headers.isSynced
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
      minFeeFilter: remote.feeFilter
    }
  }

  /** The peers are to be closed with it. */
  close(): void {
    for (const undo of this.#undo.splice(0)) undo()
    for (const peer of this.#remotes.keys()) this.#detach(peer)
  }

  #listen<Events extends Record<keyof Events, unknown[]>, Name extends keyof Events & string>(
    source: EventEmitter<Events>,
    name: Name,
    listener: (...args: Events[Name]) => void
  ): void {
    const emitter = source as EventEmitter
    const untyped = listener as (...args: unknown[]) => void
    emitter.on(name, untyped)
    this.#undo.push(() => emitter.off(name, untyped))
  }

  #attach(peer: Peer): void {
    const remote = new Remote(peer)
    this.#remotes.set(peer, remote)
    for (const part of this.#parts) part.attach(remote)
  }

  #detach(peer: Peer): void {
    const remote = this.#remotes.get(peer)
    this.#remotes.delete(peer)
    if (remote) for (const part of this.#parts) part.detach?.(remote)
  }

  #tick(): void {
    this.#context.now += TICK
    this.#noticeReset()
    for (const part of this.#parts) part.tick?.()
    if (this.#context.now % SECOND === 0 && !this.#isPaused) this.#meter.sample(this.#totals())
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
