import { createHash } from 'node:crypto'

const BLOCK = 512

/** Choices that follow from the name alone, so that any case can be made again. */
export class Random {
  #name
  #blocks = 0
  #pool = Buffer.alloc(0)
  #used = 0

  constructor(name) {
    this.#name = name
  }

  bytes(length) {
    return createHash('shake128', { outputLength: length }).update(`${this.#name}/${this.#blocks++}`).digest()
  }

  /** From zero, up to but not including `limit`. */
  below(limit) {
    if (this.#used === this.#pool.length) [this.#pool, this.#used] = [this.bytes(BLOCK), 0]
    return Math.floor((this.#pool.readUInt32LE((this.#used += 4) - 4) / 2 ** 32) * limit)
  }

  /** Like `below`, but as likely to have one digit as two, or three. */
  skewed(limit) {
    return Math.floor(limit ** (this.below(1e6) / 1e6)) - 1
  }

  oneIn(odds) {
    return this.below(odds) === 0
  }

  pick(items) {
    return items[this.below(items.length)]
  }

  /** `usual`, or once in `odds` one of the others. */
  mostly(usual, others, odds = 8) {
    return this.oneIn(odds) ? this.pick(others) : usual
  }

  list(count, make) {
    return Array.from({ length: count }, (_, index) => make(index))
  }
}
