import { lastHeightWhere } from '../chain/header-tree.ts'
import type { Peer } from '../p2p/peer.ts'
import { hasServices, Service } from '../p2p/wire/services.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { RecentHashes } from './recent-hashes.ts'

/** How many of its latest blocks a pruned node serves (BIP159). */
export const PRUNED_DEPTH = 288

/** Whether `entry` is `end` or one of its ancestors. */
export function leadsTo(entry: HeaderEntry, end: HeaderEntry | undefined): boolean {
  return end?.ancestor(entry.height) === entry
}

/** A peer, with what is known of its chain and its wishes. */
export class Remote {
  readonly peer: Peer
  /** The header with the most work that it has shown. */
  bestKnown: HeaderEntry | undefined
  /** The last header that we gave it. */
  bestSent: HeaderEntry | undefined
  /** When it last told us of a block that was new and better than our tip. */
  lastNewsAt = 0
  /** The time in its header that was too far ahead of our clock, until the clock catches up. */
  refusedTime: number | undefined
  /** Since its last ping. */
  hasSentBlock = false
  /** BIP152. In high-bandwidth mode, a new block is sent unasked. */
  hasCompactBlocks = false
  highBandwidthTo = false
  highBandwidthFrom = false
  /** BIP133, in sat/kvB. */
  feeFilter = 0
  /** What it has told us of, or we it: by wtxid if it relays by wtxid. */
  readonly knownTransactions = new RecentHashes(2 ** 13)

  constructor(peer: Peer) {
    this.peer = peer
  }

  /** We chose it from the address book, so another can take its place. */
  get isAutomatic(): boolean {
    return this.peer.type === 'outbound-full-relay' || this.peer.type === 'block-relay-only'
  }

  get servesHeaders(): boolean {
    return (this.peer.services & (Service.NETWORK | Service.NETWORK_LIMITED)) !== 0n
  }

  get servesBlocks(): boolean {
    return this.servesHeaders && hasServices(this.peer.services, Service.WITNESS)
  }

  /** The lowest block that it can be asked for. Its tip may have moved on by a block or two. */
  get firstServedHeight(): number {
    if (hasServices(this.peer.services, Service.NETWORK)) return 0
    // While its headers are still coming, its tip is further on than they show.
    return Math.max(this.bestKnown?.height ?? 0, this.peer.startHeight) - PRUNED_DEPTH + 3
  }

  /** The end of the part of its chain that is not known to be invalid. */
  get bestValid(): HeaderEntry | undefined {
    const { bestKnown } = this
    if (!bestKnown?.isInvalid) return bestKnown
    return bestKnown.ancestor(lastHeightWhere(bestKnown.height, (height) => !bestKnown.ancestor(height)!.isInvalid))
  }

  hasHeader(entry: HeaderEntry): boolean {
    return leadsTo(entry, this.bestKnown) || leadsTo(entry, this.bestSent)
  }
}
