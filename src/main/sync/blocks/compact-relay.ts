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
/** How many peers may work on one block, and on how many blocks one peer may. */
const MAX_RACERS = 3
const MAX_PARTIAL_BLOCKS = 3

/** Receives compact blocks (BIP152), and chooses the peers that are to send them unasked. */
export class CompactRelay implements SyncPart {
  readonly #context: SyncContext
  readonly #headers: HeaderSync
  readonly #download: BlockDownload
  readonly #knownTransactions: () => Iterable<KnownTransaction>
  /** The blocks whose missing transactions each peer has been asked for. */
  readonly #partial = new Map<Remote, Map<HeaderEntry, PartialBlock>>()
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
    this.#partial.set(remote, new Map())
    peer.handle('sendcmpct', ({ announce, version }) => {
      if (Number(announce) > 1) return peer.misbehave('Its sendcmpct says neither yes nor no')
      if (version !== COMPACT_VERSION) return
      remote.hasCompactBlocks = true
      remote.highBandwidthFrom = Boolean(announce)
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
    for (const remote of this.#partial.keys()) this.#dropStale(remote)
  }

  /** A peer that lost the race for a block owes nothing for it, and is free for the next. */
  #dropStale(remote: Remote): void {
    const partial = this.#partial.get(remote)!
    for (const entry of partial.keys()) {
      if (entry.hasData) this.#download.settle(remote, entry)
      if (!this.#download.owedBy(remote).has(entry)) partial.delete(entry)
    }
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
    const { chain, isWaiting, relaysTransactions } = this.#context
    const download = this.#download
    const entry = this.#headers.acceptOne(remote, compact.header, { isUnchecked: true })
    if (!entry || !remote.hasCompactBlocks || !relaysTransactions) return
    this.#dropStale(remote)
    const partial = this.#partial.get(remote)!
    if (partial.has(entry)) return
    if (download.hasArrived(entry)) return void download.settle(remote, entry)

    const { tip } = chain
    const isNext = entry.chainWork > tip.chainWork && entry.height <= tip.height + MAX_BLOCKS_AHEAD
    const mayRebuild = isNext && !this.#misbuilt.get(remote)?.has(entry)
    const wasAsked = download.owedBy(remote).has(entry)
    if (wasAsked && !mayRebuild) return void download.request(remote, [entry])
    // From any other peer it is only an announcement: what we asked for in return would show it our mempool.
    if (!wasAsked && (!remote.highBandwidthTo || !mayRebuild || isWaiting || chain.isInitialSync)) return

    const block = new PartialBlock(compact, this.#knownTransactions())
    if (block.missing.length === 0) return this.#complete(remote, entry, block, [])
    if (!wasAsked && !this.#mayJoin(remote, entry)) return
    if (partial.size >= MAX_PARTIAL_BLOCKS) return void (wasAsked && download.request(remote, [entry]))
    partial.set(entry, block)
    download.expect(remote, entry)
    remote.peer.send('getblocktxn', { blockHash: entry.hash, indexes: block.missing })
  }

  /** The last place in the race for a block is kept for an outbound peer. */
  #mayJoin(remote: Remote, entry: HeaderEntry): boolean {
    const racers = [...this.#download.debtorsOf(entry), remote]
    return racers.length <= (racers.every(({ peer }) => peer.inbound) ? MAX_RACERS - 1 : MAX_RACERS)
  }

  #onTransactions(remote: Remote, { blockHash, transactions }: Payload<'blocktxn'>): Promise<void> | undefined {
    const entry = this.#context.chain.entry(blockHash)
    if (!entry) return
    const partial = this.#partial.get(remote)!
    const block = partial.get(entry)
    if (partial.delete(entry)) return this.#complete(remote, entry, block!, transactions)
    if (this.#misbuilt.get(remote)?.has(entry) && this.#download.owedBy(remote).has(entry))
      remote.peer.misbehave("It sent a block's transactions again, after they had proved wrong")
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
    if (!isUnjudged) return this.#context.chain.idle({ withAudits: false })
    // Two transactions can share a short id by chance, so a wrong result is nobody's fault.
    this.#misbuilt.set(remote, (this.#misbuilt.get(remote) ?? new WeakSet<HeaderEntry>()).add(entry))
    if (this.#download.hasArrived(entry) || this.#download.reliesOnAnother(entry, remote))
      this.#download.settle(remote, entry)
    else this.#download.request(remote, [entry])
  }
}
