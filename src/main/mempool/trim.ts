import type { Chunk, MempoolEntry } from './entry.ts'
import { compareRates, sumOf, vsizeOf } from './fee-rate.ts'
import { Heap } from './heap.ts'
import type { Policy } from './policy.ts'

export type Link = [parent: MempoolEntry, child: MempoolEntry]

interface Candidate {
  readonly entry: MempoolEntry
  readonly before: Candidate[]
  readonly after: Candidate[]
  waitingFor: number
  /** Once kept: everything kept that it is connected to. */
  cluster?: Candidate[]
}

export function fitsCluster(members: readonly MempoolEntry[], policy: Policy): boolean {
  return members.length <= policy.maxClusterCount && vsizeOf(sumOf(members).weight) <= policy.maxClusterVsize
}

/**
 * A reorganisation can join clusters into one that is too large. This keeps the best-paying transactions that fit,
 * taking each old cluster in its own order, and returns the rest, which include all their descendants.
 */
export function trimToClusterLimits(
  clusters: Iterable<readonly Chunk[]>,
  links: readonly Link[],
  policy: Policy
): Set<MempoolEntry> {
  const candidates = new Map<MempoolEntry, Candidate>()
  const follow = (first: MempoolEntry, second: MempoolEntry): void => {
    const [a, b] = [candidates.get(first)!, candidates.get(second)!]
    a.after.push(b)
    b.waitingFor = b.before.push(a)
  }
  for (const cluster of clusters) {
    const members = cluster.flatMap(({ entries }) => entries)
    for (const entry of members) candidates.set(entry, { entry, before: [], after: [], waitingFor: 0 })
    members.slice(1).forEach((entry, index) => follow(members[index]!, entry))
  }
  for (const [parent, child] of links) follow(parent, child)

  const ready = new Heap<Candidate>(
    ({ entry: { chunk: a } }, { entry: { chunk: b } }) => compareRates(b, a) || a.weight - b.weight
  )
  for (const candidate of candidates.values()) if (candidate.waitingFor === 0) ready.push(candidate)
  const excess = new Set(candidates.keys())
  for (let next; (next = ready.pop());) {
    const joined = [next, ...[...new Set(next.before.map(({ cluster }) => cluster!))].flat()]
    if (
      !fitsCluster(
        joined.map(({ entry }) => entry),
        policy
      )
    )
      continue
    for (const member of joined) member.cluster = joined
    excess.delete(next.entry)
    for (const follower of next.after) if (--follower.waitingFor === 0) ready.push(follower)
  }
  return excess
}
