// Orders a cluster so that a miner who takes it from the front earns the most in any amount of space.
//
// Score each transaction by how far its fee is above the whole set's rate. The best-scoring subset that includes its
// own ancestors is a maximum closure, which a maximum flow finds. That subset goes before the rest, and each side is
// split again until no subset beats its set. The result is optimal, so replacements are judged exactly.
import type { Hash } from '../primitives/hash.ts'
import { compareRates, sumOf, type FeeAndWeight } from './fee-rate.ts'

export interface Linked<T> extends FeeAndWeight {
  readonly txid: Hash
  /** Parents outside the set at hand are ignored. */
  readonly parents: readonly T[]
}

/** Transactions that are mined together, parents first. */
export interface Group<T> extends FeeAndWeight {
  readonly entries: readonly T[]
}

interface Vertex<T> {
  readonly item: T
  /** Score that is still to be passed to ancestors; below zero, what can still be absorbed. */
  surplus: bigint
  readonly edges: Edge<T>[]
  /** The search that last reached this vertex, and how. */
  search: number
  via: Edge<T> | undefined
}

/** Any amount can flow from child to parent, and what has flowed can flow back. */
interface Edge<T> {
  readonly child: Vertex<T>
  readonly parent: Vertex<T>
  flow: bigint
}

let searches = 0

function buildNetwork<T extends Linked<T>>(items: readonly T[]): Vertex<T>[] {
  const total = sumOf(items)
  const [fee, weight] = [BigInt(total.fee), BigInt(total.weight)]
  const vertices = new Map<T, Vertex<T>>()
  for (const item of items) {
    const surplus = BigInt(item.fee) * weight - fee * BigInt(item.weight)
    vertices.set(item, { item, surplus, edges: [], search: 0, via: undefined })
  }
  for (const child of vertices.values()) {
    for (const item of child.item.parents) {
      const parent = vertices.get(item)
      if (!parent) continue
      const edge = { child, parent, flow: 0n }
      child.edges.push(edge)
      parent.edges.push(edge)
    }
  }
  return [...vertices.values()]
}

/** Breadth first, along the edges that can take more flow. */
function reach<T>(sources: readonly Vertex<T>[]): Vertex<T>[] {
  const search = ++searches
  const reached = [...sources]
  for (const source of sources) Object.assign(source, { search, via: undefined })
  for (const vertex of reached) {
    for (const edge of vertex.edges) {
      const next = edge.child === vertex ? edge.parent : edge.child
      if (next.search === search || (next === edge.child && edge.flow === 0n)) continue
      next.search = search
      next.via = edge
      reached.push(next)
    }
  }
  return reached
}

/** Sends as much as fits along the path by which the last search reached `sink`. */
function augment<T>(sink: Vertex<T>): void {
  let amount = -sink.surplus
  let source = sink
  for (let edge; (edge = source.via); source = source === edge.child ? edge.parent : edge.child)
    if (source === edge.child && edge.flow < amount) amount = edge.flow
  if (source.surplus < amount) amount = source.surplus
  if (amount === 0n) return
  for (let at = sink, edge; (edge = at.via); at = at === edge.child ? edge.parent : edge.child)
    edge.flow += at === edge.child ? -amount : amount
  source.surplus -= amount
  sink.surplus += amount
}

/** The smallest sets that must be mined together. */
function split<T extends Linked<T>>(items: readonly T[]): (readonly T[])[] {
  if (items.length === 1) return [items]
  const vertices = buildNetwork(items)
  let better: Vertex<T>[]
  for (;;) {
    better = reach(vertices.filter(({ surplus }) => surplus > 0n))
    const sinks = better.filter(({ surplus }) => surplus < 0n)
    if (sinks.length === 0) break
    sinks.forEach(augment)
  }
  // With no better subset, one of the same rate may still stand alone: whatever a single vertex can reach.
  for (let i = 0; i < vertices.length && better.length % vertices.length === 0; i++) better = reach([vertices[i]!])
  if (better.length === vertices.length) return [items]
  const first = new Set(better.map(({ item }) => item))
  return [...split([...first]), ...split(items.filter((item) => !first.has(item)))]
}

/** By their bytes in wire order, which is how Bitcoin Core breaks ties. */
function compareIds(a: Hash, b: Hash): number {
  for (let at = 62; at >= 0; at -= 2) {
    const difference = a.charCodeAt(at) - b.charCodeAt(at) || a.charCodeAt(at + 1) - b.charCodeAt(at + 1)
    if (difference !== 0) return difference
  }
  return 0
}

function highestId({ entries }: Group<{ txid: Hash }>): Hash {
  return entries.reduce((highest, entry) => (compareIds(entry.txid, highest.txid) > 0 ? entry : highest)).txid
}

export function compareHighestIds(a: Group<{ txid: Hash }>, b: Group<{ txid: Hash }>): number {
  return compareIds(highestId(a), highestId(b))
}

/** Parents first; then the higher rate, the smaller size and the lower id. */
function inOrder<T extends Linked<T>>(groups: Group<T>[]): Group<T>[] {
  if (groups.length === 1) return groups
  const waiting = groups.sort((a, b) => compareRates(b, a) || a.weight - b.weight || compareHighestIds(a, b))
  const unplaced = new Map(groups.flatMap((group) => group.entries.map((entry) => [entry, group] as const)))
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

/** The cluster's chunks, whose rates never rise. */
export function linearize<T extends Linked<T>>(cluster: readonly T[]): Group<T>[] {
  const alone = (item: T): Group<T> => ({ fee: item.fee, weight: item.weight, entries: [item] })
  const together = (items: readonly T[]): Group<T> => ({
    ...sumOf(items),
    entries: inOrder(items.map(alone)).map(({ entries }) => entries[0]!)
  })
  return cluster.length === 1 ? [alone(cluster[0]!)] : inOrder(split(cluster).map(together))
}

/** The sets that are connected by spending. */
export function findClusters<T extends Linked<T>>(items: Iterable<T>): T[][] {
  const clusterOf = new Map<T, T[]>()
  for (const item of items) clusterOf.set(item, [item])
  for (const item of clusterOf.keys()) {
    for (const parent of item.parents) {
      const [a, b] = [clusterOf.get(item)!, clusterOf.get(parent)]
      if (!b || a === b) continue
      const [small, large] = a.length < b.length ? [a, b] : [b, a]
      for (const moved of small) {
        large.push(moved)
        clusterOf.set(moved, large)
      }
    }
  }
  return [...new Set(clusterOf.values())]
}
