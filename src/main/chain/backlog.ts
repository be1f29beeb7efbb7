import type { Block } from '../primitives/block.ts'
import type { HeaderEntry } from '../store/header-entry.ts'

const MAX_BYTES = 64 << 20
/** What holding a block costs beyond its bytes, so that tiny blocks are bounded too. */
const OVERHEAD = 2048

/** Stored blocks kept in memory until they connect, which saves reading and hashing them again. */
export class Backlog {
  readonly #blocks = new Map<HeaderEntry, Block>()
  /** Linked blocks that have not connected yet, in memory or not. */
  readonly #ready = new Set<HeaderEntry>()
  #heldBytes = 0
  #readyBytes = 0

  /** How far validation is behind. Blocks that wait for a missing parent do not count: waiting would not help. */
  get readyBytes(): number {
    return this.#readyBytes
  }

  hold(entry: HeaderEntry, block: Block): void {
    this.#blocks.set(entry, block)
    this.#heldBytes += block.size + OVERHEAD
    // Blocks behind a gap go first, and then this one. They are all on disk.
    for (const held of this.#heldBytes > MAX_BYTES ? this.#blocks.keys() : []) {
      if (this.#heldBytes > MAX_BYTES && (held === entry || !this.#ready.has(held))) this.#release(held)
    }
  }

  markReady(entry: HeaderEntry): void {
    this.#ready.add(entry)
    this.#readyBytes += entry.size + OVERHEAD
  }

  take(entry: HeaderEntry): Block | undefined {
    if (this.#ready.delete(entry)) this.#readyBytes -= entry.size + OVERHEAD
    return this.#release(entry)
  }

  /** When nothing is left to connect, whatever is still ready lies on a losing branch. */
  dropReady(): void {
    for (const entry of this.#ready) this.take(entry)
    this.#readyBytes = 0
  }

  #release(entry: HeaderEntry): Block | undefined {
    const block = this.#blocks.get(entry)
    if (block && this.#blocks.delete(entry)) this.#heldBytes -= block.size + OVERHEAD
    return block
  }
}
