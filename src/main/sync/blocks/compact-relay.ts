import type { Payload } from '../../p2p/wire/messages.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { SyncContext, SyncPart } from '../context.ts'
import type { HeaderSync } from '../headers/header-sync.ts'
import type { Remote } from '../remote.ts'
import { COMPACT_VERSION, PartialBlock, type CompactBlock, type KnownTransaction } from './compact-block.ts'
import type { BlockDownload } from './download.ts'

const FIRST_PROTOCOL_VERSION = 70014
const HIGH_BANDWIDTH_PEERS = 3
/** Further ahead of our tip, a block has little in common with our mempool. */
const MAX_BLOCKS_AHEAD = 2

/** Receives compact blocks (BIP152), and chooses the peers that are to send them unasked. */
export class CompactRelay implements SyncPart {
  readonly #context: SyncContext
  readonly #headers: HeaderSync
  readonly #download: BlockDownload
  readonly #knownTransactions: () => Iterable<KnownTransaction>
  /** At most one for each peer. */
  readonly #partial = new Map<Remote, { entry: HeaderEntry; block: PartialBlock }>()
  /** Each peer gets one try at a block, or it could keep the block from others with one wrong outline after another. */
  readonly #misbuilt = new WeakMap<Remote, WeakSet<HeaderEntry>>()
  /** The one that has gone longest without being first with a block comes first. */
  #chosen: Remote[] = []

  constructor(
    context: SyncContext,
    headers: HeaderSync,
    download: BlockDownload,
    known: () => Iterable<KnownTransaction>
  ) {
    this.#context = context
    this.#headers = headers
    this.#download = download
    this.#knownTransactions = known
  }

  attach(remote: Remote): void {
    const { peer } = remote
    peer.handle('sendcmpct', ({ announce, version }) => {
      if (version !== COMPACT_VERSION) return
      remote.hasCompactBlocks = true
      remote.highBandwidthFrom = announce
    })
    peer.handle('cmpctblock', (compact) => this.#onCompactBlock(remote, compact))
    peer.handle('blocktxn', (answer) => this.#onTransactions(remote, answer))
    if (peer.version >= FIRST_PROTOCOL_VERSION) this.#setHighBandwidth(remote, false)
  }

  detach(remote: Remote): void {
    this.#partial.delete(remote)
    this.#chosen = this.#chosen.filter((other) => other !== remote)
  }

  tick(): void {
    for (const [remote, { entry }] of this.#partial)
      if (!this.#download.owedBy(remote).has(entry)) this.#partial.delete(remote)
  }

  /** The peer was the first to bring our new tip. */
  promote(remote: Remote): void {
    const { chain, relaysTransactions } = this.#context
    if (!remote.hasCompactBlocks || chain.isInitialSync || !relaysTransactions) return
    const others = this.#chosen.filter((other) => other !== remote)
    if (others.length === HIGH_BANDWIDTH_PEERS) {
      // Inbound peers never take the last outbound one's place.
      const outbound = [...others, remote].filter(({ peer }) => !peer.inbound)
      const [demoted] = others.splice(outbound.length === 1 && outbound[0] === others[0] ? 1 : 0, 1)
      this.#setHighBandwidth(demoted!, false)
    }
    this.#chosen = [...others, remote]
    if (!remote.highBandwidthTo) this.#setHighBandwidth(remote, true)
  }

  #setHighBandwidth(remote: Remote, announce: boolean): void {
    remote.highBandwidthTo = announce
    remote.peer.send('sendcmpct', { announce, version: COMPACT_VERSION })
  }

  #onCompactBlock(remote: Remote, compact: CompactBlock): Promise<void> | undefined {
    const { chain, isWaiting } = this.#context
    const entry = this.#headers.acceptOne(remote, compact.header)
    if (!entry || !remote.hasCompactBlocks || this.#partial.get(remote)?.entry === entry) return
    if (entry.hasData) return void this.#download.settle(remote, entry)

    const { tip } = chain
    const isNext = entry.chainWork > tip.chainWork && entry.height <= tip.height + MAX_BLOCKS_AHEAD
    const mayRebuild = isNext && !this.#misbuilt.get(remote)?.has(entry)
    if (this.#download.owedBy(remote).has(entry)) {
      if (!mayRebuild) return void this.#download.request(remote, [entry])
    } else {
      // The chosen peers may race one that was asked earlier. Otherwise this was just an announcement.
      const isWelcome = remote.highBandwidthTo || !this.#download.isAssigned(entry)
      if (!mayRebuild || !isWelcome || isWaiting || chain.isInitialSync || this.#download.owedBy(remote).size > 1)
        return
    }

    const block = new PartialBlock(compact, this.#knownTransactions())
    if (block.missing.length === 0) return this.#complete(remote, entry, block, [])
    if (this.#partial.has(remote)) return void this.#download.request(remote, [entry])
    this.#partial.set(remote, { entry, block })
    this.#download.expect(remote, entry)
    remote.peer.send('getblocktxn', { blockHash: entry.hash, indexes: block.missing })
  }

  #onTransactions(remote: Remote, { blockHash, transactions }: Payload<'blocktxn'>): Promise<void> | undefined {
    const partial = this.#partial.get(remote)
    if (partial?.entry.hash !== blockHash) return
    this.#partial.delete(remote)
    return this.#complete(remote, partial.entry, partial.block, transactions)
  }

  async #complete(
    remote: Remote,
    entry: HeaderEntry,
    partial: PartialBlock,
    rest: readonly Transaction[]
  ): Promise<void> {
    const block = partial.complete(rest)
    const outcome = block ? await this.#download.deliver(remote, block, entry, 'compact') : 'mutated'
    const isUnjudged = outcome === 'mutated' || (outcome === 'invalid' && !entry.isInvalid)
    if (!isUnjudged) return this.#context.chain.idle()
    // Two transactions can share a short id by chance, so a wrong result is nobody's fault.
    this.#misbuilt.set(remote, (this.#misbuilt.get(remote) ?? new WeakSet<HeaderEntry>()).add(entry))
    this.#download.request(remote, [entry])
  }
}
