// `addr`, `addrv2` and `getaddr`.
import { randomBytes, randomInt } from 'node:crypto'
import type { Clock } from '../../primitives/clock.ts'
import { formatEndpoint } from '../endpoint.ts'
import type { Peer } from '../peer.ts'
import { exponentialDelay, keyedNumber, sample } from '../random.ts'
import type { Timing } from '../timing.ts'
import { MAX_ADDRESSES, type TimedAddress } from '../wire/address-codecs.ts'
import { parseHost } from '../wire/host.ts'
import { Service } from '../wire/services.ts'
import type { AddressBook } from './address-book.ts'
import type { BanList } from './ban-list.ts'
import { isRoutable } from './groups.ts'

const ADDRESSES_PER_SECOND = 0.1
const MAX_KNOWN = 2000
/** Only short messages of fresh addresses are news; the rest are answers to `getaddr`. */
const NEWS = { count: 10, seconds: 600, peers: 2 }
const DAY = 24 * 60 * 60

export interface AddressRelayOptions {
  book: AddressBook
  bans: BanList
  clock: Clock
  timing: Timing
  /** Where this peer can tell others to find us, if anywhere. */
  ownAddress(peer: Peer): TimedAddress | undefined
}

class Gossip {
  /** An inbound peer takes part once it shows interest, so that news is not wasted on those who ignore it. */
  isEnabled = false
  processed = 0
  rateLimited = 0
  allowance = 1
  allowanceAt = 0
  isAnswerDue = false
  wasAnswered = false
  sendAt = 0
  announceSelfAt = 0
  queue: TimedAddress[] = []
  readonly #known = new Set<string>()

  /** Returns whether this is new to the peer. */
  learn(address: TimedAddress): boolean {
    const key = formatEndpoint(address)
    if (this.#known.has(key)) return false
    if (this.#known.add(key).size > MAX_KNOWN) this.#known.delete(this.#known.values().next().value!)
    return true
  }

  enqueue(address: TimedAddress): void {
    this.queue[this.queue.length < MAX_ADDRESSES ? this.queue.length : randomInt(MAX_ADDRESSES)] = address
  }
}

export class AddressRelay {
  readonly #options: AddressRelayOptions
  readonly #peers = new Map<Peer, Gossip>()
  readonly #secret = randomBytes(16).toString('hex')
  /** One answer a day for each address that we listen on, so that asking again and again cannot map the book. */
  readonly #answers = new Map<string, { addresses: TimedAddress[]; until: number }>()

  constructor(options: AddressRelayOptions) {
    this.#options = options
  }

  /** Block-only peers take no part: that is what keeps them hidden. */
  attach(peer: Peer): void {
    if (peer.type === 'block-relay-only' || peer.type === 'feeler') return
    const gossip = new Gossip()
    gossip.allowanceAt = this.#options.clock.now()
    this.#peers.set(peer, gossip)
    peer.once('close', () => this.#peers.delete(peer))
    peer.handle('addr', ({ addresses }) => this.#receive(peer, gossip, addresses))
    peer.handle('addrv2', ({ addresses }) => this.#receive(peer, gossip, addresses))
    // Answering a peer that we called would let it plant addresses, and know us again by them.
    if (peer.inbound) return void peer.handle('getaddr', () => this.#answer(peer, gossip))
    gossip.isEnabled = gossip.isAnswerDue = true
    gossip.allowance += MAX_ADDRESSES
    peer.send('getaddr', {})
  }

  statusOf(peer: Peer): { isEnabled: boolean; processed: number; rateLimited: number } {
    const { isEnabled = false, processed = 0, rateLimited = 0 } = this.#peers.get(peer) ?? {}
    return { isEnabled, processed, rateLimited }
  }

  tick(): void {
    const now = this.#options.clock.elapsedMs()
    for (const [peer, gossip] of this.#peers) {
      if (!gossip.isEnabled || now < gossip.sendAt || peer.isCongested) continue
      gossip.sendAt = now + exponentialDelay(this.#options.timing.addressRelay)
      const own = now >= gossip.announceSelfAt && !peer.isProbe ? this.#options.ownAddress(peer) : undefined
      if (own) {
        gossip.announceSelfAt = now + exponentialDelay(DAY * 1000)
        send(peer, [own])
      }
      send(
        peer,
        gossip.queue.splice(0).filter((address) => gossip.learn(address))
      )
    }
  }

  #receive(peer: Peer, gossip: Gossip, addresses: readonly TimedAddress[]): void {
    const { book, bans, clock } = this.#options
    const now = clock.now()
    const earned = Math.max(0, now - gossip.allowanceAt) * ADDRESSES_PER_SECOND
    gossip.allowance = Math.max(gossip.allowance, Math.min(gossip.allowance + earned, MAX_ADDRESSES))
    gossip.allowanceAt = now
    gossip.isEnabled = true

    const allowed = sample(addresses, peer.may('addr') ? Infinity : Math.floor(gossip.allowance))
    gossip.allowance = Math.max(0, gossip.allowance - allowed.length)
    gossip.processed += allowed.length
    gossip.rateLimited += addresses.length - allowed.length
    const mayBeNews = addresses.length <= NEWS.count && !gossip.isAnswerDue
    for (const told of allowed) {
      const isFullNode = (told.services & (Service.NETWORK | Service.NETWORK_LIMITED)) !== 0n
      if (!isFullNode || !isRoutable(told.host) || bans.shuns(told.host)) continue
      const address = told.time > now + NEWS.seconds ? { ...told, time: now - 5 * DAY } : told
      gossip.learn(address)
      if (mayBeNews && address.time > now - NEWS.seconds) this.#relay(address, peer)
      book.add(address, peer.remote.host)
    }
    if (addresses.length < MAX_ADDRESSES) gossip.isAnswerDue = false
    // A single address is the seed's own; its answer is still to come.
    if (peer.type === 'addr-fetch' && addresses.length > 1) peer.drop('The seed has given its addresses')
  }

  /** The same peers get an address all day, so repeating it spreads it no further. */
  #relay(address: TimedAddress, from: Peer): void {
    const day = Math.floor(this.#options.clock.now() / DAY)
    const ranked = [...this.#peers]
      .filter(([peer, { isEnabled }]) => isEnabled && peer !== from && !peer.isProbe && canCarry(peer, address))
      .map(([peer, gossip]) => ({ gossip, rank: keyedNumber(this.#secret, address.host, day, peer.id) }))
      .sort((a, b) => a.rank - b.rank)
    for (const { gossip } of ranked.slice(0, NEWS.peers)) gossip.enqueue(address)
  }

  #answer(peer: Peer, gossip: Gossip): void {
    if (gossip.wasAnswered) return
    gossip.isEnabled = gossip.wasAnswered = true
    const { book, bans, clock } = this.#options
    const draw = (): TimedAddress[] => book.share(MAX_ADDRESSES).filter(({ host }) => !bans.shuns(host))
    if (peer.may('addr')) return send(peer, draw())
    const key = formatEndpoint(peer.local)
    let answer = this.#answers.get(key)
    if (!answer?.addresses.length || answer.until < clock.now())
      this.#answers.set(key, (answer = { addresses: draw(), until: clock.now() + DAY }))
    send(peer, answer.addresses)
  }
}

function canCarry(peer: Peer, { host }: TimedAddress): boolean {
  return peer.handshake.wantsAddrV2 || /^ipv/.test(parseHost(host)?.kind ?? '')
}

function send(peer: Peer, all: readonly TimedAddress[]): void {
  const addresses = all.filter((address) => canCarry(peer, address))
  if (addresses.length > 0) peer.send(peer.handshake.wantsAddrV2 ? 'addrv2' : 'addr', { addresses })
}
