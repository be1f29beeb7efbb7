import { EventEmitter, once } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import { isActive } from '../../consensus/header-rules.ts'
import type { PeerManager } from '../../p2p/peer-manager.ts'
import type { Peer } from '../../p2p/peer.ts'
import { hasServices, Service } from '../../p2p/wire/services.ts'
import type { Block } from '../../primitives/block.ts'
import type { Log } from '../../primitives/log.ts'
import type { Network } from '../../primitives/network.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { leadsTo, PRUNED_DEPTH } from '../remote.ts'
import type { Sync } from '../sync.ts'
import { requestBlock } from './requests.ts'
import { Server } from './server.ts'

const MAX_REMEMBERED_LIARS = 1000
const PAUSE_CHECK_MS = 250
/** A peer that is this many times slower than the fastest is asked for no block. */
const MOST_SLOWDOWN = 10

export type Need = 'filters' | 'bloom' | 'blocks'

/** The connected peers, by what each can be asked for. `change` says that the answer may have changed. */
export class Servers extends EventEmitter<{ change: [] }> {
  liarsDropped = 0
  readonly #network: Network
  readonly #sync: Sync
  readonly #log: Log
  readonly #all = new Set<Server>()
  /** By address, since a peer that the user chose is dialled again. */
  readonly #liars = new Set<string>()
  readonly #waiting: Need[] = []
  /** A wallet reads a block again when it adds addresses. */
  #latestBlock: Block | undefined

  constructor({ network, peers, sync, log }: { network: Network; peers: PeerManager; sync: Sync; log: Log }) {
    super()
    this.setMaxListeners(0)
    this.#network = network
    this.#sync = sync
    this.#log = log
    for (const peer of peers.peers) this.#add(peer)
    peers.on('peer', (peer) => this.#add(peer))
    sync.on('peerHeaders', () => this.emit('change'))
  }

  #add(peer: Peer): void {
    if (this.#liars.has(peer.address)) return peer.drop('It sent a false block filter before')
    const server = new Server(peer)
    this.#all.add(server)
    peer.on('close', () => this.#all.delete(server))
    this.emit('change')
  }

  get all(): Server[] {
    return [...this.#all]
  }

  /** What a scan needs and no peer offers. */
  get waitingFor(): Need | undefined {
    return this.#waiting[0]
  }

  /** Those that offer this, and have `entry` if one is given. The least busy come first. */
  offering(need: Need, entry?: HeaderEntry): Server[] {
    return this.all
      .filter((server) => !this.isLiar(server) && this.#offers(server.peer, need, entry))
      .sort((a, b) => a.load - b.load)
  }

  #offers(peer: Peer, need: Need, entry?: HeaderEntry): boolean {
    const has = (service: bigint): boolean => hasServices(peer.services, service)
    let depth = 0
    if (entry) {
      // To ask for filters of a block that it lacks costs the connection.
      const best = this.#sync.bestKnown(peer)
      if (!best || !leadsTo(entry, best)) return false
      depth = best.height - entry.height
    }
    if (need === 'filters') return has(Service.COMPACT_FILTERS)
    // A pruned peer's tip may have moved on by a block or two.
    if (!has(Service.NETWORK) && !(has(Service.NETWORK_LIMITED) && depth + 2 < PRUNED_DEPTH)) return false
    // A Bloom filter gives the wallet's addresses away, so only a peer that the user named gets one.
    return has(Service.WITNESS) && (need === 'blocks' || (has(Service.BLOOM) && peer.type === 'manual'))
  }

  /** `offering`, once there is any and sync is not paused. */
  async waitFor(need: Need, entry: HeaderEntry, signal: AbortSignal): Promise<[Server, ...Server[]]> {
    for (;;) {
      while (this.#sync.isPaused) await delay(PAUSE_CHECK_MS, undefined, { signal })
      signal.throwIfAborted()
      const [first, ...others] = this.offering(need, entry)
      if (first) return [first, ...others]
      this.#waiting.push(need)
      await once(this, 'change', { signal }).finally(() => this.#waiting.splice(this.#waiting.indexOf(need), 1))
    }
  }

  /** From any peer, so that none sees all the blocks that the wallet wants. Checked against the header. */
  async block(entry: HeaderEntry, signal: AbortSignal): Promise<Block> {
    if (this.#latestBlock?.hash === entry.hash) return this.#latestBlock
    for (;;) {
      await this.waitFor('blocks', entry, signal)
      const block = await this.tryBlock(entry)
      if (block) return (this.#latestBlock = block)
    }
  }

  /** Undefined if no peer has it now, or the one asked fails. */
  async tryBlock(entry: HeaderEntry): Promise<Block | undefined> {
    const offering = this.offering('blocks', entry)
    // Measured against the third fastest, or the middle one of a few, so that one very fast peer does not get every request.
    const speeds = offering.flatMap(({ speed }) => speed ?? []).sort((a, b) => b - a)
    const usual = speeds[Math.min(2, Math.floor((speeds.length - 1) / 2))] ?? 0
    const servers = offering.filter(({ speed }) => (speed ?? Infinity) * MOST_SLOWDOWN >= usual)
    const idlest = servers.filter(({ load }) => load === servers[0]!.load)
    const server = idlest[Math.floor(Math.random() * idlest.length)]
    return server && requestBlock(server, entry, isActive(this.#network, 'segwit', entry.height))
  }

  isLiar({ peer }: Server): boolean {
    return this.#liars.has(peer.address)
  }

  /** Only with proof: a majority of peers is cheap to fake. */
  dropLiar(server: Server, reason: string): void {
    if (this.isLiar(server)) return
    const { peer } = server
    this.#liars.add(peer.address)
    if (this.#liars.size > MAX_REMEMBERED_LIARS) this.#liars.delete(this.#liars.values().next().value!)
    this.liarsDropped++
    this.#log.warn(`Dropping ${peer.address} for lying. ${reason}`)
    for (const other of this.all) if (this.isLiar(other)) other.peer.misbehave(reason)
  }
}
