import type { HeaderEntry } from '../store/header-entry.ts'
import { Field } from '../store/header-record.ts'
import type { HeaderTree } from './header-tree.ts'

/**
 * The blocks that could become the tip. A block is "linked" once it and all its ancestors have been stored; only
 * the ends of linked branches are kept here.
 */
export class Candidates {
  readonly #tree: HeaderTree
  readonly #ends = new Set<number>()
  /** Stored blocks by their parent, while that parent is not linked. */
  readonly #waiting = new Map<number, number[]>()
  /** Ends whose branch has a block that is no longer stored. */
  readonly #outOfReach = new Set<number>()
  /** Blocks whose verdict waits for an audit. Their branches are passed over meanwhile. */
  readonly #doubted = new Set<HeaderEntry>()
  #sequence = 0

  constructor(tree: HeaderTree) {
    this.#tree = tree
  }

  /** Reads everything afresh from the tree, after a start or a change in what is valid. */
  rebuild(tip: HeaderEntry): void {
    const { table } = this.#tree
    this.#ends.clear()
    this.#waiting.clear()
    this.#outOfReach.clear()
    for (let id = 1; id < table.count; id++) {
      this.#sequence = Math.max(this.#sequence, table.read(id, Field.sequence))
      if (table.read(id, Field.txCount) === 0) continue
      if (table.chainTxCount(id) === 0) this.#wait(id)
      else if (this.#isBetter(id, tip.id)) this.#offer(id)
    }
  }

  /** Notes a stored block, and returns every block that it links. */
  stored(entry: HeaderEntry, txCount: number): HeaderEntry[] {
    const { table } = this.#tree
    const isFirstTime = entry.txCount === 0
    table.write(entry.id, Field.txCount, txCount)
    if (entry.chainTxCount > 0) {
      for (const id of this.#outOfReach) this.#ends.add(id)
      this.#outOfReach.clear()
      return []
    }
    if (entry.parent?.chainTxCount === 0) {
      if (isFirstTime) this.#wait(entry.id)
      return []
    }
    const linked = [entry]
    for (const { id, parent, txCount } of linked) {
      table.setChainTxCount(id, (parent?.chainTxCount ?? 0) + txCount)
      table.write(id, Field.sequence, ++this.#sequence)
      this.#offer(id)
      for (const child of this.#waiting.get(id) ?? []) linked.push(table.entry(child))
      this.#waiting.delete(id)
    }
    return linked
  }

  /** A block that was left by a reorganisation, in case that fails. */
  keep(entry: HeaderEntry): void {
    if (this.#tree.isUsable(entry.id)) this.#ends.add(entry.id)
  }

  /** A block that cannot be reached, because one before it is no longer stored, until one is stored again. */
  drop(entry: HeaderEntry): void {
    for (const end of this.#ends) {
      if (this.#tree.table.ancestor(end, entry.height) !== entry.id) continue
      this.#ends.delete(end)
      this.#outOfReach.add(end)
    }
  }

  setDoubted(entry: HeaderEntry, isDoubted: boolean): void {
    if (isDoubted) this.#doubted.add(entry)
    else this.#doubted.delete(entry)
  }

  /** Deals out afresh the places of the linked blocks with the same work as this one, which gets the first. */
  putFirst({ id: first, chainTxCount }: HeaderEntry): void {
    const { table } = this.#tree
    if (chainTxCount === 0) return
    const placeOf = (id: number): number => table.read(id, Field.sequence)
    const others: number[] = []
    for (let id = 1; id < table.count; id++)
      if (id !== first && table.compareWork(id, first) === 0 && table.chainTxCount(id) > 0) others.push(id)
    const order = [first, ...others.sort((a, b) => placeOf(a) - placeOf(b))]
    const places = order.map(placeOf).sort((a, b) => a - b)
    order.forEach((id, rank) => table.write(id, Field.sequence, places[rank]!))
  }

  /** The best block, if it beats `tip`. */
  best(tip: HeaderEntry): HeaderEntry | undefined {
    let best = tip.id
    for (const id of this.#ends) {
      if (!this.#tree.isUsable(id) || !this.#isBetter(id, tip.id)) this.#ends.delete(id)
      else {
        const reachable = this.#belowDoubts(id)
        if (this.#isBetter(reachable, best)) best = reachable
      }
    }
    return best === tip.id ? undefined : this.#tree.table.entry(best)
  }

  #belowDoubts(end: number): number {
    const { table } = this.#tree
    for (const { id, height, parent } of this.#doubted) if (table.ancestor(end, height) === id) end = parent!.id
    return end
  }

  #offer(id: number): void {
    if (!this.#tree.isUsable(id)) return
    this.#ends.delete(this.#tree.table.read(id, Field.parent))
    this.#ends.add(id)
  }

  #wait(id: number): void {
    const parent = this.#tree.table.read(id, Field.parent)
    this.#waiting.set(parent, [...(this.#waiting.get(parent) ?? []), id])
  }

  /** More work wins, and at equal work the block that was complete first. */
  #isBetter(a: number, b: number): boolean {
    const { table } = this.#tree
    return (table.compareWork(a, b) || table.read(b, Field.sequence) - table.read(a, Field.sequence)) > 0
  }
}
