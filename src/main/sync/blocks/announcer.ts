import { InvType } from '../../p2p/wire/messages.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { SyncContext, SyncPart } from '../context.ts'
import type { Remote } from '../remote.ts'
import type { LatestBlock } from './latest-block.ts'

const MAX_ANNOUNCED_HEADERS = 8

/** Tells peers of a new tip, each in the form that it asked for. */
export class BlockAnnouncer implements SyncPart {
  readonly #context: SyncContext
  readonly #latest: LatestBlock
  readonly #wantsHeaders = new WeakSet<Remote>()
  #isDue = false

  constructor(context: SyncContext, latest: LatestBlock) {
    this.#context = context
    this.#latest = latest
  }

  attach(remote: Remote): void {
    remote.peer.handle('sendheaders', () => this.#wantsHeaders.add(remote))
  }

  /** Waits for the chain to settle, so that the steps of a reorganisation are not announced. */
  onTip(): void {
    if (this.#isDue) return
    this.#isDue = true
    void this.#context.chain.idle({ withAudits: false }).then(() => this.#announce())
  }

  #announce(): void {
    this.#isDue = false
    const { chain, remotes } = this.#context
    const { tip } = chain
    if (tip.chainWork < chain.network.minimumChainWork || (chain.isInitialSync && tip !== chain.bestHeader)) return
    for (const remote of remotes.values()) if (!remote.hasHeader(tip)) this.#announceTo(remote, tip)
  }

  #announceTo(remote: Remote, tip: HeaderEntry): void {
    const { peer } = remote
    const news = [tip]
    for (let at = tip.parent; at?.parent && !remote.hasHeader(at); at = at.parent)
      if (news.unshift(at) > MAX_ANNOUNCED_HEADERS) break

    const compact = remote.highBandwidthFrom && news.length === 1 && !peer.isCongested && this.#latest.compact(tip)
    if (compact) peer.sendRaw('cmpctblock', compact)
    else if (this.#wantsHeaders.has(remote) && news.length <= MAX_ANNOUNCED_HEADERS)
      peer.send('headers', { headers: news.map(({ header }) => header) })
    else return peer.send('inv', { items: [{ type: InvType.BLOCK, hash: tip.hash }] })
    remote.bestSent = tip
  }
}
