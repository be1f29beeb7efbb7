/** A binary heap. The top is what `compare` would sort first. */
export class Heap<T> {
  readonly #items: T[] = []
  readonly #compare: (a: T, b: T) => number
  readonly #onMove: ((item: T, place: number) => void) | undefined

  /** `onMove` tells an item its place, for `removeAt`. */
  constructor(compare: (a: T, b: T) => number, onMove?: (item: T, place: number) => void) {
    this.#compare = compare
    this.#onMove = onMove
  }

  get top(): T | undefined {
    return this.#items[0]
  }

  /** In no particular order. */
  get items(): readonly T[] {
    return this.#items
  }

  push(item: T): void {
    this.#settle(item, this.#items.length)
  }

  pop(): T | undefined {
    const { top } = this
    if (top !== undefined) this.removeAt(0)
    return top
  }

  removeAt(place: number): void {
    const last = this.#items.pop()!
    if (place < this.#items.length) this.#settle(last, place)
  }

  /** Puts the item in the gap at `place`, after moving the gap up or down to where it belongs. */
  #settle(item: T, place: number): void {
    const items = this.#items
    for (let parent; place > 0 && this.#compare(item, items[(parent = (place - 1) >> 1)]!) < 0; place = parent)
      this.#put(items[parent]!, place)
    for (let child; (child = 2 * place + 1) < items.length; place = child) {
      if (child + 1 < items.length && this.#compare(items[child + 1]!, items[child]!) < 0) child++
      if (this.#compare(items[child]!, item) >= 0) break
      this.#put(items[child]!, place)
    }
    this.#put(item, place)
  }

  #put(item: T, place: number): void {
    this.#items[place] = item
    this.#onMove?.(item, place)
  }
}
