// Tests several transactions together, each of which may spend those before it. Each must pay its own way.
import type { Hash } from '../primitives/hash.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { checkDustIsSpent, checkScripts, examine, type AdmissionContext, type Candidate } from './admission.ts'
import { inputKeys, type MempoolEntry } from './entry.ts'
import { clustersOf, membersOf } from './graph.ts'
import { MAX_CLUSTER_WEIGHT } from './policy.ts'
import { orRejection, Rejection } from './rejection.ts'
import { checkClusters } from './replacement.ts'
import { checkTrucPackage } from './truc.ts'

export const MAX_PACKAGE_COUNT = 25

/** By position. A transaction has no verdict when another failed before it was fully checked. */
export type Verdicts = (MempoolEntry | Rejection | undefined)[]

function checkShape(transactions: readonly Transaction[]): void {
  const refuse = (code: string): Rejection => new Rejection('policy', code)
  if (transactions.reduce((sum, { weight }) => sum + weight, 0) > MAX_CLUSTER_WEIGHT) throw refuse('package-too-large')
  const positions = new Map(transactions.map(({ txid }, position) => [txid, position]))
  if (positions.size < transactions.length) throw refuse('package-contains-duplicates')
  if (transactions.some((tx, position) => tx.inputs.some(({ txid }) => (positions.get(txid) ?? -1) >= position)))
    throw refuse('package-not-sorted')
  const keys = transactions.flatMap((tx) => [...new Set(inputKeys(tx))])
  if (new Set(keys).size < keys.length || transactions.some(({ inputCount }) => inputCount === 0))
    throw refuse('conflict-in-package')
}

/** Throws a `Rejection` for a fault of the package as a whole. */
export async function testPackage(transactions: readonly Transaction[], context: AdmissionContext): Promise<Verdicts> {
  const only = (position: number, verdict: Rejection): Verdicts => [...new Array<undefined>(position), verdict]
  checkShape(transactions)
  const earlier = new Map<Hash, MempoolEntry>()
  const candidates: Candidate[] = []
  for (const tx of transactions) {
    const candidate = await orRejection(() => examine(tx, { ...context, earlier }))
    if (candidate instanceof Rejection) return only(candidates.length, candidate)
    earlier.set(tx.txid, candidate.entry)
    candidates.push(candidate)
  }

  const entries = [...earlier.values()]
  checkTrucPackage(entries)
  const joined = entries.flatMap(({ parents }) => parents).filter((parent) => context.graph.has(parent))
  checkClusters([...membersOf(clustersOf(joined)), ...entries])
  for (const [position, candidate] of candidates.entries()) {
    const rejection = await orRejection(() => checkDustIsSpent(candidate))
    if (rejection) return only(position, rejection)
  }
  for (const [position, candidate] of candidates.entries()) {
    const rejection = await orRejection(() => checkScripts(candidate, context.pool))
    if (rejection) return [...entries.slice(0, position), rejection]
  }
  return entries
}
