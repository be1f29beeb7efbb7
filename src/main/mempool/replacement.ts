// What a new transaction does to the clusters that it joins and the transactions that it displaces.
import { timeSlicer } from '../primitives/time-slice.ts'
import { totalOf, withRelatives, type MempoolEntry } from './entry.ts'
import { feeAt, improvesDiagram, type FeeAndWeight } from './fee-rate.ts'
import { clustersOf, membersOf } from './graph.ts'
import { chunkTotals, findClusters } from './linearize.ts'
import { INCREMENTAL_FEE_RATE } from './policy.ts'
import { Rejection } from './rejection.ts'
import { fitsCluster } from './trim.ts'

/** Bounds the work of judging one replacement. */
const MAX_CONFLICTING_CLUSTERS = 100

/** The clusters that `members` would form, if all are within the limits. */
export function checkClusters(members: readonly MempoolEntry[]): MempoolEntry[][] {
  const clusters = findClusters(members)
  if (!clusters.every(fitsCluster)) throw new Rejection('policy', 'too-large-cluster')
  return clusters
}

/** Full replace-by-fee: no signal is needed. Returns everything that would be replaced. */
export async function checkReplacement(
  entry: MempoolEntry,
  conflicts: ReadonlySet<MempoolEntry>,
  evictsSibling: boolean
): Promise<Set<MempoolEntry>> {
  const suffix = evictsSibling ? ' (including sibling eviction)' : ''
  const { size } = clustersOf(conflicts)
  if (size > MAX_CONFLICTING_CLUSTERS) {
    const detail = `too many conflicting clusters (${size} > ${MAX_CONFLICTING_CLUSTERS})`
    throw new Rejection('policy', `too many potential replacements${suffix}`, detail)
  }

  const replaced = withRelatives(conflicts, 'children')
  const due = totalOf(replaced).fee + feeAt(INCREMENTAL_FEE_RATE, entry.vsize)
  if (entry.fee < due) {
    const detail = `it pays ${entry.fee} sat, and needs ${due} sat to cover what it replaces and its own relay`
    throw new Rejection('fee', `insufficient fee${suffix}`, detail)
  }

  const before = clustersOf([...replaced, ...entry.parents])
  const after = checkClusters([...membersOf(before).filter((member) => !replaced.has(member)), entry])
  // Any peer can ask for this work without paying, so it gives way. The chain's lock keeps the clusters still.
  const giveWay = timeSlicer()
  const chunks: FeeAndWeight[] = []
  for (const cluster of after) {
    chunks.push(...chunkTotals(cluster))
    await giveWay()
  }
  if (!improvesDiagram([...before].flat(), chunks))
    throw new Rejection('fee', 'replacement-failed', 'insufficient feerate: does not improve feerate diagram')

  const spent = [...entry.ancestors()].find((ancestor) => conflicts.has(ancestor))
  if (spent)
    throw new Rejection(
      'consensus',
      'bad-txns-spends-conflicting-tx',
      `${entry.txid} spends conflicting transaction ${spent.txid}`
    )
  return replaced
}
