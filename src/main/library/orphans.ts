import { Block } from '../primitives/block.ts'
import { HEADER_SIZE, type BlockHeader } from '../primitives/block-header.ts'
import type { Hash } from '../primitives/hash.ts'

const MAX_BYTES = 64 * 1024 * 1024

export type BlockOrHeader = Block | BlockHeader

export function headerOf(item: BlockOrHeader): BlockHeader {
  return item instanceof Block ? item.header : item
}

const sizeOf = (item: BlockOrHeader): number => (item instanceof Block ? item.size : HEADER_SIZE)

/** Blocks and headers whose parent is unknown. When it is full, the oldest go. */
export class Orphans {
  readonly #items = new Map<Hash, BlockOrHeader>()
  readonly #limit: number
  #bytes = 0

  constructor(limit: number) {
    this.#limit = limit
  }

  get size(): number {
    return this.#items.size
  }

  /** False if it was held already. A block replaces its bare header. */
  add(item: BlockOrHeader): boolean {
    const held = this.#items.get(item.hash)
    if (held && sizeOf(held) >= sizeOf(item)) return false
    if (held) this.#remove(held)
    this.#items.set(item.hash, item)
    this.#bytes += sizeOf(item)
    for (const oldest of this.#items.values()) {
      if (this.size <= this.#limit && this.#bytes <= MAX_BYTES) break
      this.#remove(oldest)
    }
    return true
  }

  #remove(item: BlockOrHeader): void {
    this.#items.delete(item.hash)
    this.#bytes -= sizeOf(item)
  }

  rootOf(hash: Hash): BlockHeader | undefined {
    let root: BlockHeader | undefined
    for (let item = this.#items.get(hash); item; item = this.#items.get(root.previousHash)) root = headerOf(item)
    return root
  }

  /** Removes the oldest one whose parent has arrived. */
  takeResolved(isKnown: (hash: Hash) => boolean): BlockOrHeader | undefined {
    const item = [...this.#items.values()].find((item) => isKnown(headerOf(item).previousHash))
    if (item) this.#remove(item)
    return item
  }
}
