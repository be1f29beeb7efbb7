import { EventEmitter } from 'node:events'
import { messageOf } from '../../../shared/errors.ts'
import { checkBlockIntegrity } from '../../consensus/block-rules.ts'
import { isActive } from '../../consensus/header-rules.ts'
import { RuleError } from '../../consensus/rule-error.ts'
import type { Block } from '../../primitives/block.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { SECOND, type SyncContext, type SyncPart } from '../context.ts'
import type { HeaderSync } from '../headers/header-sync.ts'
import type { Remote } from '../remote.ts'
import { EarlyBlocks } from './early-blocks.ts'

/** Twice the largest window. Only blocks of forks that never connect stay long enough to be pushed out. */
const MAX_REMEMBERED_SENDERS = 8192
/** How long a peer has to show the parent of a block that it sent unasked. */
const TIME_FOR_PARENT = 3 * SECOND

/** `compact`: rebuilt by us from a peer's outline, which BIP152 lets it pass on before checking the block. */
export type Arrival = 'requested' | 'unrequested' | 'compact'

/** `failed` is no verdict on the block or its sender. */
export type Outcome = 'taken' | 'mutated' | 'invalid' | 'failed'

interface Sender {
  /** Not the peer itself, which must not outlive its connection here. */
  peerId: number
  arrival: Arrival
}

/** The one way by which peers' blocks enter the chain. It holds each sender to account, then or later. */
export class BlockIntake
  extends EventEmitter<{ settled: [HeaderEntry, Outcome]; extended: [firstSender: Remote] }>
  implements SyncPart
{
  /** Blocks on their way into storage. */
  pendingBytes = 0
  readonly #context: SyncContext
  readonly #headers: HeaderSync
  readonly #early = new EarlyBlocks<Remote>()
  readonly #owedParents = new Map<Remote, { hash: Hash; dueAt: number }>()
  readonly #pending = new Map<HeaderEntry, number>()
  readonly #senders = new Map<HeaderEntry, Set<Sender>>()
  readonly #remotes = new Map<number, Remote>()

  constructor(context: SyncContext, headers: HeaderSync) {
    super()
    this.#context = context
    this.#headers = headers
  }

  attach(remote: Remote): void {
    this.#remotes.set(remote.peer.id, remote)
  }

  detach(remote: Remote): void {
    this.#remotes.delete(remote.peer.id)
    this.#early.removeSender(remote)
    this.#owedParents.delete(remote)
  }

  tick(): void {
    const { chain, now, lineTime } = this.#context
    this.#early.expire(now)
    for (const [remote, { hash, dueAt }] of this.#owedParents) {
      if (lineTime < dueAt) continue
      this.#owedParents.delete(remote)
      if (!chain.entry(hash)) remote.peer.misbehave('It sent a block whose parent it does not show')
    }
  }

  onConnect(entry: HeaderEntry): void {
    const [first] = this.#senders.get(entry) ?? []
    this.#senders.delete(entry)
    const remote = first && this.#remotes.get(first.peerId)
    // Not by our best header, which may be one whose block nobody sends.
    if (remote && entry.chainWork >= (remote.bestValid?.chainWork ?? 0n)) this.emit('extended', remote)
  }

  onInvalid(entry: HeaderEntry, error: RuleError): void {
    for (const { peerId, arrival } of this.#senders.get(entry) ?? [])
      if (arrival !== 'compact') this.#remotes.get(peerId)?.peer.misbehave(`It sent an invalid block: ${error.message}`)
    this.#senders.delete(entry)
  }

  /** Whether the block is on its way in. One that came early starts on its way now. */
  isComing(entry: HeaderEntry): boolean {
    const early = this.#early.bytes > 0 && this.#early.take(entry.hash)
    if (early) void this.store(early.sender, early.block, entry, 'requested')
    return this.#pending.has(entry)
  }

  /** Takes a block that nobody asked for, and then any that were waiting for it. */
  async offer(sender: Remote, block: Block): Promise<void> {
    const { chain, now, lineTime, isWaiting } = this.#context
    const queue = [{ sender, block }]
    for (const { sender, block } of queue) {
      if (this.#isMutatedStranger(sender, block)) continue
      const entry = this.#headers.acceptOne(sender, block.header)
      if (isWaiting || sender.peer.isClosed) continue
      if (!entry) {
        const hash = block.header.previousHash
        if (chain.entry(hash)) continue
        this.#early.add(sender, block, now)
        this.#owedParents.set(sender, { hash, dueAt: lineTime + TIME_FOR_PARENT })
        continue
      }
      await this.store(sender, block, entry, 'unrequested')
      queue.push(...this.#early.childrenOf(block.hash).map((hash) => this.#early.take(hash)!))
    }
  }

  /** Its header is not taken either, or we would go on asking for a block that may have no true form. */
  #isMutatedStranger({ peer }: Remote, block: Block): boolean {
    const { chain } = this.#context
    const parent = !chain.entry(block.hash) && chain.entry(block.header.previousHash)
    try {
      if (parent) checkBlockIntegrity(block, isActive(chain.network, 'segwit', parent.height + 1))
      return false
    } catch (error) {
      if (!(error instanceof RuleError)) throw error
      peer.misbehave(`It sent a mutated block: ${error.message}`)
      return true
    }
  }

  /** Never rejects. */
  async store(remote: Remote, block: Block, entry: HeaderEntry, arrival: Arrival): Promise<Outcome> {
    const { chain } = this.#context
    const sender = { peerId: remote.peer.id, arrival }
    remote.hasSentBlock = true
    if (!entry.hasData) this.#remember(entry, sender)
    this.#count(entry, block, 1)
    let outcome: Outcome = 'taken'
    try {
      const { isNew } = await chain.addBlock(block, { requested: arrival !== 'unrequested' })
      if (isNew) remote.peer.lastBlockAt = chain.clock.now()
    } catch (error) {
      outcome = this.#judge(remote, entry, arrival, error)
    }
    if (outcome !== 'taken' || !entry.hasData) this.#forget(entry, sender)
    this.#count(entry, block, -1)
    this.emit('settled', entry, outcome)
    return outcome
  }

  #judge({ peer }: Remote, entry: HeaderEntry, arrival: Arrival, error: unknown): Outcome {
    if (!(error instanceof RuleError) || error.kind === 'too-early' || error.kind === 'orphan') {
      this.#context.log.warn(
        `Block ${entry.height} could not be stored, and will be fetched again: ${messageOf(error)}`
      )
      return 'failed'
    }
    const outcome = error.kind === 'mutated' ? 'mutated' : 'invalid'
    if (arrival !== 'compact' && error.kind !== 'known-invalid')
      peer.misbehave(`It sent ${outcome === 'mutated' ? 'a mutated' : 'an invalid'} block: ${error.message}`)
    return outcome
  }

  #count(entry: HeaderEntry, block: Block, change: 1 | -1): void {
    this.pendingBytes += change * block.size
    const copies = (this.#pending.get(entry) ?? 0) + change
    if (copies === 0) this.#pending.delete(entry)
    else this.#pending.set(entry, copies)
  }

  #remember(entry: HeaderEntry, sender: Sender): void {
    this.#senders.set(entry, (this.#senders.get(entry) ?? new Set<Sender>()).add(sender))
    if (this.#senders.size > MAX_REMEMBERED_SENDERS) this.#senders.delete(this.#senders.keys().next().value!)
  }

  #forget(entry: HeaderEntry, sender: Sender): void {
    const senders = this.#senders.get(entry)
    if (senders?.delete(sender) && senders.size === 0) this.#senders.delete(entry)
  }
}
