// Judges several transactions together, each of which may spend those before it. Nothing here changes the mempool.
import type { Hash } from '../primitives/hash.ts'
import type { Transaction } from '../primitives/transaction.ts'
import {
  checkDustIsSpent,
  checkFeeRate,
  checkMaxFeeRate,
  checkScripts,
  examine,
  type Admission,
  type AdmissionContext,
  type Candidate
} from './admission.ts'
import { inputKeys, type MempoolEntry } from './entry.ts'
import { clustersOf, membersOf } from './graph.ts'
import { MAX_PACKAGE_WEIGHT } from './policy.ts'
import { orRejection, Rejection } from './rejection.ts'
import { checkClusters, checkPackageReplacement } from './replacement.ts'
import { checkTrucPackage } from './truc.ts'

export const MAX_PACKAGE_COUNT = 25

/** A package failed through one of its transactions, and not as a whole. */
export class MemberRejection extends Rejection {
  readonly tx: Transaction
  readonly fault: Rejection
  /** Those before it that had passed every check. */
  readonly passed: readonly MempoolEntry[]

  constructor(tx: Transaction, fault: Rejection, passed: readonly MempoolEntry[] = []) {
    super('policy', fault.code === 'missing-ephemeral-spends' ? 'unspent-dust' : 'transaction failed')
    this.tx = tx
    this.fault = fault
    this.passed = passed
  }
}

async function blaming<T>(tx: Transaction, check: () => Promise<T> | T, passed?: MempoolEntry[]): Promise<T> {
  const result = await orRejection(check)
  if (result instanceof Rejection) throw new MemberRejection(tx, result, passed)
  return result
}

export function checkShape(transactions: readonly Transaction[]): void {
  const refuse = (code: string): Rejection => new Rejection('policy', code)
  if (transactions.length > MAX_PACKAGE_COUNT) throw refuse('package-too-many-transactions')
  if (transactions.length > 1 && transactions.reduce((sum, { weight }) => sum + weight, 0) > MAX_PACKAGE_WEIGHT)
    throw refuse('package-too-large')
  const positions = new Map(transactions.map(({ txid }, position) => [txid, position]))
  if (positions.size < transactions.length) throw refuse('package-contains-duplicates')
  if (transactions.some((tx, position) => tx.inputs.some(({ txid }) => (positions.get(txid) ?? -1) >= position)))
    throw refuse('package-not-sorted')
  const keys = transactions.flatMap((tx) => [...new Set(inputKeys(tx))])
  if (new Set(keys).size < keys.length || transactions.some(({ inputCount }) => inputCount === 0))
    throw refuse('conflict-in-package')
}

/** Whether the last transaction spends each of the others, and none of those spends another. */
export function isChildWithParents(transactions: readonly Transaction[]): boolean {
  const parents = transactions.slice(0, -1)
  const parentIds = new Set(parents.map(({ txid }) => txid))
  const spentIds = new Set(transactions.at(-1)?.inputs.map(({ txid }) => txid))
  return parents.every((tx) => spentIds.has(tx.txid) && !tx.inputs.some(({ txid }) => parentIds.has(txid)))
}

/** With `sharesFees` they pay as one and may replace others; without, each pays its own way. Throws a `Rejection`. */
export async function judgeTogether(
  transactions: readonly Transaction[],
  context: AdmissionContext,
  sharesFees: boolean
): Promise<Admission> {
  const { graph, policy } = context
  const earlier = new Map<Hash, MempoolEntry>()
  const candidates: Candidate[] = []
  for (const tx of transactions) {
    const candidate = await blaming(tx, () => examine(tx, context, { earlier, sharesFees }))
    await blaming(tx, () => checkMaxFeeRate(candidate.entry, context))
    earlier.set(tx.txid, candidate.entry)
    candidates.push(candidate)
  }

  const entries = [...earlier.values()]
  checkTrucPackage(entries)
  if (sharesFees) await blaming(transactions.at(-1)!, () => checkFeeRate(entries, context))
  const conflicts = new Set(candidates.flatMap((candidate) => [...candidate.conflicts]))
  const replaced = conflicts.size > 0 ? await checkPackageReplacement(entries, conflicts, policy) : conflicts
  const joined = entries.flatMap(({ parents }) => parents).filter((parent) => graph.has(parent))
  checkClusters([...membersOf(clustersOf(joined)), ...entries], policy)
  for (const candidate of candidates) await blaming(candidate.tx, () => checkDustIsSpent(candidate, policy))
  for (const [position, candidate] of candidates.entries())
    await blaming(candidate.tx, () => checkScripts(candidate, context.pool), entries.slice(0, position))
  return { candidates, replaced }
}

/** By position. A transaction has no verdict when another failed before it was fully checked. */
export type Verdicts = (MempoolEntry | Rejection | undefined)[]

/** Each must pay its own way. Throws a `Rejection` for a fault of the package as a whole. */
export async function testPackage(transactions: readonly Transaction[], context: AdmissionContext): Promise<Verdicts> {
  checkShape(transactions)
  try {
    return (await judgeTogether(transactions, context, false)).candidates.map(({ entry }) => entry)
  } catch (error) {
    if (!(error instanceof MemberRejection)) throw error
    return transactions.map((tx, position) => (tx === error.tx ? error.fault : error.passed[position]))
  }
}
