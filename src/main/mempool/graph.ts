import type { Hash } from '../primitives/hash.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { compareIds, idRank } from './chunk-order.ts'
import { inputKeys, outputKeys, type Chunk, type MempoolEntry } from './entry.ts'
import { FeeHistogram } from './fee-bands.ts'
import { compareRates } from './fee-rate.ts'
import { Heap } from './heap.ts'
import { findClusters, linearize } from './linearize.ts'
import type { Policy } from './policy.ts'
import { trimToClusterLimits, type Link } from './trim.ts'

/** The order in which a miner takes chunks. */
export function compareChunks(a: Chunk, b: Chunk): number {
  return compareRates(b, a) || a.runWeight - b.runWeight || a.rank - b.rank || compareIds(a.highestId, b.highestId)
}

export function clustersOf(entries: Iterable<MempoolEntry>): Set<readonly Chunk[]> {
  const clusters = new Set<readonly Chunk[]>()
  for (const { chunk } of entries) clusters.add(chunk.cluster)
  return clusters
}

export function membersOf(clusters: Iterable<readonly Chunk[]>): MempoolEntry[] {
  return [...clusters].flatMap((cluster) => cluster.flatMap(({ entries }) => entries))
}

/** The mempool's contents and indexes, with every cluster in its best order. It admits and evicts nothing by itself. */
export class MempoolGraph {
  readonly byTxid = new Map<Hash, MempoolEntry>()
  readonly byWtxid = new Map<Hash, MempoolEntry>()
  /** By `inputKeys`. */
  readonly spenders = new Map<string, MempoolEntry>()
  readonly histogram = new FeeHistogram()
  readonly totals = { vsize: 0, fees: 0, memory: 0 }
  readonly #lastChunks = new Heap<Chunk>(
    (a, b) => compareChunks(b, a),
    (chunk, place) => (chunk.place = place)
  )
  readonly #byAge = new Heap<MempoolEntry>(
    (a, b) => a.time - b.time,
    (entry, place) => (entry.place = place)
  )

  get oldest(): MempoolEntry | undefined {
    return this.#byAge.top
  }

  /** What a miner would take last. Nothing outside it depends on it. */
  get worstChunk(): Chunk | undefined {
    return this.#lastChunks.top
  }

  get clusters(): (readonly Chunk[])[] {
    return this.#lastChunks.items.map(({ cluster }) => cluster)
  }

  has(entry: MempoolEntry): boolean {
    return this.byTxid.get(entry.txid) === entry
  }

  /** The entries that spend what `tx` spends. */
  conflictsOf(tx: Transaction): Set<MempoolEntry> {
    return this.#spending(inputKeys(tx))
  }

  /** The entries that spend what `tx` makes, whether or not `tx` is here. */
  childrenOf(tx: Transaction): Set<MempoolEntry> {
    return this.#spending(outputKeys(tx))
  }

  /** Its parents are here, and nothing here conflicts with it. */
  add(entry: MempoolEntry, tx: Transaction): void {
    this.byTxid.set(entry.txid, entry)
    this.byWtxid.set(entry.wtxid, entry)
    for (const key of inputKeys(tx)) this.spenders.set(key, entry)
    for (const parent of entry.parents) parent.children = [...parent.children, entry]
    this.#byAge.push(entry)
    this.#count(entry, 1)
    this.#order([...this.#dissolve(entry.parents), entry])
  }

  reprice(entry: MempoolEntry, modifiedFee: number): void {
    const members = this.#dissolve([entry])
    entry.modifiedFee = modifiedFee
    this.#order(members)
  }

  /** The set holds either all its descendants or, when a block takes it, all its ancestors. */
  remove(entries: ReadonlySet<MempoolEntry>): void {
    this.#regroup(this.#dissolve(entries), entries)
  }

  /** Links entries that came back from a block to the children that waited here. Returns those that no longer fit. */
  reconnect(returned: readonly MempoolEntry[], policy: Policy): Set<MempoolEntry> {
    const links = returned.flatMap((parent) =>
      [...this.childrenOf(parent.tx)]
        .filter((child) => !child.parents.includes(parent))
        .map((child): Link => [parent, child])
    )
    const excess = trimToClusterLimits(clustersOf(links.flat()), links, policy)
    const members = this.#dissolve(links.flat())
    for (const [parent, child] of links.filter(([, child]) => !excess.has(child))) {
      parent.children = [...parent.children, child]
      child.parents = [...child.parents, parent]
    }
    this.#regroup(members, excess)
    return excess
  }

  #spending(keys: readonly string[]): Set<MempoolEntry> {
    return new Set(keys.flatMap((key) => this.spenders.get(key) ?? []))
  }

  #count({ vsize, fee, memory }: MempoolEntry, sign: 1 | -1): void {
    this.totals.vsize += sign * vsize
    this.totals.fees += sign * fee
    this.totals.memory += sign * memory
  }

  /** Takes the clusters of these entries out of the ranking, and returns all their members. */
  #dissolve(entries: Iterable<MempoolEntry>): MempoolEntry[] {
    const clusters = clustersOf(entries)
    for (const cluster of clusters) {
      this.#lastChunks.removeAt(cluster.at(-1)!.place)
      for (const chunk of cluster) this.histogram.count(chunk, -1)
    }
    return membersOf(clusters)
  }

  #regroup(members: readonly MempoolEntry[], removed: ReadonlySet<MempoolEntry>): void {
    for (const entry of removed) {
      this.byTxid.delete(entry.txid)
      this.byWtxid.delete(entry.wtxid)
      for (const key of inputKeys(entry.tx)) this.spenders.delete(key)
      this.#byAge.removeAt(entry.place)
      this.#count(entry, -1)
    }
    const stays = (entry: MempoolEntry): boolean => !removed.has(entry)
    const kept = members.filter(stays)
    for (const entry of kept) {
      if (!entry.parents.every(stays)) entry.parents = entry.parents.filter(stays)
      if (!entry.children.every(stays)) entry.children = entry.children.filter(stays)
    }
    for (const cluster of findClusters(kept)) this.#order(cluster)
  }

  #order(members: readonly MempoolEntry[]): void {
    const groups = linearize(members)
    const cluster = new Array<Chunk>(groups.length)
    groups.forEach(({ entries, fee, weight, highestId }, index) => {
      const before = cluster[index - 1]
      const runWeight = weight + (before && compareRates(before, { fee, weight }) === 0 ? before.runWeight : 0)
      const rank = idRank(highestId)
      const chunk = (cluster[index] = { entries, fee, weight, highestId, cluster, runWeight, rank, place: 0 })
      for (const entry of entries) entry.chunk = chunk
      this.histogram.count(chunk, 1)
    })
    this.#lastChunks.push(cluster.at(-1)!)
  }
}
