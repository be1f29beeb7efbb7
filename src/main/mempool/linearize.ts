// Orders a cluster so that a miner who takes it from the front earns the most in any amount of space.
//
// Score each transaction by how far its fee is above the whole set's rate. The best-scoring subset that includes its
// own ancestors is a maximum closure, which a maximum flow finds. That subset goes before the rest, and each side is
// split again until no subset beats its set. The result is optimal, so replacements are judged exactly.
import { orderChunks, type Group, type Linked } from './chunk-order.ts'
import { sumOf, type FeeAndWeight } from './fee-rate.ts'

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
  let [fee, weight] = [0n, 0n]
  for (const item of items) [fee, weight] = [fee + BigInt(item.modifiedFee), weight + BigInt(item.weight)]
  const vertices = new Map<T, Vertex<T>>()
  for (const item of items) {
    const surplus = BigInt(item.modifiedFee) * weight - fee * BigInt(item.weight)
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
  for (const source of sources) {
    source.search = search
    source.via = undefined
  }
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

/** The cluster's chunks, whose rates never rise. */
export function linearize<T extends Linked<T>>(cluster: readonly T[]): Group<T>[] {
  return orderChunks(split(cluster))
}

/** The same chunks in no order, which is all that a fee-rate diagram needs. */
export function chunkTotals<T extends Linked<T>>(cluster: readonly T[]): FeeAndWeight[] {
  return split(cluster).map(sumOf)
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
