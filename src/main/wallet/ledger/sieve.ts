const BITS = 23

/** A bit for each of 8 million numbers. It turns away nearly all foreign scripts and outpoints with one memory read. */
export class Sieve {
  readonly #bits = new Uint8Array(2 ** (BITS - 3))

  add(value: number): void {
    const slot = Math.imul(value, 0x9e3779b1) >>> (32 - BITS)
    this.#bits[slot >>> 3]! |= 1 << (slot & 7)
  }

  mayHave(value: number): boolean {
    const slot = Math.imul(value, 0x9e3779b1) >>> (32 - BITS)
    return (this.#bits[slot >>> 3]! & (1 << (slot & 7))) !== 0
  }
}

export function wordAt(bytes: Uint8Array, at: number): number {
  return bytes[at]! | (bytes[at + 1]! << 8) | (bytes[at + 2]! << 16) | (bytes[at + 3]! << 24)
}
