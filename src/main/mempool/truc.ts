// BIP431. A version 3 transaction has one unconfirmed relative at most, so that it is always cheap to replace.
import type { MempoolEntry } from './entry.ts'
import { Rejection } from './rejection.ts'

const TRUC_VERSION = 3
const MAX_VSIZE = 10_000
const MAX_CHILD_VSIZE = 1000

const TOO_MANY_ANCESTORS = 'would have too many ancestors'
const TOO_MANY_DESCENDANTS = 'would exceed descendant count limit'

function violation({ txid }: MempoolEntry, problem: string): Rejection {
  return new Rejection('policy', 'TRUC-violation', `tx ${txid} ${problem}`)
}

/** Returns the other child of the same parent, if there is one that this transaction may evict by paying for it. */
export function checkTruc(
  entry: MempoolEntry,
  parents: readonly MempoolEntry[],
  conflicts: ReadonlySet<MempoolEntry>,
  mayEvict: boolean
): MempoolEntry | undefined {
  const { vsize } = entry
  const isTruc = entry.version === TRUC_VERSION
  const mixed = parents.find(({ version }) => (version === TRUC_VERSION) !== isTruc)
  if (mixed)
    throw violation(
      entry,
      `has version ${entry.version}, and its unconfirmed parent ${mixed.txid} has ${mixed.version}`
    )
  if (!isTruc) return undefined
  if (vsize > MAX_VSIZE) throw violation(entry, `is too big: ${vsize} > ${MAX_VSIZE} virtual bytes`)
  const [parent] = parents
  if (!parent) return undefined
  if (parents.length > 1 || parent.parents.length > 0) throw violation(entry, TOO_MANY_ANCESTORS)
  if (vsize > MAX_CHILD_VSIZE) throw violation(entry, `is too big: ${vsize} > ${MAX_CHILD_VSIZE} virtual bytes`)

  const [, ...others] = parent.descendants()
  if (others.length === 0 || others.some((other) => conflicts.has(other))) return undefined
  // Only a reorganisation makes larger families, and then no one relative is the right one to evict.
  if (!mayEvict || others.length > 1 || others[0]!.parents.length > 1) throw violation(parent, TOO_MANY_DESCENDANTS)
  return others[0]
}

/** The same limits among transactions that are judged together, where nothing may be evicted. */
export function checkTrucPackage(entries: readonly MempoolEntry[]): void {
  for (const entry of entries) {
    const [parent] = entry.parents
    checkTruc(entry, entry.parents, new Set(), false)
    if (!parent || entry.version !== TRUC_VERSION) continue
    for (const other of entries.filter((each) => each !== entry)) {
      if (other.parents.includes(parent)) throw violation(parent, TOO_MANY_DESCENDANTS)
      if (other.parents.includes(entry)) throw violation(other, TOO_MANY_ANCESTORS)
    }
  }
}
