import type { Reader } from '../primitives/reader.ts'
import type { Writer } from '../primitives/writer.ts'

/** Coins fall into slices by the first byte of their key. */
export const SLICES = 256

/** For each slice, how many coins there are and the sum of their checksums, both modulo 2^32. */
export class CoinTotals {
  readonly sums: Uint32Array

  constructor(sums: Uint32Array = new Uint32Array(SLICES * 2)) {
    this.sums = sums
  }

  static read(reader: Reader): CoinTotals {
    return new CoinTotals(Uint32Array.from({ length: SLICES * 2 }, () => reader.u32()))
  }

  write(writer: Writer): Writer {
    for (const sum of this.sums) writer.u32(sum)
    return writer
  }

  add(slice: number, checksum: number): void {
    this.sums[slice * 2]!++
    this.sums[slice * 2 + 1]! += checksum
  }

  plus(other: CoinTotals, sign: 1 | -1 = 1): CoinTotals {
    return new CoinTotals(this.sums.map((sum, i) => sum + sign * other.sums[i]!))
  }

  /** The sums of the slices from `from` and below `to`. */
  slices(from: number, to: number): Uint32Array {
    return this.sums.subarray(from * 2, to * 2)
  }

  get count(): number {
    return this.#total(0)
  }

  get checksum(): number {
    return this.#total(1)
  }

  #total(field: number): number {
    let total = 0
    for (let i = field; i < this.sums.length; i += 2) total = (total + this.sums[i]!) >>> 0
    return total
  }
}
