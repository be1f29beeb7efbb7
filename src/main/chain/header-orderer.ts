import { CodedError } from '../../shared/errors.ts'
import { RuleError } from '../consensus/rule-error.ts'
import type { BlockHeader } from '../primitives/block-header.ts'
import type { Hash } from '../primitives/hash.ts'
import type { HeaderEntry } from '../store/header-entry.ts'

export interface HeaderSink<Item> {
  add(header: BlockHeader): HeaderEntry
  placed(entry: HeaderEntry, item: Item): void
  refused(error: RuleError, item: Item): void
}

/** Adds headers that come in any order, as they do in block files: each waits until its parent is known. */
export class HeaderOrderer<Item extends { header: BlockHeader }> {
  readonly #sink: HeaderSink<Item>
  readonly #waiting = new Map<Hash, Item[]>()
  readonly #maxWaiting: number
  #waitingCount = 0

  constructor(maxWaiting: number, sink: HeaderSink<Item>) {
    this.#maxWaiting = maxWaiting
    this.#sink = sink
  }

  /** How many still have no known parent. */
  get orphans(): number {
    return this.#waitingCount
  }

  offer(first: Item): void {
    const queue = [first]
    for (const item of queue) {
      const entry = this.#place(item)
      const children = entry && this.#waiting.get(item.header.hash)
      if (!children) continue
      this.#waiting.delete(item.header.hash)
      this.#waitingCount -= children.length
      for (const child of children) queue.push(child)
    }
  }

  #place(item: Item): HeaderEntry | undefined {
    try {
      const entry = this.#sink.add(item.header)
      this.#sink.placed(entry, item)
      return entry
    } catch (error) {
      if (!(error instanceof RuleError)) throw error
      if (error.kind === 'orphan') this.#wait(item)
      else this.#sink.refused(error, item)
      return undefined
    }
  }

  #wait(item: Item): void {
    if (++this.#waitingCount > this.#maxWaiting)
      throw new CodedError(
        'too-many-orphans',
        `Over ${this.#maxWaiting} blocks come before their parents. Give the earliest files first.`
      )
    const siblings = this.#waiting.get(item.header.previousHash)
    if (siblings) siblings.push(item)
    else this.#waiting.set(item.header.previousHash, [item])
  }
}
