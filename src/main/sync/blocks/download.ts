import { InvType, type InvItem } from '../../p2p/wire/messages.ts'
import { hasServices, Service } from '../../p2p/wire/services.ts'
import type { Block } from '../../primitives/block.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { coalesced, MIB, MINUTE, SECOND, type SyncContext, type SyncPart } from '../context.ts'
import { leadsTo, type Remote } from '../remote.ts'
import type { Arrival, BlockIntake, Outcome } from './block-intake.ts'
import { ANNOUNCED_BLOCKS, Lane } from './lane.ts'
import { StallWatch } from './stalls.ts'
import { DownloadWindow } from './window.ts'

export const MAX_UNCONNECTED_BYTES = 8 * MIB
export const MAX_PENDING_BYTES = 8 * MIB
const REST_AFTER_FAILURE = 5 * SECOND
const REST_AFTER_NOTFOUND = MINUTE
/** Only a peer with `noban` outlives a bad copy, and it is likely to send the same again. */
const REST_AFTER_BAD_COPY = SECOND
/** Of blocks that others have brought meanwhile. More is worth hanging up for, the only way to cancel a request. */
const MAX_USELESS_BYTES = 2 * MIB
/** A peer that sends blocks unasked waits this far ahead of the tip, short of where the chain stops taking them. */
const MAX_UNASKED_LEAD = 100

/** Fetches the blocks of every peer's chain that has at least our tip's work, each block from one peer at a time. */
export class BlockDownload implements SyncPart {
  /** Looks for blocks to ask for, soon. */
  readonly wake = coalesced(() => this.#fillAll())
  readonly #context: SyncContext
  readonly #intake: BlockIntake
  readonly #window: DownloadWindow
  readonly #stalls: StallWatch
  readonly #lanes = new Map<Remote, Lane>()
  /** Who is relied on for each block. Others may owe it too. */
  readonly #assigned = new Map<HeaderEntry, Lane>()
  #restsUntil = 0

  constructor(context: SyncContext, intake: BlockIntake) {
    this.#context = context
    this.#intake = intake
    this.#window = new DownloadWindow(context.chain.pruneMiB)
    this.#stalls = new StallWatch(context, this.#window, {
      awaitedFrom: (lane) => this.#awaitedFrom(lane),
      bench: (lane) => this.#bench(lane),
      race: (rival, entry) => {
        this.#assigned.set(entry, rival)
        this.request(rival.remote, [entry])
      }
    })
    intake.on('settled', (entry, outcome) => {
      if (outcome === 'failed') this.#restsUntil = context.lineTime + REST_AFTER_FAILURE
      if (!entry.hasData) this.#rewind(entry)
      this.wake()
    })
  }

  /** Whether storage or validation is the slow side. */
  get #isBacklogged(): boolean {
    const { fault, unconnectedBytes } = this.#context.chain
    return this.#intake.pendingBytes > MAX_PENDING_BYTES || (unconnectedBytes > MAX_UNCONNECTED_BYTES && !fault)
  }

  get #mayAsk(): boolean {
    return !this.#context.isWaiting && this.#context.lineTime >= this.#restsUntil && !this.#isBacklogged
  }

  owedBy(remote: Remote): ReadonlyMap<HeaderEntry, unknown> {
    return this.#lanes.get(remote)?.owed ?? new Map()
  }

  /** The last block up to which we have the peer's chain. */
  commonWith(remote: Remote): HeaderEntry | undefined {
    const { chain } = this.#context
    const lane = this.#lanes.get(remote)
    return lane?.locate() ? lane.base : remote.bestKnown && chain.findFork(remote.bestKnown)
  }

  /** The peers that owe the block. */
  debtorsOf(entry: HeaderEntry): Remote[] {
    return [...this.#lanes.values()].filter(({ owed }) => owed.has(entry)).map(({ remote }) => remote)
  }

  /** Whether we count on a peer other than this one for the block. */
  reliesOnAnother(entry: HeaderEntry, remote: Remote): boolean {
    return (this.#assigned.get(entry)?.remote ?? remote) !== remote
  }

  /** Whether it is stored, or on its way into storage. */
  hasArrived(entry: HeaderEntry): boolean {
    return entry.hasData || this.#intake.isComing(entry)
  }

  attach(remote: Remote): void {
    const lane = new Lane(remote, this.#context)
    this.#lanes.set(remote, lane)
    remote.peer.handle('block', ({ block }) => this.#onBlock(lane, block))
    remote.peer.handle('notfound', ({ items }) => this.#onNotFound(lane, items))
  }

  detach(remote: Remote): void {
    this.#unassignAll(this.#lanes.get(remote)!)
    this.#lanes.delete(remote)
  }

  tick(): void {
    const { chain, lineTime: now } = this.#context
    for (const lane of this.#lanes.values()) {
      // A peer can get itself held by keeping us busy, so other holds excuse it only while the chain is at work.
      if (lane.isHeld || (lane.remote.peer.isHeld && chain.unconnectedBytes > 0)) lane.heldAt = now
      if (this.#stalls.isDead(lane)) lane.remote.peer.drop('It does not send the blocks that it was asked for')
      else if (this.#isWasteful(lane)) lane.remote.peer.drop('It is slowly sending blocks that others have brought')
      if (this.#mayAsk) lane.forgetShareIfIdle()
    }
    this.#stalls.tick([...this.#lanes.values()])
    this.#fillAll()
    this.#fetchLost()
  }

  flush(): void {
    this.wake.flush()
  }

  /**
   * The peer has just sent headers up to `last`. A few blocks near our tip are fetched from it even where the usual
   * way would not: off the best chain that it has shown, or from a peer that does not offer old blocks.
   */
  onAnnounced(remote: Remote, last: HeaderEntry): void {
    const { chain } = this.#context
    const isUsual = remote.servesBlocks && leadsTo(last, remote.bestValid)
    if (isUsual || !hasServices(remote.peer.services, Service.WITNESS) || !this.#mayAsk) return
    if (last.isInvalid || last.chainWork < chain.tip.chainWork || last.chainWork < chain.network.minimumChainWork)
      return
    const wanted: HeaderEntry[] = []
    for (let at = last, steps = 0; !chain.contains(at); at = at.parent!) {
      if (++steps > MAX_UNASKED_LEAD) return
      if (this.#isWanted(at)) wanted.unshift(at)
    }
    wanted.splice(Math.max(0, ANNOUNCED_BLOCKS - this.owedBy(remote).size))
    if (wanted.length > 0) this.request(remote, wanted, this.#formOf(wanted, last, remote))
  }

  /** The chain has lost, refused or forgotten blocks: looks at every peer's chain afresh. */
  reassess(): void {
    const { chain } = this.#context
    for (const lane of this.#lanes.values()) {
      lane.base = undefined
      for (const entry of lane.owed.keys())
        if (entry.isInvalid || !chain.entry(entry.hash)) this.settle(lane.remote, entry)
    }
  }

  request(remote: Remote, entries: readonly HeaderEntry[], type: number = InvType.WITNESS_BLOCK): void {
    for (const entry of entries) this.expect(remote, entry)
    remote.peer.send('getdata', { items: entries.map(({ hash }) => ({ type, hash })) })
  }

  /** Notes that the peer has been asked for the block, or for a part of it. */
  expect(remote: Remote, entry: HeaderEntry): void {
    const lane = this.#lanes.get(remote)
    if (!lane) return
    lane.owe(entry)
    if (!lane.isBenched && !this.#assigned.has(entry)) this.#assigned.set(entry, lane)
  }

  /** The peer no longer owes the block. Gives whether it did. */
  settle(remote: Remote, entry: HeaderEntry): boolean {
    const lane = this.#lanes.get(remote)
    if (this.#assigned.get(entry) === lane) this.#assigned.delete(entry)
    return lane?.settle(entry) ?? false
  }

  deliver(remote: Remote, block: Block, entry: HeaderEntry, arrival: Arrival): Promise<Outcome> {
    this.settle(remote, entry)
    this.#window.observe(block.size)
    this.wake()
    return this.#intake.store(remote, block, entry, arrival)
  }

  #onBlock(lane: Lane, block: Block): Promise<void> | undefined {
    const { chain } = this.#context
    const { remote, owed } = lane
    const entry = chain.entry(block.hash)
    // At the tip, the peer's next messages are read only once they can be judged against this block.
    if (!entry || !owed.has(entry)) return this.#intake.offer(remote, block).then(() => this.#connected(block))
    const stored = this.deliver(remote, block, entry, 'requested').then((outcome) => {
      if (outcome !== 'taken' && outcome !== 'failed') lane.restsUntil = this.#context.lineTime + REST_AFTER_BAD_COPY
    })
    if (owed.size === 0 && entry === remote.bestKnown) return stored.then(() => this.#connected())
    if (this.#isBacklogged) lane.hold()
  }

  async #connected(unasked?: Block): Promise<void> {
    const { chain } = this.#context
    const lead = ((unasked && chain.entry(unasked.hash)?.height) ?? 0) - chain.tip.height
    if (chain.bestHeader.height <= chain.tip.height + 1 || lead > MAX_UNASKED_LEAD)
      await chain.idle({ withAudits: false })
  }

  #onNotFound(lane: Lane, items: readonly InvItem[]): void {
    for (const { type, hash } of lane.owed.size > 0 ? items : []) {
      const entry = (type === InvType.WITNESS_BLOCK || type === InvType.CMPCT_BLOCK) && this.#context.chain.entry(hash)
      if (!entry || !this.settle(lane.remote, entry)) continue
      lane.restsUntil = this.#context.lineTime + REST_AFTER_NOTFOUND
      this.#rewind(entry)
    }
  }

  #awaitedFrom(lane: Lane): HeaderEntry | undefined {
    if (lane.isBenched || !this.#mayAsk) return undefined
    for (const entry of lane.owed.keys()) if (!entry.hasData && this.#assigned.get(entry) === lane) return entry
  }

  #isWasteful({ isBenched, owed, speed }: Lane): boolean {
    if (!isBenched || speed === 0 || (owed.size - 1) * this.#window.blockSize < MAX_USELESS_BYTES) return false
    return [...owed.keys()].every(({ hasData }) => hasData)
  }

  #bench(lane: Lane): void {
    if (lane.owed.size === 0 || lane.remote.peer.isClosed) return
    this.#context.log.debug(`Peer ${lane.remote.peer.id} is stalling: its ${lane.owed.size} blocks go to others`)
    lane.isBenched = true
    lane.share = 1
    this.#unassignAll(lane)
  }

  #unassignAll(lane: Lane): void {
    for (const entry of lane.owed.keys()) {
      if (this.#assigned.get(entry) === lane) this.#assigned.delete(entry)
      this.#rewind(entry)
    }
  }

  /** Makes every lane look at this block again. */
  #rewind({ height }: HeaderEntry): void {
    for (const lane of this.#lanes.values()) lane.cursor = Math.min(lane.cursor, height - 1)
    this.wake()
  }

  #fillAll(): void {
    if (this.#isBacklogged) return
    for (const lane of this.#lanes.values()) lane.release()
    if (!this.#mayAsk) return
    const speedOf = ({ bestSpeed }: Lane): number => bestSpeed ?? Number.MAX_VALUE
    const lanes = [...this.#lanes.values()].sort((a, b) => speedOf(b) - speedOf(a))
    const outbound = lanes.filter(({ remote }) => !remote.peer.inbound)
    for (const lane of outbound) this.#fill(lane)
    // Anybody can connect and stall, so a first sync leans on inbound peers only when no outbound one is at work.
    if (this.#context.chain.isInitialSync && outbound.some(({ isBenched, owed }) => !isBenched && owed.size > 0)) return
    for (const lane of lanes) if (lane.remote.peer.inbound) this.#fill(lane)
  }

  /** Fetches again the blocks whose stored copies were damaged. */
  #fetchLost(): void {
    const { chain } = this.#context
    if (chain.lostBlocks.size === 0 || !this.#mayAsk) return
    for (const lane of this.#lanes.values()) {
      if (lane.owed.size > 0 || !lane.remote.servesBlocks) continue
      for (const entry of chain.lostBlocks) {
        if (lane.owed.size >= this.#roomOf(lane)) break
        if (this.#isWanted(entry) && !entry.isInvalid && lane.canServe(entry)) this.request(lane.remote, [entry])
      }
    }
  }

  #roomOf(lane: Lane): number {
    return Math.min(lane.share, this.#window.blocksPerPeer)
  }

  #isWanted(entry: HeaderEntry): boolean {
    return !this.#assigned.has(entry) && !this.hasArrived(entry)
  }

  #fill(lane: Lane): void {
    const { chain, lineTime: now } = this.#context
    const { remote, owed } = lane
    const room = this.#roomOf(lane)
    // Waiting until half has come makes for fewer and longer requests.
    if (lane.isBenched || now < lane.restsUntil || owed.size > room / 2) return
    const target = lane.locate()
    if (!target) return

    // A fork cannot connect before it has more work than our tip, so until then the window moves with what is stored.
    const { base } = lane
    const start = base!.chainWork > chain.tip.chainWork ? Math.min(base!.height, chain.tip.height) : base!.height
    const end = target.ancestor(Math.min(target.height, start + this.#window.blocks))!
    const wanted: HeaderEntry[] = []
    lane.cursor = Math.max(lane.cursor, remote.firstServedHeight - 1)
    while (lane.cursor < end.height && owed.size + wanted.length < room) {
      const entry = end.ancestor(++lane.cursor)!
      if (!owed.has(entry) && this.#isWanted(entry)) wanted.push(entry)
    }
    if (wanted.length > 0) this.request(remote, wanted, this.#formOf(wanted, target, remote))
  }

  /** Only the very next block is likely to be made of our mempool's transactions. */
  #formOf([first]: readonly HeaderEntry[], last: HeaderEntry, { hasCompactBlocks }: Remote): number {
    const { chain, relaysTransactions } = this.#context
    const isNext = first === last && last.parent === chain.tip && !chain.isInitialSync
    return isNext && hasCompactBlocks && relaysTransactions ? InvType.CMPCT_BLOCK : InvType.WITNESS_BLOCK
  }
}
