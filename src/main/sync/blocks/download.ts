import { InvType, type InvItem } from '../../p2p/wire/messages.ts'
import type { Block } from '../../primitives/block.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { coalesced, MIB, MINUTE, SECOND, type SyncContext, type SyncPart } from '../context.ts'
import type { Remote } from '../remote.ts'
import type { Arrival, BlockIntake, Outcome } from './block-intake.ts'
import { Lane } from './lane.ts'
import { DEAD, StallWatch } from './stalls.ts'
import { DownloadWindow } from './window.ts'

export const MAX_UNCONNECTED_BYTES = 8 * MIB
export const MAX_PENDING_BYTES = 8 * MIB
const REST_AFTER_FAILURE = 5 * SECOND
const REST_AFTER_NOTFOUND = MINUTE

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
    this.#stalls = new StallWatch(context)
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
    return lane?.locate(chain) ? lane.base : remote.bestKnown && chain.findFork(remote.bestKnown)
  }

  isAssigned(entry: HeaderEntry): boolean {
    return this.#assigned.has(entry)
  }

  attach(remote: Remote): void {
    const lane = new Lane(remote)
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
      if (lane.isPast(DEAD, now)) lane.remote.peer.drop('It does not send the blocks that it was asked for')
    }
    const staller = this.#assigned.size > 0 && this.#stalls.findStaller([...this.#lanes.values()], this.#assigned)
    if (staller) this.#bench(staller)
    this.#fillAll()
    this.#fetchLost()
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
    lane.owe(entry, this.#context.lineTime)
    if (!lane.isBenched && !this.#assigned.has(entry)) this.#assigned.set(entry, lane)
  }

  /** The peer no longer owes the block. Gives whether it did. */
  settle(remote: Remote, entry: HeaderEntry): boolean {
    const lane = this.#lanes.get(remote)
    if (this.#assigned.get(entry) === lane) this.#assigned.delete(entry)
    return lane?.settle(entry, this.#context.lineTime) ?? false
  }

  deliver(remote: Remote, block: Block, entry: HeaderEntry, arrival: Arrival): Promise<Outcome> {
    this.settle(remote, entry)
    this.#window.observe(block.size)
    this.#stalls.noteDelivery()
    this.wake()
    return this.#intake.store(remote, block, entry, arrival)
  }

  #onBlock(lane: Lane, block: Block): Promise<void> | undefined {
    const { chain } = this.#context
    const { remote, owed } = lane
    const entry = chain.entry(block.hash)
    // At the tip, the peer's next messages are read only once they can be judged against this block.
    if (!entry || !owed.has(entry)) return this.#intake.offer(remote, block).then(() => this.#connected())
    const stored = this.deliver(remote, block, entry, 'requested')
    if (owed.size === 0 && entry === chain.bestHeader) return stored.then(() => this.#connected())
    if (this.#isBacklogged) lane.hold()
  }

  async #connected(): Promise<void> {
    const { chain } = this.#context
    if (chain.bestHeader.height <= chain.tip.height + 1) await chain.idle()
  }

  #onNotFound(lane: Lane, items: readonly InvItem[]): void {
    for (const { type, hash } of lane.owed.size > 0 ? items : []) {
      const entry = (type === InvType.WITNESS_BLOCK || type === InvType.CMPCT_BLOCK) && this.#context.chain.entry(hash)
      if (!entry || !this.settle(lane.remote, entry)) continue
      lane.restsUntil = this.#context.lineTime + REST_AFTER_NOTFOUND
      this.#rewind(entry)
    }
  }

  #bench(lane: Lane): void {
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
    const lanes = [...this.#lanes.values()]
    const outbound = lanes.filter(({ remote }) => !remote.peer.inbound)
    for (const lane of outbound) this.#fill(lane)
    // Anybody can connect and stall, so a first sync leans on inbound peers only when no outbound one is at work.
    if (this.#context.chain.isInitialSync && outbound.some(({ isBenched, owed }) => !isBenched && owed.size > 0)) return
    for (const lane of lanes) if (lane.remote.peer.inbound) this.#fill(lane)
  }

  /** Fetches again the blocks whose stored copies were damaged. */
  #fetchLost(): void {
    const { chain, lineTime: now } = this.#context
    if (chain.lostBlocks.size === 0 || !this.#mayAsk) return
    for (const lane of this.#lanes.values()) {
      if (lane.owed.size > 0 || !lane.remote.servesBlocks) continue
      for (const entry of chain.lostBlocks) {
        if (lane.owed.size >= this.#roomOf(lane)) break
        if (this.#isWanted(entry) && !entry.isInvalid && lane.canServe(entry, now)) this.request(lane.remote, [entry])
      }
    }
  }

  #roomOf(lane: Lane): number {
    return Math.min(lane.share, this.#window.blocksPerPeer)
  }

  #isWanted(entry: HeaderEntry): boolean {
    return !entry.hasData && !this.#assigned.has(entry) && !this.#intake.isComing(entry)
  }

  #fill(lane: Lane): void {
    const { chain, lineTime: now } = this.#context
    const { remote, owed } = lane
    const room = this.#roomOf(lane)
    // Waiting until half has come makes for fewer and longer requests.
    if (lane.isBenched || now < lane.restsUntil || owed.size > room / 2) return
    const target = lane.locate(chain)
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
    if (wanted.length === 0) return

    // Only the very next block is likely to be made of our mempool's transactions.
    const isNext =
      wanted[0] === target && target.parent === chain.tip && !chain.isInitialSync && this.#context.relaysTransactions
    this.request(remote, wanted, isNext && remote.hasCompactBlocks ? InvType.CMPCT_BLOCK : InvType.WITNESS_BLOCK)
  }
}
