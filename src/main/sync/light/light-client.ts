import { EventEmitter } from 'node:events'
import type { Chain } from '../../chain/chain.ts'
import { checkTransaction } from '../../consensus/transaction-rules.ts'
import { checkStandard } from '../../mempool/policy.ts'
import { Rejection } from '../../mempool/rejection.ts'
import type { PeerManager } from '../../p2p/peer-manager.ts'
import type { Hash } from '../../primitives/hash.ts'
import { SILENT_LOG, type Log } from '../../primitives/log.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { Sync } from '../sync.ts'
import { Announcer } from './announcer.ts'
import { BloomScanner } from './bloom-scanner.ts'
import { FilterAudit } from './filter-audit.ts'
import { FilterClaims } from './filter-claims.ts'
import { FilterScanner } from './filter-scanner.ts'
import { FilterSurvey } from './filter-survey.ts'
import type { Scanner, ScanResult, Watched } from './scan.ts'
import { Servers, type Need } from './servers.ts'

/** A peer that is still syncing asks for over 9,000 sat/vB, to be sent nothing. That says nothing of the network. */
const MAX_CREDIBLE_FEE_FILTER = 1_000_000

export interface LightOptions {
  /** Opened with `headersOnly`. */
  chain: Chain
  peers: PeerManager
  sync: Sync
  /** The chain's folder. */
  directory?: string
  /** BIP37 instead of BIP157. */
  bloom?: boolean
  log?: Log
}

export interface LightStatus {
  method: 'filters' | 'bloom'
  /** The connected peers that serve that method. */
  servingPeers: number
  liarsDropped: number
  /** What a scan needs and no peer offers. */
  waitingFor?: Need
}

interface LightEvents {
  /** Scans from this height on may have missed something, and should be repeated. */
  missed: [height: number]
  /** `isSyncing` has become false, which it can without a new tip. */
  synced: []
  /** A peer has fetched a transaction that we broadcast. */
  fetched: [txid: Hash]
}

/** Finds and sends wallets' transactions with nothing but headers. */
export class LightClient extends EventEmitter<LightEvents> {
  readonly chain: Chain
  readonly #sync: Sync
  readonly #servers: Servers
  readonly #announcer: Announcer
  readonly #scanner: Scanner
  /** Each running scan, with the block that it is heading for. */
  readonly #scans = new Map<AbortController, HeaderEntry>()
  #wasSyncing = true

  private constructor({ chain, peers, sync, log = SILENT_LOG }: LightOptions, claims: FilterClaims | undefined) {
    super()
    this.chain = chain
    this.#sync = sync
    this.#announcer = new Announcer(peers, (txid) => this.emit('fetched', txid))
    const servers = (this.#servers = new Servers({ network: chain.network, peers, sync, log }))
    if (claims) {
      const survey = new FilterSurvey(servers)
      const audit = new FilterAudit({ chain, servers, survey, claims, log, onDoubt: (height) => this.#onDoubt(height) })
      this.#scanner = new FilterScanner(servers, survey, audit)
    } else {
      log.warn('Bloom filters show your addresses to the peers that you name. Name only a node of your own.')
      this.#scanner = new BloomScanner(servers)
    }
    chain.on('tip', this.#endStaleScans)
    // Sync marks a peer as finished only after it has told of the peer's headers.
    sync.on('peerHeaders', () => queueMicrotask(() => this.#noticeSynced()))
  }

  static async open(options: LightOptions): Promise<LightClient> {
    const { chain, directory, bloom } = options
    return new LightClient(options, bloom ? undefined : await FilterClaims.open(directory, chain.tip.hash))
  }

  async close(): Promise<void> {
    this.chain.off('tip', this.#endStaleScans)
    for (const scan of this.#scans.keys()) scan.abort()
    await this.#scanner.close?.()
  }

  get status(): LightStatus {
    const method = this.#scanner instanceof BloomScanner ? 'bloom' : 'filters'
    const { liarsDropped, waitingFor } = this.#servers
    return { method, servingPeers: this.#servers.offering(method).length, liarsDropped, waitingFor }
  }

  get isSyncing(): boolean {
    return this.chain.isInitialSync && !this.#sync.headersSynced
  }

  /** The least that any peer relays, in sat/kvB. */
  get lowestFeeFilter(): number {
    const lowest = Math.min(...this.#servers.all.map(({ peer }) => this.#sync.peerStatus(peer)?.minFeeFilter ?? 0))
    return lowest <= MAX_CREDIBLE_FEE_FILTER ? lowest : 0
  }

  /**
   * Yields, in order, the ancestors of `to` from height `from` that pay or spend a watched script, `to` itself, and
   * some others to show progress. It waits for peers as long as it must. It ends early when `signal` aborts, when `to`
   * leaves the active chain, and before a `missed` event.
   */
  async *scan(from: number, to: HeaderEntry, watched: Watched, signal: AbortSignal): AsyncGenerator<ScanResult> {
    if (signal.aborted || !this.chain.contains(to)) return
    const scan = new AbortController()
    const abort = (): void => scan.abort()
    signal.addEventListener('abort', abort)
    this.#scans.set(scan, to)
    try {
      const results = this.#scanner.scan(from, to, watched, scan.signal)
      for (let next; (next = await unlessAborted(results.next(), scan.signal)) && !next.done;) {
        this.#announcer.settle(next.value.transactions)
        yield next.value
      }
    } finally {
      abort()
      signal.removeEventListener('abort', abort)
      this.#scans.delete(scan)
    }
  }

  /** Without coins only the transaction's form can be checked: peers have the last word, and do not tell it. */
  broadcast(tx: Transaction): void {
    checkTransaction(tx)
    if (tx.isCoinbase) throw new Rejection('consensus', 'coinbase')
    checkStandard(tx)
    this.#announcer.add(tx)
  }

  readonly #endStaleScans = (): void => {
    for (const [scan, to] of this.#scans) if (!this.chain.contains(to)) scan.abort()
  }

  #noticeSynced(): void {
    const wasSyncing = this.#wasSyncing
    this.#wasSyncing = this.isSyncing
    if (wasSyncing && !this.#wasSyncing) this.emit('synced')
  }

  #onDoubt(height: number): void {
    // They may hold filters from the peer in doubt.
    for (const scan of this.#scans.keys()) scan.abort()
    this.emit('missed', height)
  }
}

/** Gives undefined as soon as the signal aborts, without waiting for a peer to answer. */
function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined)
    if (signal.aborted) giveUp()
    signal.addEventListener('abort', giveUp)
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp))
  })
}
