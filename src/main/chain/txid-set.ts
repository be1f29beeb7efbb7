import { randomInt } from 'node:crypto'

const SALT = randomInt(2 ** 32) | 1

/** A block's packed txids as a set, with no object for each. */
export class TxidSet {
  readonly #txids: Uint8Array
  /** Open addressing; each slot is a txid's end offset, or zero. */
  readonly #slots: Int32Array
  readonly #shift: number

  constructor(txids: Uint8Array) {
    this.#txids = txids
    this.#shift = Math.clz32(txids.length / 32) - 1
    this.#slots = new Int32Array(2 ** (32 - this.#shift))
    for (let at = 0; at < txids.length; at += 32) this.#slots[this.#slotOf(txids, at)] = at + 32
  }

  has(bytes: Uint8Array, offset: number): boolean {
    return this.#slots[this.#slotOf(bytes, offset)] !== 0
  }

  /** The txid's slot, or the empty one that it would take. */
  #slotOf(bytes: Uint8Array, at: number): number {
    const word = bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24)
    for (let slot = Math.imul(word, SALT) >>> this.#shift; ; slot = (slot + 1) & (this.#slots.length - 1)) {
      const start = this.#slots[slot]! - 32
      if (start < 0) return slot
      let same = 0
      while (same < 32 && this.#txids[start + same] === bytes[at + same]) same++
      if (same === 32) return slot
    }
  }
}
