import { messageOf } from '../../../shared/errors.ts'
import { TickTime } from '../../primitives/clock.ts'
import { errorCode } from '../../primitives/files.ts'
import type { AddressBook, KnownAddress } from '../addresses/address-book.ts'
import type { BanList } from '../addresses/ban-list.ts'
import { networkGroup } from '../addresses/groups.ts'
import { formatEndpoint } from '../endpoint.ts'
import type { LocalNode } from '../handshake.ts'
import type { Peer } from '../peer.ts'
import { exponentialDelay } from '../random.ts'
import type { Switchboard } from '../switchboard.ts'
import type { Endpoint } from '../wire/address-codecs.ts'
import { parseHost } from '../wire/host.ts'
import { hasServices, Service } from '../wire/services.ts'
import type { Needs } from './needs.ts'
import type { Router } from './router.ts'
import type { Seeds } from './seeds.ts'

export const FULL_RELAY_PEERS = 8
export const BLOCK_ONLY_PEERS = 2
const DRAWS = 100
/** Draws after which an address that was tried lately, or has an unusual port, will do. */
const PICKY_DRAWS = 50
const RETRY_SECONDS = { picky: 600, least: 60 }
/** Above 1023, the ports of well-known other services, whose owners a false address would have us pester. */
const FOREIGN_PORTS = new Set([
  1719, 1720, 1723, 2049, 3306, 3389, 3659, 4045, 5060, 5061, 5432, 5900, 6000, 6566, 6665, 6666, 6667, 6668, 6669,
  6697, 10080, 27017
])

type Role = 'outbound-full-relay' | 'block-relay-only' | 'feeler'

export interface AutomaticOptions {
  node: LocalNode
  switchboard: Switchboard
  router: Router
  book: AddressBook
  bans: BanList
  seeds: Seeds | undefined
  maxConnections: number
  needs: Needs
  isInitialSync(): boolean
}

/** Keeps the outbound slots filled from the address book, each with a peer from a network group of its own. */
export class AutomaticPeers {
  /** One more full peer, for when the tip has gone stale. */
  wantExtra = false
  /** Why the last call failed, until one succeeds. */
  failure: string | undefined
  readonly #options: AutomaticOptions
  /** By network group, from the start of the call to the end of the connection. */
  readonly #slots = new Map<string, { role: Role; peer?: Peer }>()
  readonly #ownAddresses = new Set<string>()
  /**
   * The latest block-only peers that did no wrong, kept across restarts. Returning to them means that an attacker
   * gains nothing by forcing a restart, or by waiting for the machine to sleep.
   */
  #anchors: Endpoint[]
  /** Those of them that are to be called before any other block-only peer, and when they last were. */
  readonly #recalls = new Map<Endpoint, number>()
  /** Unix seconds. Calls before this time failed in other circumstances, and do not hold the next back. */
  #freshFrom = 0
  readonly #time: TickTime
  #feelerAt: number
  #extraBlockOnlyAt: number

  constructor(options: AutomaticOptions, anchors: readonly Endpoint[]) {
    const { clock, timing } = options.node
    this.#options = options
    this.#anchors = anchors.slice(0, BLOCK_ONLY_PEERS)
    for (const anchor of this.#anchors) this.#recalls.set(anchor, -Infinity)
    this.#time = new TickTime(clock)
    this.#feelerAt = timing.feelerInterval
    this.#extraBlockOnlyAt = timing.extraBlockOnly
  }

  get anchors(): Endpoint[] {
    return [...this.#anchors]
  }

  get #isOnline(): boolean {
    return this.#peers('outbound-full-relay').some(({ isInDoubt }) => !isInDoubt)
  }

  /** After sleep or a change of network. */
  startAfresh(): void {
    this.#freshFrom = this.#options.node.clock.now()
    this.#recalls.clear()
    for (const anchor of this.#anchors) this.#recalls.set(anchor, -Infinity)
  }

  tick(): void {
    const { node, seeds, maxConnections, needs, isInitialSync } = this.#options
    const { timing } = node
    this.#time.tick(timing.tick)
    const { now } = this.#time
    const full = Math.min(FULL_RELAY_PEERS, maxConnections)
    const blockOnly = Math.min(BLOCK_ONLY_PEERS, maxConnections - full)
    const isLonely = this.#peers('outbound-full-relay').length < Math.min(2, full)
    seeds?.tick(isLonely ? needs.services : undefined)

    const reserved = blockOnly > 0 ? this.#recallAnchors() : 0
    this.#fill('outbound-full-relay', full + (this.wantExtra && full > 0 ? 1 : 0))
    this.#fill('block-relay-only', blockOnly - reserved)
    if (full === 0 || this.#peers('outbound-full-relay').length < full) return
    if (now >= this.#feelerAt) {
      this.#feelerAt = now + exponentialDelay(timing.feelerInterval)
      this.#fill('feeler', 1)
    }
    // If all our peers hide the best chain from us, a stranger may show it. Sync drops whichever is of least use.
    if (now >= this.#extraBlockOnlyAt && blockOnly === BLOCK_ONLY_PEERS && !isInitialSync()) {
      this.#extraBlockOnlyAt = now + timing.extraBlockOnly * (1 - Math.random() / 5)
      this.#fill('block-relay-only', BLOCK_ONLY_PEERS + 1)
    }
  }

  /** Gives how many slots wait for them. An anchor is given up only when it fails while other peers answer. */
  #recallAnchors(): number {
    const { node, book } = this.#options
    let reserved = 0
    for (const [anchor, calledAt] of this.#recalls) {
      const slot = this.#slots.get(networkGroup(anchor.host))
      const address = book.get(anchor)
      if (slot) {
        if (slot.peer && !slot.peer.isInDoubt) this.#recalls.delete(anchor)
      } else if (!address || !this.#suits(address, 'block-relay-only')) this.#recalls.delete(anchor)
      else if (performance.now() - calledAt < node.timing.anchorRetry) reserved++
      else {
        if (this.#isOnline) this.#recalls.delete(anchor)
        else this.#recalls.set(anchor, performance.now())
        void this.#call(address, 'block-relay-only')
      }
    }
    return reserved
  }

  #peers(role: Role): Peer[] {
    return [...this.#slots.values()].flatMap((slot) => (slot.role === role && slot.peer ? [slot.peer] : []))
  }

  /** A peer that is lost stays an anchor until another takes its place, as it may be we who have lost the network. */
  #noteAnchors(lost?: Peer): void {
    const connected = this.#peers('block-relay-only').filter(({ isClosed }) => !isClosed)
    const known = [...connected.map(({ remote }) => remote), ...this.#anchors]
    const byAddress = new Map(known.map((endpoint) => [formatEndpoint(endpoint), endpoint]))
    if (lost?.misbehaved) byAddress.delete(lost.address)
    this.#anchors = [...byAddress.values()].slice(0, BLOCK_ONLY_PEERS)
  }

  #fill(role: Role, wanted: number): void {
    for (let taken = [...this.#slots.values()].filter((slot) => slot.role === role).length; taken < wanted; taken++) {
      const address = this.#choose(role)
      if (!address) return
      void this.#call(address, role)
    }
  }

  #choose(role: Role): KnownAddress | undefined {
    const { node, book } = this.#options
    for (let draw = 0; draw < DRAWS; draw++) {
      const address = book.draw({ untried: role === 'feeler' })
      if (!address) return undefined
      const isPicky = draw < PICKY_DRAWS
      const wasJustTried = Math.abs(node.clock.now() - address.lastAttempt) < RETRY_SECONDS[isPicky ? 'picky' : 'least']
      if (wasJustTried && address.lastAttempt >= this.#freshFrom) continue
      if (isPicky && (address.port < 1024 || FOREIGN_PORTS.has(address.port))) continue
      if (this.#suits(address, role)) return address
    }
    return undefined
  }

  #suits(address: KnownAddress, role: Role): boolean {
    const { switchboard, router, bans, needs } = this.#options
    const { host, services } = address
    if (!router.reaches(parseHost(host)?.kind) || (role !== 'feeler' && !needs.areMetBy(services))) return false
    const group = networkGroup(host)
    if (role !== 'block-relay-only' && [...this.#recalls.keys()].some((each) => networkGroup(each.host) === group))
      return false
    if (this.#slots.has(group) || bans.shuns(host) || this.#ownAddresses.has(formatEndpoint(address))) return false
    // Inbound peers do not count, or an attacker could choose which groups we keep away from.
    return ![...switchboard.connections].some((peer) => peer.type === 'manual' && peer.group === group)
  }

  async #call({ host, port, services }: KnownAddress, role: Role): Promise<void> {
    const { node, switchboard, book, needs } = this.#options
    const endpoint = { host, port }
    const slot: { role: Role; peer?: Peer } = { role }
    const vet = (peer: Peer): void => {
      book.setServices(endpoint, peer.services)
      if (role !== 'feeler') needs.check(peer.services)
    }
    this.#slots.set(networkGroup(host), slot)
    book.markAttempt(endpoint)
    try {
      slot.peer = await switchboard.call(endpoint, { type: role, v2: hasServices(services, Service.P2P_V2), vet })
      this.failure = undefined
      book.markSuccess(endpoint)
      if (role === 'block-relay-only') this.#noteAnchors()
      await slot.peer.closed()
      if (role === 'block-relay-only') this.#noteAnchors(slot.peer)
      if (role === 'outbound-full-relay' && !slot.peer.misbehaved) book.markSeen(endpoint)
    } catch (error) {
      this.failure = `Cannot connect to ${formatEndpoint(endpoint)}: ${messageOf(error)}`
      node.log.debug(this.failure)
      if (errorCode(error) === 'self') this.#ownAddresses.add(formatEndpoint(endpoint))
      // With no peer at all it is we who are offline, and the book must not be worn away for that.
      if (this.#isOnline) book.markFailure(endpoint)
    } finally {
      this.#slots.delete(networkGroup(host))
    }
  }
}
