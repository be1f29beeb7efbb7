// BIP158's Golomb-Rice coding of a sorted list, as the differences between neighbours.
import { DecodeError } from './bytes.ts'

const REMAINDER_BITS = 19
const DIVISOR = 2 ** REMAINDER_BITS

export function encodeGolomb(sorted: Float64Array): Buffer {
  const mostBits = sorted.length * (REMAINDER_BITS + 1) + (sorted.at(-1) ?? 0) / DIVISOR
  const bytes = Buffer.allocUnsafe(Math.ceil(mostBits / 8))
  let length = 0
  let pending = 0
  let pendingBits = 0
  const write = (value: number, bits: number): void => {
    pending = (pending << bits) | value
    for (pendingBits += bits; pendingBits >= 8;) bytes[length++] = pending >>> (pendingBits -= 8)
  }
  let previous = 0
  for (const value of sorted) {
    let difference = value - previous
    for (; difference >= DIVISOR; difference -= DIVISOR) write(1, 1)
    write(difference, REMAINDER_BITS + 1)
    previous = value
  }
  if (pendingBits > 0) write(0, 8 - pendingBits)
  return bytes.subarray(0, length)
}

/** The most values that `byteLength` bytes can hold. */
export function golombCapacity(byteLength: number): number {
  return Math.floor((byteLength * 8) / (REMAINDER_BITS + 1))
}

/** Fills `values` from `bytes`, which must hold exactly that many. */
export function decodeGolomb(bytes: Uint8Array, values: Float64Array): void {
  const end = bytes.length * 8
  let position = 0
  let value = 0
  for (let i = 0; i < values.length; i++) {
    let ones: number
    do {
      ones = Math.min(Math.clz32(~bitsAt(bytes, position)), 24)
      position += ones
      value += ones * DIVISOR
    } while (ones === 24)
    // The zero that ends the quotient is read as the remainder's top bit.
    values[i] = value += bitsAt(bytes, position) >>> (31 - REMAINDER_BITS)
    position += REMAINDER_BITS + 1
    if (position > end) throw new DecodeError('The filter ends before its last item')
  }
  if (end - position >= 8) throw new DecodeError('Bytes follow the last item of the filter')
}

/** At least the next 25 bits, at the top of a word. Past the end they are zero. */
function bitsAt(bytes: Uint8Array, position: number): number {
  const at = position >>> 3
  let word = 0
  if (at + 4 <= bytes.length)
    word = (bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!
  else for (let i = at; i < bytes.length; i++) word |= bytes[i]! << (24 - (i - at) * 8)
  return word << (position & 7)
}
