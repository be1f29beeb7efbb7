/** A compact target, whose encoding has a sign bit and can name numbers past 256 bits. */
export interface DecodedTarget {
  target: bigint
  negative: boolean
  overflow: boolean
}

export function decodeCompact(bits: number): DecodedTarget {
  const size = bits >>> 24
  const target = BigInt(bits & 0x007fffff) << BigInt(8 * (size - 3))
  return {
    target: BigInt.asUintN(256, target),
    negative: target !== 0n && (bits & 0x00800000) !== 0,
    overflow: target >> 256n !== 0n
  }
}

export function encodeCompact(target: bigint, negative = false): number {
  let size = target === 0n ? 0 : Math.ceil(target.toString(16).length / 2)
  let mantissa = Number(target >> BigInt(8 * (size - 3)))
  if (mantissa & 0x00800000) {
    mantissa >>= 8
    size++
  }
  return ((size << 24) | mantissa | (negative && mantissa !== 0 ? 0x00800000 : 0)) >>> 0
}

/** The target that `bits` names, unless it is zero, negative or too large to be one. */
export function targetOf(bits: number): bigint | undefined {
  const { target, negative, overflow } = decodeCompact(bits)
  return negative || overflow || target === 0n ? undefined : target
}

// Neighbouring headers nearly always share their bits, and the division is slow.
let lastWork = { bits: 0, work: 0n }

/** The expected number of hashes to find a block. */
export function workOf(bits: number): bigint {
  if (bits !== lastWork.bits) {
    const target = targetOf(bits)
    lastWork = { bits, work: target === undefined ? 0n : (1n << 256n) / (target + 1n) }
  }
  return lastWork.work
}

/** How many times harder than mainnet's first block. */
export function difficultyOf(bits: number): number {
  return (0xffff / (bits & 0x00ffffff)) * 256 ** (29 - (bits >>> 24))
}
