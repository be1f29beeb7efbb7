// What new transactions do to the clusters that they join and the transactions that they displace.
import { timeSlicer } from '../primitives/time-slice.ts'
import { modifiedTotalOf, withRelatives, type MempoolEntry } from './entry.ts'
import { feeAt, improvesDiagram, type FeeAndWeight } from './fee-rate.ts'
import { clustersOf, membersOf } from './graph.ts'
import { chunkTotals, findClusters } from './linearize.ts'
import type { Policy } from './policy.ts'
import { Rejection } from './rejection.ts'
import { fitsCluster } from './trim.ts'

/** Bounds the work of judging one replacement. */
const MAX_CONFLICTING_CLUSTERS = 100

const WORSE_DIAGRAM = 'insufficient feerate: does not improve feerate diagram'

type Entries = ReadonlySet<MempoolEntry>

/** The clusters that `members` would form, if all are within the limits. */
export function checkClusters(members: readonly MempoolEntry[], policy: Policy): MempoolEntry[][] {
  const clusters = findClusters(members)
  if (!clusters.every((cluster) => fitsCluster(cluster, policy))) throw new Rejection('policy', 'too-large-cluster')
  return clusters
}

/** The conflicts with their descendants. */
function findReplaced(conflicts: Entries, code: string): Entries {
  const { size } = clustersOf(conflicts)
  if (size > MAX_CONFLICTING_CLUSTERS)
    throw new Rejection('policy', code, `too many conflicting clusters (${size} > ${MAX_CONFLICTING_CLUSTERS})`)
  return withRelatives(conflicts, 'children')
}

/** The newcomers pay for all that they replace, and for their own relay. */
function checkPays(entries: readonly MempoolEntry[], replaced: Entries, policy: Policy, code: string): void {
  const { fee, vsize } = modifiedTotalOf(entries)
  const due = modifiedTotalOf(replaced).fee + feeAt(policy.incrementalFeeRate, vsize)
  if (fee < due)
    throw new Rejection(
      'fee',
      code,
      `it pays ${fee} sat, and needs ${due} sat to cover what it replaces and its own relay`
    )
}

/** `parents` are those of theirs that are in the mempool. Throws if a cluster would be too large. */
async function isBetterForMiners(
  entries: readonly MempoolEntry[],
  parents: readonly MempoolEntry[],
  replaced: Entries,
  policy: Policy
): Promise<boolean> {
  const before = clustersOf([...replaced, ...parents])
  const after = checkClusters([...membersOf(before).filter((member) => !replaced.has(member)), ...entries], policy)
  // Any peer can ask for this work without paying, so it gives way. The chain's lock keeps the clusters still.
  const giveWay = timeSlicer()
  const chunks: FeeAndWeight[] = []
  for (const cluster of after) {
    chunks.push(...chunkTotals(cluster))
    await giveWay()
  }
  return improvesDiagram([...before].flat(), chunks)
}

/** Full replace-by-fee: no signal is needed. Returns everything that would be replaced. */
export async function checkReplacement(
  { entry, conflicts, evictsSibling }: { entry: MempoolEntry; conflicts: Entries; evictsSibling: boolean },
  policy: Policy
): Promise<Entries> {
  const suffix = evictsSibling ? ' (including sibling eviction)' : ''
  const replaced = findReplaced(conflicts, `too many potential replacements${suffix}`)
  checkPays([entry], replaced, policy, `insufficient fee${suffix}`)
  if (!(await isBetterForMiners([entry], entry.parents, replaced, policy)))
    throw new Rejection('fee', 'replacement-failed', WORSE_DIAGRAM)

  const spent = [...entry.ancestors()].find((ancestor) => conflicts.has(ancestor))
  if (spent)
    throw new Rejection(
      'consensus',
      'bad-txns-spends-conflicting-tx',
      `${entry.txid} spends conflicting transaction ${spent.txid}`
    )
  return replaced
}

/** The same for a parent and the child that pays for it, which must make a cluster of their own. */
export async function checkPackageReplacement(
  entries: readonly MempoolEntry[],
  conflicts: Entries,
  policy: Policy
): Promise<Entries> {
  const failed = (why: string): string => `package RBF failed: ${why}`
  const refuse = (why: string, detail?: string): Rejection => new Rejection('policy', failed(why), detail)
  const [parent, child] = entries
  if (entries.length !== 2 || !child!.parents.includes(parent!)) throw refuse('package must be 1-parent-1-child')
  if (parent!.parents.length > 0 || child!.parents.length > 1)
    throw refuse('new transaction cannot have mempool ancestors')
  const replaced = findReplaced(conflicts, failed('too many potential replacements'))
  checkPays(entries, replaced, policy, failed('insufficient anti-DoS fees'))
  if (BigInt(child!.modifiedFee) * BigInt(parent!.vsize) <= BigInt(parent!.modifiedFee) * BigInt(child!.vsize))
    throw refuse('package feerate is less than or equal to parent feerate', 'the child does not pay for its parent')
  if (!(await isBetterForMiners(entries, [], replaced, policy))) throw refuse(WORSE_DIAGRAM)
  return replaced
}
