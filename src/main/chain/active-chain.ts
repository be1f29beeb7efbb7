import type { HeaderEntry } from '../store/header-entry.ts'
import { Field, Status } from '../store/header-record.ts'
import type { HeaderTable } from '../store/header-table.ts'
import { lastHeightWhere } from './header-tree.ts'

/** The path from genesis to the tip, by height. */
export class ActiveChain {
  readonly #table: HeaderTable
  #ids = new Int32Array(1024)
  #tip: HeaderEntry

  constructor(table: HeaderTable) {
    this.#table = table
    this.#tip = table.entry(0)
  }

  get tip(): HeaderEntry {
    return this.#tip
  }

  setTip(tip: HeaderEntry): void {
    if (tip.height >= this.#ids.length) {
      const ids = new Int32Array(tip.height * 2)
      ids.set(this.#ids)
      this.#ids = ids
    }
    const oldHeight = this.#tip.height
    for (let id = tip.id, height = tip.height; height > oldHeight || this.#ids[height] !== id; height--) {
      this.#ids[height] = id
      id = this.#table.read(id, Field.parent)
    }
    this.#tip = tip
  }

  at(height: number): HeaderEntry | undefined {
    const id = height <= this.#tip.height ? this.#ids[height] : undefined
    return id === undefined ? undefined : this.#table.entry(id)
  }

  contains(entry: HeaderEntry): boolean {
    return entry.height <= this.#tip.height && this.#ids[entry.height] === entry.id
  }

  /** The last active block that `entry` is or builds on. */
  findFork(entry: HeaderEntry): HeaderEntry {
    const top = Math.min(entry.height, this.#tip.height)
    return this.at(lastHeightWhere(top, (height) => this.#table.ancestor(entry.id, height) === this.#ids[height]))!
  }

  /** The first block whose time is `time` or later. */
  atTime(time: number): HeaderEntry | undefined {
    const isEarlier = (height: number): boolean => this.#table.read(this.#ids[height]!, Field.maxTime) < time
    return this.at(isEarlier(0) ? lastHeightWhere(this.#tip.height, isEarlier) + 1 : 0)
  }

  /** The height from which no block up to the tip has been pruned. */
  firstStoredHeight(): number {
    let height = this.#tip.height
    while (height >= 0 && this.#table.has(this.#ids[height]!, Status.data | Status.lost)) height--
    return height + 1
  }
}
