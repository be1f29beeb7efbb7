// A fee rate that is one number is in satoshis per 1,000 virtual bytes, throughout the mempool.
import { WITNESS_SCALE } from '../primitives/transaction.ts'

/** A fee rate as an exact fraction. */
export interface FeeAndWeight {
  readonly fee: number
  readonly weight: number
}

/** Rounded up. */
export function feeAt(rate: number, vsize: number): number {
  return Math.ceil((rate * vsize) / 1000)
}

export function vsizeOf(weight: number): number {
  return Math.ceil(weight / WITNESS_SCALE)
}

/** Rounded down. */
export function rateOf({ fee, weight }: FeeAndWeight): number {
  return Math.floor((fee * 1000) / vsizeOf(weight))
}

/** Exact, also where the products pass 2^53. Negative if `a` has the lower rate. */
export function compareRates(a: FeeAndWeight, b: FeeAndWeight): number {
  const left = a.fee * b.weight
  const right = b.fee * a.weight
  // Rounding keeps order, so only products that round to the same value are in doubt.
  if (left !== right || Number.isSafeInteger(left)) return left - right
  return Number(BigInt(a.fee) * BigInt(b.weight) - BigInt(b.fee) * BigInt(a.weight))
}

export function sumOf(items: Iterable<FeeAndWeight>): FeeAndWeight {
  const sum = { fee: 0, weight: 0 }
  for (const { fee, weight } of items) {
    sum.fee += fee
    sum.weight += weight
  }
  return sum
}

/** Whether `a`'s fee-rate diagram is above `b`'s at one of `a`'s corners. Past its end a diagram is flat. */
function isAboveAtCorner(a: readonly FeeAndWeight[], b: readonly FeeAndWeight[]): boolean {
  // The distance from the last corner of `b` that has been passed.
  const offset = { fee: 0, weight: 0 }
  let next = 0
  for (const chunk of a) {
    offset.fee += chunk.fee
    offset.weight += chunk.weight
    for (; next < b.length && b[next]!.weight < offset.weight; next++) {
      offset.fee -= b[next]!.fee
      offset.weight -= b[next]!.weight
    }
    if (compareRates(offset, b[next] ?? { fee: 0, weight: 1 }) > 0) return true
  }
  return false
}

/** Whether a miner earns at least as much from `after` as from `before` in any amount of space, and more in some. */
export function improvesDiagram(before: readonly FeeAndWeight[], after: readonly FeeAndWeight[]): boolean {
  const bestFirst = (a: FeeAndWeight, b: FeeAndWeight): number => compareRates(b, a)
  const [old, proposed] = [before.toSorted(bestFirst), after.toSorted(bestFirst)]
  // Both curves are concave, so wherever one is above the other, it is so at one of its own corners.
  return isAboveAtCorner(proposed, old) && !isAboveAtCorner(old, proposed)
}
