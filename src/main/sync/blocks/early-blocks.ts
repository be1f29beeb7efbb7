import { Block } from '../../primitives/block.ts'
import type { Hash } from '../../primitives/hash.ts'
import { MIB, MINUTE } from '../context.ts'

export const EARLY_BYTES = 32 * MIB
export const EARLY_BYTES_PER_PEER = 8 * MIB
/** A small block counts as this much, which bounds their number too. */
const LEAST_COST = 16 * 1024
const LIFETIME = 10 * MINUTE

interface Held<Sender> {
  sender: Sender
  hash: Hash
  parent: Hash
  bytes: Buffer
  cost: number
  expiresAt: number
}

/** Blocks that came before their parent's header. One that does not fit is just downloaded again in its turn. */
export class EarlyBlocks<Sender> {
  readonly #byHash = new Map<Hash, Held<Sender>>()
  readonly #byParent = new Map<Hash, Set<Hash>>()
  readonly #costBySender = new Map<Sender, number>()
  #cost = 0

  get bytes(): number {
    return this.#cost
  }

  add(sender: Sender, block: Block, now: number): void {
    const { hash, previousHash: parent } = block.header
    const cost = Math.max(block.size, LEAST_COST)
    const senderCost = (this.#costBySender.get(sender) ?? 0) + cost
    if (this.#byHash.has(hash) || senderCost > EARLY_BYTES_PER_PEER || this.#cost + cost > EARLY_BYTES) return
    // A copy, since the parsed block is several times larger and pins the whole message.
    this.#byHash.set(hash, {
      sender,
      hash,
      parent,
      bytes: Buffer.from(block.toBytes()),
      cost,
      expiresAt: now + LIFETIME
    })
    this.#byParent.set(parent, (this.#byParent.get(parent) ?? new Set<Hash>()).add(hash))
    this.#costBySender.set(sender, senderCost)
    this.#cost += cost
  }

  childrenOf(parent: Hash): Hash[] {
    return [...(this.#byParent.get(parent) ?? [])]
  }

  take(hash: Hash): { sender: Sender; block: Block } | undefined {
    const held = this.#byHash.get(hash)
    if (!held) return undefined
    this.#remove(held)
    return { sender: held.sender, block: Block.fromBytes(held.bytes) }
  }

  removeSender(sender: Sender): void {
    if (!this.#costBySender.has(sender)) return
    for (const held of this.#byHash.values()) if (held.sender === sender) this.#remove(held)
    this.#costBySender.delete(sender)
  }

  expire(now: number): void {
    for (const held of this.#byHash.values()) {
      if (held.expiresAt > now) return
      this.#remove(held)
    }
  }

  #remove({ sender, hash, parent, cost }: Held<Sender>): void {
    this.#byHash.delete(hash)
    const siblings = this.#byParent.get(parent)!
    if (siblings.delete(hash) && siblings.size === 0) this.#byParent.delete(parent)
    this.#costBySender.set(sender, this.#costBySender.get(sender)! - cost)
    this.#cost -= cost
  }
}
