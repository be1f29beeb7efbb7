import { BLOCK_ONLY_PEERS, FULL_RELAY_PEERS } from '../p2p/outbound/automatic-peers.ts'
import type { PeerManager } from '../p2p/peer-manager.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { MINUTE, SECOND, type SyncContext, type SyncPart } from './context.ts'
import type { HeaderSync } from './headers/header-sync.ts'
import type { Remote } from './remote.ts'

const STALE_INTERVALS = 3
const TIME_TO_CATCH_UP = 20 * MINUTE
const TIME_TO_ANSWER = 2 * MINUTE
const PROTECTED_PEERS = 4
/** How long a new peer has to show what it knows. */
const TRIAL = 30 * SECOND
const EXTRA_PEER_INTERVAL = 10 * MINUTE

interface Standing {
  connectedAt: number
  isProtected: boolean
  /** Set while it is behind: our tip then, and when it must have shown as much work. */
  debt?: { tip: HeaderEntry; dueAt: number; wasAsked: boolean }
}

/** Keeps the node from being left on an old chain by its outbound peers, whether they are broken or in league. */
export class TipWatch implements SyncPart {
  readonly #context: SyncContext
  readonly #peers: PeerManager
  readonly #headers: HeaderSync
  readonly #owesBlocks: (remote: Remote) => boolean
  readonly #standings = new Map<Remote, Standing>()
  #tipAt = 0
  #extraAllowedAt = 0

  constructor(context: SyncContext, peers: PeerManager, headers: HeaderSync, owesBlocks: (remote: Remote) => boolean) {
    this.#context = context
    this.#peers = peers
    this.#headers = headers
    this.#owesBlocks = owesBlocks
  }

  get isStale(): boolean {
    const { chain, now, isWaiting } = this.#context
    return !isWaiting && now - this.#tipAt > STALE_INTERVALS * Math.max(chain.network.blockInterval * SECOND, MINUTE)
  }

  attach(remote: Remote): void {
    if (remote.isAutomatic) this.#standings.set(remote, { connectedAt: this.#context.now, isProtected: false })
  }

  detach(remote: Remote): void {
    this.#standings.delete(remote)
  }

  flush(remote: Remote): void {
    const standing = this.#standings.get(remote)
    if (standing) this.#review(remote, standing)
  }

  onTip(): void {
    this.#tipAt = this.#context.now
  }

  tick(): void {
    const { now, isWaiting, log } = this.#context
    if (isWaiting) this.#tipAt = now
    for (const [remote, standing] of this.#standings) this.#review(remote, standing)
    this.#dropSurplus()
    this.#dropSurplusBlockOnly()
    this.#dropPruned()
    const wantsExtra = this.isStale && now >= this.#extraAllowedAt
    if (wantsExtra === this.#peers.wantExtraOutbound) return
    this.#peers.wantExtraOutbound = wantsExtra
    if (this.#peers.wantExtraOutbound) log.info('No block has come for a long time: trying one more peer')
  }

  #review(remote: Remote, standing: Standing): void {
    const { chain, now, isWaiting } = this.#context
    const work = remote.bestValid?.chainWork ?? 0n
    const { debt } = standing
    if (standing.isProtected || isWaiting || this.#headers.presyncHeight(remote) !== undefined)
      standing.debt = undefined
    else if (work >= chain.tip.chainWork) {
      standing.debt = undefined
      // A few that once kept up are kept for good, so that a fault of ours cannot turn over all our peers.
      const protectedCount = [...this.#standings.values()].filter(({ isProtected }) => isProtected).length
      standing.isProtected = isFullRelay(remote) && protectedCount < PROTECTED_PEERS
    } else if (!debt || work >= debt.tip.chainWork)
      standing.debt = { tip: chain.tip, dueAt: now + TIME_TO_CATCH_UP, wasAsked: false }
    else if (now <= debt.dueAt) return
    else if (debt.wasAsked) remote.peer.drop('It stays behind our chain')
    else {
      standing.debt = { tip: debt.tip, dueAt: now + TIME_TO_ANSWER, wasAsked: true }
      this.#headers.challenge(remote, debt.tip)
    }
  }

  /** With one peer too many, drops the one that has gone longest without news, or the youngest of those. */
  #dropSurplus(): void {
    const { now } = this.#context
    const full = [...this.#standings].filter(([remote]) => isFullRelay(remote))
    if (full.length <= FULL_RELAY_PEERS) return
    const [remote, { connectedAt }] = full
      .filter(([, { isProtected }]) => !isProtected)
      .reduce((worst, next) => (next[0].lastNewsAt <= worst[0].lastNewsAt ? next : worst))
    if (now - connectedAt < TRIAL || this.#owesBlocks(remote)) return
    this.#extraAllowedAt = now + EXTRA_PEER_INTERVAL
    remote.peer.drop('It is the least useful of our outbound peers')
  }

  /** The extra block-only peer stays only if it has brought a block since the one before it last did. */
  #dropSurplusBlockOnly(): void {
    const blockOnly = [...this.#standings].filter(([{ peer }]) => peer.type === 'block-relay-only')
    if (blockOnly.length <= BLOCK_ONLY_PEERS) return
    const [older, extra] = [blockOnly.at(-2)!, blockOnly.at(-1)!]
    const [remote, { connectedAt }] = extra[0].peer.lastBlockAt > older[0].peer.lastBlockAt ? older : extra
    if (this.#context.now - connectedAt >= TRIAL && !this.#owesBlocks(remote))
      remote.peer.drop('It is the least useful of our block-only peers')
  }

  /** After a long pause, the peers that were good enough at the tip may all have pruned the blocks that we need. */
  #dropPruned(): void {
    const { chain, remotes, isWaiting } = this.#context
    const lacksNext = (remote: Remote): boolean => remote.firstServedHeight > chain.tip.height + 1
    if (isWaiting || chain.headersOnly || chain.bestHeader.height <= chain.tip.height) return
    if ([...remotes.values()].some((remote) => remote.servesBlocks && !remote.peer.inbound && !lacksNext(remote)))
      return
    for (const remote of this.#standings.keys())
      if (lacksNext(remote)) remote.peer.drop('It has pruned the blocks that we need')
  }
}

function isFullRelay({ peer }: Remote): boolean {
  return peer.type === 'outbound-full-relay'
}
