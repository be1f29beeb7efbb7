import { randomInt } from 'node:crypto'
import type { Hash } from '../primitives/hash.ts'

const EMPTY_TABLE: Int32Array = new Int32Array(1)

/**
 * Remembers at least the last `capacity` hashes, and at most twice as many, in 16 bytes for each of `capacity`. It
 * keeps salted fingerprints, so about one stranger in a billion is taken for known, and a different one on each node.
 */
export class RecentHashes {
  readonly #capacity: number
  readonly #slotSalt = randomInt(2 ** 32) | 0
  readonly #printSalt = randomInt(2 ** 32) | 0
  #newer = EMPTY_TABLE
  #older = EMPTY_TABLE
  #room = 0
  #slot = 0
  #print = 0

  /** `capacity` is a power of two. */
  constructor(capacity: number) {
    this.#capacity = capacity
  }

  has(hash: Hash): boolean {
    this.#digest(hash)
    return this.#newer[this.#find(this.#newer)] !== 0 || this.#older[this.#find(this.#older)] !== 0
  }

  add(hash: Hash): void {
    this.#digest(hash)
    if (this.#newer[this.#find(this.#newer)] !== 0) return
    if (this.#room === 0) {
      this.#older = this.#newer
      this.#newer = new Int32Array(2 * this.#capacity)
      this.#room = this.#capacity
    }
    this.#newer[this.#find(this.#newer)] = this.#print
    this.#room--
  }

  clear(): void {
    this.#newer = this.#older = EMPTY_TABLE
    this.#room = 0
  }

  #digest(hash: Hash): void {
    let slot = this.#slotSalt
    let print = this.#printSalt
    for (let i = 0; i < hash.length; i += 2) {
      const pair = hash.charCodeAt(i) | (hash.charCodeAt(i + 1) << 8)
      slot = Math.imul(slot ^ pair, 0x9e3779b1)
      slot ^= slot >>> 15
      print = Math.imul(print ^ pair, 0x85ebca6b)
      print ^= print >>> 13
    }
    this.#slot = slot
    this.#print = print || 1
  }

  /** The slot that holds the latest fingerprint, or the empty one where it belongs. */
  #find(table: Int32Array): number {
    const mask = table.length - 1
    let at = this.#slot & mask
    while (table[at] !== 0 && table[at] !== this.#print) at = (at + 1) & mask
    return at
  }
}
