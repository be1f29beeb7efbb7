import type { InvItem } from '../../p2p/wire/messages.ts'
import type { Hash } from '../../primitives/hash.ts'

export interface TrackerLimits {
  perPeer: number
  /** Past this many in all, a peer that is not preferred has room for `guaranteed` only. */
  overall: number
  guaranteed: number
  /** How long a peer has to answer. */
  timeout: number
}

export interface Offer<Peer> {
  peer: Peer
  item: InvItem
  isPreferred: boolean
  /** It has room for `overall`, whatever others hold. */
  isTrusted?: boolean
  /** Not to be asked for before this time. */
  readyAt: number
  /** Among equals, the highest is asked first. Random and below 1, so that announcing first gains nothing. */
  luck: number
}

interface Announcement<Peer> extends Offer<Peer> {
  state: 'waiting' | 'ready' | 'asked' | 'failed'
  /** When a waiting one becomes ready, or an asked one fails. */
  dueAt: number
}

interface Account<Peer> {
  announcements: Map<Hash, Announcement<Peer>>
  asked: number
}

/**
 * Decides whom to ask for each announced transaction: one peer at a time, preferred peers first, and no peer twice
 * while another has yet to be tried. Times should be coarse, since those that differ are scanned at each `poll`.
 */
export class RequestTracker<Peer> {
  readonly #limits: TrackerLimits
  readonly #byHash = new Map<Hash, Announcement<Peer>[]>()
  readonly #byPeer = new Map<Peer, Account<Peer>>()
  readonly #byTime = new Map<number, Set<Announcement<Peer>>>()
  /** Hashes that may need a new request. */
  readonly #changed = new Set<Hash>()
  #size = 0

  constructor(limits: TrackerLimits) {
    this.#limits = limits
  }

  get size(): number {
    return this.#size
  }

  askedOf(peer: Peer): number {
    return this.#byPeer.get(peer)?.asked ?? 0
  }

  hasRoom(peer: Peer, isPreferred: boolean, isTrusted = false): boolean {
    const { perPeer, overall, guaranteed } = this.#limits
    const count = this.#byPeer.get(peer)?.announcements.size ?? 0
    if (isTrusted) return count < overall
    return count < (isPreferred || this.#size < overall ? perPeer : guaranteed)
  }

  /** Those that announced the hash and have not failed to deliver it. */
  sources(hash: Hash): Peer[] {
    return (this.#byHash.get(hash) ?? []).filter(({ state }) => state !== 'failed').map(({ peer }) => peer)
  }

  announce({ peer, item, isPreferred, isTrusted, readyAt, luck }: Offer<Peer>): void {
    const account = this.#byPeer.get(peer) ?? { announcements: new Map(), asked: 0 }
    if (account.announcements.has(item.hash) || !this.hasRoom(peer, isPreferred, isTrusted)) return
    const announcement: Announcement<Peer> = {
      peer,
      item,
      isPreferred,
      readyAt,
      luck,
      state: 'waiting',
      dueAt: readyAt
    }
    account.announcements.set(item.hash, announcement)
    this.#byPeer.set(peer, account)
    this.#byHash.set(item.hash, [...(this.#byHash.get(item.hash) ?? []), announcement])
    this.#schedule(announcement)
    this.#size++
  }

  /** The peer sent the transaction, or said that it has none. Either way it is not asked again. */
  answered(peer: Peer, hash: Hash): void {
    const announcement = this.#byPeer.get(peer)?.announcements.get(hash)
    if (announcement) this.#fail(announcement)
  }

  forget(hash: Hash): void {
    for (const announcement of this.#byHash.get(hash) ?? []) this.#discard(announcement)
    this.#byHash.delete(hash)
    this.#changed.delete(hash)
  }

  removePeer(peer: Peer): void {
    for (const [hash, announcement] of this.#byPeer.get(peer)?.announcements ?? []) {
      this.#discard(announcement)
      this.#byHash.set(
        hash,
        this.#byHash.get(hash)!.filter((other) => other !== announcement)
      )
      this.#review(hash)
    }
    this.#byPeer.delete(peer)
  }

  /** The requests to send now, which count as sent. */
  poll(now: number): Map<Peer, InvItem[]> {
    for (const [time, due] of this.#byTime) {
      if (time > now) continue
      for (const announcement of due) {
        if (announcement.state === 'asked') this.#fail(announcement)
        else this.#makeReady(announcement)
      }
    }
    const requests = new Map<Peer, InvItem[]>()
    for (const hash of this.#changed) {
      const chosen = choose(this.#byHash.get(hash)!)
      if (!chosen) continue
      chosen.state = 'asked'
      chosen.dueAt = now + this.#limits.timeout
      this.#schedule(chosen)
      this.#byPeer.get(chosen.peer)!.asked++
      if (!requests.has(chosen.peer)) requests.set(chosen.peer, [])
      requests.get(chosen.peer)!.push(chosen.item)
    }
    this.#changed.clear()
    return requests
  }

  #schedule(announcement: Announcement<Peer>): void {
    const due = this.#byTime.get(announcement.dueAt) ?? new Set()
    this.#byTime.set(announcement.dueAt, due.add(announcement))
  }

  #leaveState(announcement: Announcement<Peer>): void {
    if (announcement.state === 'asked') this.#byPeer.get(announcement.peer)!.asked--
    const due = this.#byTime.get(announcement.dueAt)
    if (due?.delete(announcement) && due.size === 0) this.#byTime.delete(announcement.dueAt)
  }

  #makeReady(announcement: Announcement<Peer>): void {
    this.#leaveState(announcement)
    announcement.state = 'ready'
    this.#changed.add(announcement.item.hash)
  }

  #fail(announcement: Announcement<Peer>): void {
    this.#leaveState(announcement)
    announcement.state = 'failed'
    this.#review(announcement.item.hash)
  }

  #discard(announcement: Announcement<Peer>): void {
    this.#leaveState(announcement)
    this.#byPeer.get(announcement.peer)!.announcements.delete(announcement.item.hash)
    this.#size--
  }

  #review(hash: Hash): void {
    if (this.#byHash.get(hash)!.every(({ state }) => state === 'failed')) this.forget(hash)
    else this.#changed.add(hash)
  }
}

function choose<Peer>(announcements: readonly Announcement<Peer>[]): Announcement<Peer> | undefined {
  const rank = ({ isPreferred, luck }: Announcement<Peer>): number => (isPreferred ? 1 : 0) + luck
  let best: Announcement<Peer> | undefined
  for (const announcement of announcements) {
    if (announcement.state === 'asked') return undefined
    if (announcement.state === 'ready' && (!best || rank(announcement) > rank(best))) best = announcement
  }
  return best
}
