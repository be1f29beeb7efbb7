import { InvType, type InvItem } from '../../p2p/wire/messages.ts'
import { hasServices, Service } from '../../p2p/wire/services.ts'
import type { Hash } from '../../primitives/hash.ts'
import { MINUTE, SECOND, type SyncContext, type SyncPart } from '../context.ts'
import type { Remote } from '../remote.ts'
import { RequestTracker } from './request-tracker.ts'

const TRACKER_LIMITS = { perPeer: 5000, overall: 50_000, guaranteed: 100, timeout: MINUTE }
/** Each reason to prefer another source is worth this wait. */
const DELAY = 2 * SECOND
const BUSY_WITH = 100
const MAX_PER_GETDATA = 1000

function isPreferred({ peer }: Remote): boolean {
  return !peer.inbound || peer.may('noban')
}

/** Asks peers for the transactions that they announce. */
export class TransactionRequests implements SyncPart {
  readonly tracker = new RequestTracker<Remote>(TRACKER_LIMITS)
  readonly #context: SyncContext
  #wtxidPeers = 0

  constructor(context: SyncContext) {
    this.#context = context
  }

  attach(remote: Remote): void {
    if (remote.peer.wtxidRelay) this.#wtxidPeers++
    remote.peer.handle('notfound', ({ items }) => {
      for (const { hash } of items) this.tracker.answered(remote, hash)
      this.tick()
    })
  }

  detach(remote: Remote): void {
    if (remote.peer.wtxidRelay) this.#wtxidPeers--
    this.tracker.removePeer(remote)
  }

  hasRoom(remote: Remote): boolean {
    return !remote.peer.isClosed && this.tracker.hasRoom(remote, isPreferred(remote), remote.peer.may('relay'))
  }

  /**
   * A txid may bring a copy with a spoiled witness, so sources by wtxid go first, as do those that we chose. The
   * request leaves at a `tick`.
   */
  want(remote: Remote, hash: Hash, isWtxid: boolean): void {
    const { peer } = remote
    if (!this.hasRoom(remote)) return
    const standing = { isPreferred: isPreferred(remote), isTrusted: peer.may('relay') }
    const isBusy = !standing.isTrusted && this.tracker.askedOf(remote) >= BUSY_WITH
    const reasons = [!standing.isPreferred, !isWtxid && this.#wtxidPeers > 0, isBusy]
    const type = isWtxid ? InvType.WTX : hasServices(peer.services, Service.WITNESS) ? InvType.WITNESS_TX : InvType.TX
    const readyAt = this.#context.now + DELAY * reasons.filter(Boolean).length
    const item: InvItem = { type, hash }
    this.tracker.announce({ peer: remote, item, ...standing, readyAt, luck: Math.random() })
  }

  tick(): void {
    for (const [{ peer }, items] of this.tracker.poll(this.#context.now))
      for (let at = 0; at < items.length; at += MAX_PER_GETDATA)
        peer.send('getdata', { items: items.slice(at, at + MAX_PER_GETDATA) })
  }
}
