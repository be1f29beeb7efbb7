import { viewOf } from './bytes.ts'

/** The carry out of a 32-bit addition of something to `before`. */
function carry(before: number, sum: number): number {
  return +(sum >>> 0 < before >>> 0)
}

/** Up to four bytes, little-endian, with zeros from `end` on. */
function wordAt(bytes: Uint8Array, at: number, end: number): number {
  if (at + 4 <= end) return bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24)
  let word = 0
  for (let i = at; i < end; i++) word |= bytes[i]! << ((i - at) * 8)
  return word
}

/**
 * SipHash-2-4 under one key. It works on 32-bit halves and allocates nothing, since filters and compact blocks hash
 * millions of short items. The latest result is in `high` and `low`.
 */
export class SipHash {
  readonly #key = new Int32Array(4)
  readonly #result = new Uint32Array(2)

  /** The key is the first 16 bytes. */
  constructor(key: Uint8Array) {
    const view = viewOf(key)
    for (let i = 0; i < 4; i++) this.#key[i] = view.getInt32(i * 4, true)
  }

  get low(): number {
    return this.#result[0]!
  }

  get high(): number {
    return this.#result[1]!
  }

  /** The low 48 bits, which are BIP152's short id. */
  get low48(): number {
    return (this.high & 0xffff) * 2 ** 32 + this.low
  }

  // prettier-ignore
  hash(bytes: Uint8Array, start = 0, end = bytes.length): this {
    const key = this.#key
    let l0 = key[0]! ^ 0x70736575, h0 = key[1]! ^ 0x736f6d65
    let l1 = key[2]! ^ 0x6e646f6d, h1 = key[3]! ^ 0x646f7261
    let l2 = key[0]! ^ 0x6e657261, h2 = key[1]! ^ 0x6c796765
    let l3 = key[2]! ^ 0x79746573, h3 = key[3]! ^ 0x74656462

    // One pass for each 8-byte word, the last of which ends in the length, and one more to finish.
    for (let at = start; at <= end + 8; at += 8) {
      let low = 0, high = 0, rounds = 2
      if (at > end) {
        l2 ^= 0xff
        rounds = 4
      } else {
        low = wordAt(bytes, at, end)
        high = wordAt(bytes, at + 4, end)
        if (at + 8 > end) high |= (end - start) << 24
      }
      l3 ^= low; h3 ^= high
      for (; rounds > 0; rounds--) {
        let t = (l0 + l1) | 0
        h0 = (h0 + h1 + carry(l0, t)) | 0; l0 = t
        t = l1; l1 = ((l1 << 13) | (h1 >>> 19)) ^ l0; h1 = ((h1 << 13) | (t >>> 19)) ^ h0
        t = l0; l0 = h0; h0 = t

        t = (l2 + l3) | 0
        h2 = (h2 + h3 + carry(l2, t)) | 0; l2 = t
        t = l3; l3 = ((l3 << 16) | (h3 >>> 16)) ^ l2; h3 = ((h3 << 16) | (t >>> 16)) ^ h2

        t = (l0 + l3) | 0
        h0 = (h0 + h3 + carry(l0, t)) | 0; l0 = t
        t = l3; l3 = ((l3 << 21) | (h3 >>> 11)) ^ l0; h3 = ((h3 << 21) | (t >>> 11)) ^ h0

        t = (l2 + l1) | 0
        h2 = (h2 + h1 + carry(l2, t)) | 0; l2 = t
        t = l1; l1 = ((l1 << 17) | (h1 >>> 15)) ^ l2; h1 = ((h1 << 17) | (t >>> 15)) ^ h2
        t = l2; l2 = h2; h2 = t
      }
      l0 ^= low; h0 ^= high
    }
    this.#result[0] = l0 ^ l1 ^ l2 ^ l3
    this.#result[1] = h0 ^ h1 ^ h2 ^ h3
    return this
  }
}
