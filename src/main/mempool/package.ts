// Admits a child with its parents. What pays its own way enters alone, so that a parent never pays for its child.
import type { Hash } from '../primitives/hash.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { judge, type Admission, type AdmissionContext } from './admission.ts'
import type { MempoolEntry } from './entry.ts'
import { checkShape, isChildWithParents, judgeTogether, MemberRejection } from './package-rules.ts'
import { orRejection, Rejection } from './rejection.ts'

export interface Admitted {
  /** It has another witness if the mempool had one already. */
  entry: MempoolEntry
  /** Those whose fees and sizes were counted as one, with itself. Absent if it was here already. */
  paidWith?: readonly MempoolEntry[]
}

export interface PackageResult {
  /** Absent if every transaction is in the mempool. Some may be there in spite of it. */
  rejection?: Rejection
  /** Empty if the package is malformed. */
  outcomes: Map<Transaction, Admitted | Rejection>
  replaced: Hash[]
}

interface Changes {
  commit(admission: Admission): void
  /** Called once, at the end: until then a parent lacks the child that would save it from eviction. */
  enforceLimits(): void
}

function checkTopology(transactions: readonly Transaction[]): void {
  checkShape(transactions)
  if (!isChildWithParents(transactions)) throw new Rejection('policy', 'package-not-child-with-parents')
}

function mayGainFromChild({ kind }: Rejection): boolean {
  return kind === 'fee' || kind === 'missing-inputs'
}

export async function admitPackage(
  transactions: readonly Transaction[],
  context: AdmissionContext,
  changes: Changes
): Promise<PackageResult> {
  const result: PackageResult = { outcomes: new Map(), replaced: [] }
  const malformed = await orRejection(() => checkTopology(transactions))
  if (malformed) return { ...result, rejection: malformed }
  const { outcomes } = result
  const { byTxid } = context.graph

  async function attempt(group: readonly Transaction[]): Promise<void> {
    const verdict = await orRejection(() =>
      group.length === 1 ? judge(group[0]!, context) : judgeTogether(group, context, true)
    )
    if (verdict instanceof Rejection) {
      if (verdict instanceof MemberRejection) outcomes.set(verdict.tx, verdict.fault)
      if (group.length === 1) outcomes.set(group[0]!, verdict)
      else result.rejection = verdict
      return
    }
    changes.commit(verdict)
    const paidWith = verdict.candidates.map(({ entry }) => entry)
    for (const { tx, entry } of verdict.candidates) outcomes.set(tx, { entry, paidWith })
    for (const { txid } of verdict.replaced) result.replaced.push(txid)
  }

  try {
    for (const tx of transactions) {
      const entry = byTxid.get(tx.txid)
      if (entry) outcomes.set(tx, { entry })
      else await attempt([tx])
    }
    const left = transactions.filter((tx) => outcomes.get(tx) instanceof Rejection)
    const isWorthTrying = left.every((tx) => mayGainFromChild(outcomes.get(tx) as Rejection))
    if (transactions.length > 1 && left.length > 0 && isWorthTrying) await attempt(left)
  } finally {
    changes.enforceLimits()
  }

  for (const [tx, outcome] of outcomes) {
    if (!(outcome instanceof Rejection) && byTxid.has(tx.txid)) continue
    if (!(outcome instanceof Rejection)) outcomes.set(tx, new Rejection('policy', 'mempool full'))
    result.rejection ??= new Rejection('policy', 'transaction failed')
  }
  return result
}
