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

/** A transaction as it is ranked. */
export interface Ranked {
  readonly modifiedFee: number
  readonly weight: number
}

export function sumOf(items: Iterable<Ranked>): FeeAndWeight {
  const sum = { fee: 0, weight: 0 }
  for (const { modifiedFee, weight } of items) {
    sum.fee += modifiedFee
    sum.weight += weight
  }
  return sum
}

/** Whether `a`'s fee-rate diagram is above or below `b`'s at any of `a`'s corners. Past its end a diagram is flat. */
function compareAtCorners(
  a: readonly FeeAndWeight[],
  b: readonly FeeAndWeight[]
): Record<'isAbove' | 'isBelow', boolean> {
  const found = { isAbove: false, isBelow: false }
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
    const order = compareRates(offset, b[next] ?? { fee: 0, weight: 1 })
    found.isAbove ||= order > 0
    found.isBelow ||= order < 0
  }
  return found
}

/** Whether a miner earns at least as much from `after` as from `before` in any amount of space, and more in some. */
export function improvesDiagram(before: readonly FeeAndWeight[], after: readonly FeeAndWeight[]): boolean {
  const bestFirst = (a: FeeAndWeight, b: FeeAndWeight): number => compareRates(b, a)
  const [old, proposed] = [before.toSorted(bestFirst), after.toSorted(bestFirst)]
  const [atNew, atOld] = [compareAtCorners(proposed, old), compareAtCorners(old, proposed)]
  return (atNew.isAbove || atOld.isBelow) && !(atNew.isBelow || atOld.isAbove)
}
