// Decides whether transactions may enter. The checks run in Bitcoin Core's order, so that a transaction with several
// faults is refused for the same one. Nothing here changes the mempool.
import type { CoinReader } from '../chain/chain.ts'
import { isFinal, locksPassed, sequenceLocks } from '../consensus/locks.ts'
import { RuleError } from '../consensus/rule-error.ts'
import { MISSING_INPUTS } from '../consensus/spend-rules.ts'
import { checkInputs, checkTransaction } from '../consensus/transaction-rules.ts'
import type { Hash } from '../primitives/hash.ts'
import { encodeSpent } from '../primitives/spent.ts'
import { timeSlicer } from '../primitives/time-slice.ts'
import { WITNESS_SCALE, type Transaction } from '../primitives/transaction.ts'
import type { Coin } from '../primitives/transaction-fields.ts'
import { STANDARD_FLAGS } from '../script/flags.ts'
import type { CheckPool } from '../script/pool.ts'
import { legacySigops, spendSigopCost } from '../script/sigops.ts'
import { MempoolEntry, modifiedTotalOf } from './entry.ts'
import type { FeeDeltas } from './fee-deltas.ts'
import { feeAt } from './fee-rate.ts'
import { clustersOf, membersOf, type MempoolGraph } from './graph.ts'
import {
  checkStandard,
  checkStandardInputs,
  dustOutputs,
  lacksWitness,
  MAX_STANDARD_SIGOPS_COST,
  type Policy
} from './policy.ts'
import { Rejection } from './rejection.ts'
import { checkClusters, checkReplacement } from './replacement.ts'
import { checkTruc } from './truc.ts'

export interface AdmissionContext {
  graph: MempoolGraph
  coins: CoinReader
  pool: CheckPool
  policy: Policy
  deltas: FeeDeltas
  /** The entry's time of arrival. */
  time: number
  /** What eviction has raised the minimum to; zero if nothing. */
  evictionFeeRate: number
  /** A transaction from a disconnected block is exempt from the rules on fees, TRUC and spending dust. */
  wasMined?: boolean
  /** The most that the user lets a transaction of a package pay. */
  maxFeeRate?: number
}

/** A transaction's place in a package. */
interface Company {
  earlier: ReadonlyMap<Hash, MempoolEntry>
  /** If not, it pays its own way and may replace nothing. */
  sharesFees: boolean
}

export interface Candidate {
  tx: Transaction
  entry: MempoolEntry
  coins: Coin[]
  /** The same coins in spent form. */
  spent: Buffer
  conflicts: Set<MempoolEntry>
  evictsSibling: boolean
}

/** What would enter, parents first, and what would have to go. */
export interface Admission {
  candidates: readonly Candidate[]
  replaced: ReadonlySet<MempoolEntry>
}

function byConsensus<T>(check: () => T): T {
  try {
    return check()
  } catch (error) {
    if (!(error instanceof RuleError)) throw error
    const kind = error.code === 'bad-txns-premature-spend-of-coinbase' ? 'premature' : 'consensus'
    throw new Rejection(kind, error.code, error.detail)
  }
}

/** By input. An unconfirmed output counts as made in the next block. */
export async function findCoins(
  tx: Transaction,
  coins: CoinReader,
  unconfirmed: (txid: Hash) => MempoolEntry | undefined
): Promise<(Coin | undefined)[]> {
  const parents = new Map<Hash, Transaction | undefined>()
  const giveWay = timeSlicer()
  for (const { txid } of tx.inputs) {
    if (parents.has(txid)) continue
    // Thousands of large parents can be named before any limit on clusters is reached.
    if (parents.set(txid, unconfirmed(txid)?.tx).get(txid)) await giveWay()
  }
  const confirmed = await coins.get(tx.inputs.filter(({ txid }) => !parents.get(txid)))
  let next = 0
  return tx.inputs.map(({ txid, vout }) => {
    const parent = parents.get(txid)
    if (!parent) return confirmed[next++]
    if (vout >= parent.outputCount) return undefined
    const script = parent.buffer.subarray(parent.outputScriptOffset(vout), parent.outputOffset(vout + 1))
    return { value: parent.outputValue(vout), script, height: coins.tip.height + 1, isCoinbase: false }
  })
}

export async function hasConfirmedOutput({ txid, outputCount }: Transaction, coins: CoinReader): Promise<boolean> {
  const found = await coins.get(Array.from({ length: outputCount }, (_, vout) => ({ txid, vout })))
  return found.some((coin) => coin !== undefined)
}

/** BIP68, for the next block. */
export function sequenceLocksPassed(tx: Transaction, coins: readonly Coin[], { tip }: CoinReader): boolean {
  return locksPassed(
    sequenceLocks(
      tx,
      coins.map(({ height }) => height),
      tip
    ),
    tip
  )
}

function checkAlone(tx: Transaction, { graph, policy, coins: { tip } }: AdmissionContext): void {
  byConsensus(() => checkTransaction(tx))
  if (tx.isCoinbase) throw new Rejection('consensus', 'coinbase')
  checkStandard(tx, policy)
  if (!isFinal(tx, tip.height + 1, tip.medianTime)) throw new Rejection('premature', 'non-final')
  if (graph.byWtxid.has(tx.wtxid)) throw new Rejection('conflict', 'txn-already-in-mempool')
  if (graph.byTxid.has(tx.txid)) throw new Rejection('conflict', 'txn-same-nonwitness-data-in-mempool')
}

/** They pay together. */
export function checkFeeRate(entries: readonly MempoolEntry[], { evictionFeeRate, policy }: AdmissionContext): void {
  const { fee, vsize } = modifiedTotalOf(entries)
  const demand = (rate: number, code: string): void => {
    if (fee < feeAt(rate, vsize)) throw new Rejection('fee', code, `${fee} < ${feeAt(rate, vsize)}`)
  }
  if (evictionFeeRate > 0) demand(evictionFeeRate, 'mempool min fee not met')
  demand(policy.minRelayFeeRate, 'min relay fee not met')
}

export function checkMaxFeeRate(
  { modifiedFee, vsize }: MempoolEntry,
  { maxFeeRate = Infinity }: AdmissionContext
): void {
  if (modifiedFee * 1000 > maxFeeRate * vsize) throw new Rejection('policy', 'max feerate exceeded')
}

/** Everything cheap that concerns one transaction and its parents. */
export async function examine(tx: Transaction, context: AdmissionContext, company?: Company): Promise<Candidate> {
  const { graph, policy, time } = context
  const { height } = context.coins.tip
  checkAlone(tx, context)
  const conflicts = graph.conflictsOf(tx)
  if (company && !company.sharesFees && conflicts.size > 0)
    throw new Rejection('policy', 'bip125-replacement-disallowed')

  const unconfirmed = (txid: Hash): MempoolEntry | undefined => company?.earlier.get(txid) ?? graph.byTxid.get(txid)
  const coins = await findCoins(tx, context.coins, unconfirmed)
  if (!coins.every((coin) => coin !== undefined)) {
    const isKnown = await hasConfirmedOutput(tx, context.coins)
    throw isKnown ? new Rejection('conflict', 'txn-already-known') : new Rejection('missing-inputs', MISSING_INPUTS)
  }
  if (!sequenceLocksPassed(tx, coins, context.coins)) throw new Rejection('premature', 'non-BIP68-final')
  const spent = encodeSpent(coins)
  const fee = byConsensus(() => checkInputs(tx, spent, 0, height + 1))
  const modifiedFee = fee + context.deltas.of(tx.txid)
  if (policy.requireStandard) checkStandardInputs(tx, coins)
  if ((fee !== 0 || modifiedFee !== 0) && dustOutputs(tx, policy).length > 0)
    throw new Rejection('policy', 'dust', 'tx with dust output must be 0-fee')
  const sigops = legacySigops(tx) * WITNESS_SCALE + spendSigopCost(tx, spent, 0, STANDARD_FLAGS)
  if (sigops > MAX_STANDARD_SIGOPS_COST) throw new Rejection('policy', 'bad-txns-too-many-sigops', String(sigops))

  const parents = [...new Set(tx.inputs.flatMap(({ txid }) => unconfirmed(txid) ?? []))]
  const weight = Math.max(tx.weight, sigops * policy.bytesPerSigop)
  const entry = new MempoolEntry(tx, { fee, modifiedFee, weight, sigops, time, height, coins, parents })
  if (context.wasMined) return { tx, entry, coins, spent, conflicts, evictsSibling: false }

  if (!company?.sharesFees) checkFeeRate([entry], context)
  const waiting = parents.filter((parent) => graph.has(parent))
  const sibling = checkTruc(entry, waiting, conflicts, !company)
  if (sibling) conflicts.add(sibling)
  return { tx, entry, coins, spent, conflicts, evictsSibling: sibling !== undefined }
}

/** A parent with dust pays no fee, so it is mined only with its child, which must not leave the dust behind. */
export function checkDustIsSpent({ tx, entry }: Candidate, policy: Policy): void {
  for (const parent of entry.parents.filter(({ fee }) => fee === 0)) {
    const isSpent = (dust: number): boolean => tx.inputs.some(({ txid, vout }) => txid === parent.txid && vout === dust)
    if (!dustOutputs(parent.tx, policy).every(isSpent))
      throw new Rejection('policy', 'missing-ephemeral-spends', `tx ${tx.txid} did not spend parent's ephemeral dust`)
  }
}

/** Each flag only adds failures, so passing these implies passing the rules of any block. */
export async function checkScripts({ tx, coins, spent }: Candidate, pool: CheckPool): Promise<void> {
  const failure = await pool.verify([tx], [spent], STANDARD_FLAGS)
  if (!failure) return
  const { txid, vout } = tx.inputs[failure.input]!
  throw new Rejection(
    lacksWitness(tx, coins) ? 'witness-stripped' : 'policy',
    `mempool-script-verify-flag-failed (${failure.message})`,
    `input ${failure.input} of ${tx.txid} (wtxid ${tx.wtxid}), spending ${txid}:${vout}`
  )
}

/** Throws a `Rejection`. */
export async function judge(tx: Transaction, context: AdmissionContext): Promise<Admission> {
  const { policy } = context
  const candidate = await examine(tx, context)
  const { entry, conflicts } = candidate
  const replaced = conflicts.size > 0 ? await checkReplacement(candidate, policy) : conflicts
  if (replaced.size === 0) checkClusters([...membersOf(clustersOf(entry.parents)), entry], policy)
  checkMaxFeeRate(entry, context)
  if (!context.wasMined) checkDustIsSpent(candidate, policy)
  await checkScripts(candidate, context.pool)
  return { candidates: [candidate], replaced }
}
