// The choices that do not change what a miner earns. They are Bitcoin Core's, so both build the same block.
import type { Hash } from '../primitives/hash.ts'
import { compareRates, sumOf, type FeeAndWeight, type Ranked } from './fee-rate.ts'

export interface Linked<T> extends Ranked {
  readonly txid: Hash
  /** Parents outside the set at hand are ignored. */
  readonly parents: readonly T[]
}

/** Transactions that are mined together, parents first. */
export interface Group<T> extends FeeAndWeight {
  readonly entries: readonly T[]
  /** Breaks the last ties. */
  readonly highestId: Hash
}

/** By their bytes in wire order. */
export function compareIds(a: Hash, b: Hash): number {
  for (let at = 62; at >= 0; at -= 2) {
    const difference = a.charCodeAt(at) - b.charCodeAt(at) || a.charCodeAt(at + 1) - b.charCodeAt(at + 1)
    if (difference !== 0) return difference
  }
  return 0
}

/** The start of what `compareIds` compares, as a small integer. */
export function idRank(id: Hash): number {
  return parseInt(id.slice(62) + id.slice(60, 62) + id.slice(58, 60), 16)
}

function groupOf<T extends Linked<T>>(entries: readonly T[]): Group<T> {
  const { fee, weight } = sumOf(entries)
  const highest = entries.reduce((a, b) => (compareIds(b.txid, a.txid) > 0 ? b : a))
  return { fee, weight, entries, highestId: highest.txid }
}

/** Parents first; then the higher rate, the smaller size and the lower id. */
function inOrder<T extends Linked<T>>(groups: Group<T>[]): Group<T>[] {
  if (groups.length === 1) return groups
  const waiting = groups.sort(
    (a, b) => compareRates(b, a) || a.weight - b.weight || compareIds(a.highestId, b.highestId)
  )
  const unplaced = new Map<T, Group<T>>()
  for (const group of groups) for (const entry of group.entries) unplaced.set(entry, group)
  const isReady = (group: Group<T>): boolean =>
    group.entries.every(({ parents }) => parents.every((parent) => (unplaced.get(parent) ?? group) === group))
  const ordered: Group<T>[] = []
  while (waiting.length > 0) {
    const next = waiting.splice(waiting.findIndex(isReady), 1)[0]!
    for (const entry of next.entries) unplaced.delete(entry)
    ordered.push(next)
  }
  return ordered
}

/** An insertion sort by rate, in which a run that cannot pass a relative joins it. With `sign` -1, lowest first. */
function sortRuns<T extends Linked<T>>(items: readonly T[], sign: 1 | -1): T[] {
  const areRelated = (a: T, b: T): boolean => (sign > 0 ? a.parents.includes(b) : b.parents.includes(a))
  const runs: T[][] = []
  for (const item of items) {
    let run = [item]
    let place = runs.length
    for (; place > 0 && sign * compareRates(sumOf(run), sumOf(runs[place - 1]!)) > 0; place--)
      if (run.some((a) => runs[place - 1]!.some((b) => areRelated(a, b))))
        run = [...runs.splice(place - 1, 1)[0]!, ...run]
    runs.splice(place, 0, run)
  }
  return runs.flat()
}

function withinChunk<T extends Linked<T>>(items: readonly T[]): readonly T[] {
  if (items.length === 1) return items
  const first = inOrder(items.map((item) => groupOf([item]))).map(({ entries }) => entries[0]!)
  return items.length === 2 ? first : sortRuns(sortRuns(first.reverse(), -1).reverse(), 1)
}

/** Orders a cluster's chunks, and the transactions within each. */
export function orderChunks<T extends Linked<T>>(chunks: readonly (readonly T[])[]): Group<T>[] {
  return inOrder(chunks.map((items) => groupOf(withinChunk(items))))
}
