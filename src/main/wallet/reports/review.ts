// What the user sees before signing: a draft of our own, or a PSBT from anywhere.
import type { Draft as DraftView, PsbtView, Warning } from '../../../shared/contract/wallet-types.ts'
import { vsizeOf } from '../../mempool/fee-rate.ts'
import { outpointKey, SEQUENCE_FINAL } from '../../primitives/transaction-fields.ts'
import { SigHash } from '../../script/sighash.ts'
import { LOCKTIME_THRESHOLD } from '../../script/spend.ts'
import { addressTypeOf } from '../descriptors/descriptor.ts'
import { guessSpend } from '../descriptors/spend-plan.ts'
import { walletFile } from '../files.ts'
import { xOnly } from '../keys/origin.ts'
import type { Books } from '../ledger/books.ts'
import { totalValue } from '../ledger/records.ts'
import { decodeOrigin, In, Out, type Fields } from '../psbt/fields.ts'
import { assess, finishedUnchecked, type Progress } from '../psbt/finalize.ts'
import type { Psbt } from '../psbt/psbt.ts'
import type { SpentList } from '../psbt/sign.ts'
import { ownDescendants } from '../spend/bump.ts'
import { canSign, type Draft } from '../spend/draft.ts'
import { rateOf } from '../spend/fees.ts'
import { weightOf } from '../spend/fund.ts'
import type { Purse } from '../spend/purse.ts'
import { spendingWarnings } from '../spend/warnings.ts'
import type { PublicPart } from '../store/key-file.ts'
import { inputRow, outputRow } from './history.ts'

export interface Reviewer extends Purse {
  keyFile: Pick<PublicPart, 'fingerprint' | 'allowsKeys'>
}

const ownValue = (rows: { isMine: boolean; value: number | null }[]): number =>
  rows.reduce((sum, { isMine, value }) => sum + (isMine ? (value ?? 0) : 0), 0)

export function reviewDraft(books: Books, draft: Draft): DraftView {
  const { id, tx, fee, vsize, warnings } = draft
  const inputs = draft.inputs.map((input) => inputRow(books, input, input))
  const outputs = tx.outputs.map((output, vout) => outputRow(books, tx.txid, vout, output, vout === draft.change?.vout))
  const total = totalValue(draft.inputs) - ownValue(outputs)
  const replaces = draft.replaces?.txid ?? null
  return {
    id,
    inputs,
    outputs,
    fee,
    feeRate: rateOf(fee, vsize),
    combinedRate: draft.combinedRate,
    vsize,
    locktime: tx.locktime,
    total,
    replaces,
    canSign: canSign(draft),
    warnings
  }
}

/** The keys that a PSBT says come from our master key. */
function claimedKeys({ books, keyFile }: Reviewer, fields: Fields, types: typeof In | typeof Out): Buffer[] {
  const ours = new Set(
    books.accounts.inUse.flatMap(({ descriptor, record }) =>
      record.held.map((key) => descriptor.keys[key]!.root.origin.fingerprint)
    )
  )
  ours.add(keyFile.fingerprint ?? '')
  const claims = [types.ORIGIN, types.TAP_ORIGIN].flatMap((type) => fields.all(type))
  return claims
    .filter(([key, origin]) => ours.has(decodeOrigin(origin, key.length === 32).fingerprint))
    .map(([key]) => key)
}

function canAddSignature(
  reviewer: Reviewer,
  fields: Fields,
  script: Buffer | undefined,
  { unlock, missing }: Progress
): boolean {
  const { books, keyFile } = reviewer
  if (unlock || !script || !keyFile.allowsKeys) return false
  const place = books.accounts.find(script)
  const held = place?.account.record.held.map((key) => place.account.descriptor.keys[key]!.publicKeyAt(place.index))
  return (held ?? claimedKeys(reviewer, fields, In)).some((key) =>
    missing.some((other) => xOnly(other).equals(xOnly(key)))
  )
}

function psbtWarnings(
  reviewer: Reviewer,
  psbt: Psbt,
  view: Pick<PsbtView, 'txid' | 'inputs' | 'outputs'>,
  signable: boolean[]
): Warning[] {
  const { books, node } = reviewer
  const warnings: Warning[] = []
  const warn = (code: string, faulty: boolean[], message: (number: number) => string): void => {
    if (faulty.includes(true)) warnings.push({ code, message: message(faulty.indexOf(true) + 1) })
  }
  const { inputs, outputs } = view
  warn(
    'unverified-amount',
    inputs.map((input) => !input.verified),
    (n) => `The amount of input ${n} cannot be verified, so the fee may be higher than it seems.`
  )
  const isFalseChange = outputs.map(
    ({ isMine, vout }) => !isMine && claimedKeys(reviewer, psbt.outputs[vout]!, Out).length > 0
  )
  warn(
    'false-change',
    isFalseChange,
    (n) => `Output ${n} is marked as ours, but it is not an address of this wallet. It counts as a payment.`
  )
  const isFarAhead = psbt.tx.outputs.map(({ script }) => {
    const place = books.accounts.find(script)
    return place !== undefined && place.index > place.account.next + 100
  })
  warn(
    'distant-change',
    isFarAhead,
    (n) => `Output ${n} is ours, but so far past the used addresses that other software may not find it.`
  )
  warn(
    'foreign-input',
    inputs.map((input, i) => signable[i]! && !input.isMine),
    (n) => `Our key signs input ${n}, which belongs to another wallet.`
  )
  const isUnusual = psbt.inputs.map((fields) => (fields.number(In.HASH_TYPE) ?? 0) > SigHash.ALL)
  warn(
    'unusual-sighash',
    isUnusual,
    (n) => `Input ${n} asks for a signature that lets the payment be changed afterwards.`
  )
  const isSpent = inputs.map((input) =>
    books.ledger.spendersOf(outpointKey(input)).some((record) => books.view.counts(record))
  )
  warn('already-spent', isSpent, (n) => `Input ${n} is already spent by a transaction that is pending or confirmed.`)
  const voided = inputs.map((input) =>
    books.ledger
      .spendersOf(outpointKey(input))
      .filter((rival) => rival.txid !== view.txid && books.view.standing(rival) === 'pending')
      .flatMap((rival) => ownDescendants(books, rival))
  )
  warn(
    'voids-payments',
    voided.map(({ length }) => length > 0),
    (n) => `It would void a later payment of this wallet (${voided[n - 1]![0]!.txid}). Pay by a child instead.`
  )
  const { locktime } = psbt.tx
  const isHeight = locktime < LOCKTIME_THRESHOLD
  const { tip, clock, isSyncing } = node
  const isAhead = isHeight ? !isSyncing && locktime > tip.height + 1 : locktime > clock.now()
  warn(
    'future-locktime',
    psbt.tx.inputs.map(({ sequence }) => isAhead && sequence !== SEQUENCE_FINAL),
    () => `It cannot be mined until after ${isHeight ? `block ${locktime}` : new Date(locktime * 1000).toISOString()}.`
  )
  return warnings
}

/** Of the signed transaction, where every input's shape is known. */
function expectedVsize(books: Books, psbt: Psbt, spent: SpentList): number | undefined {
  const plans = spent.flatMap((output) => {
    if (!output) return []
    return (
      books.accounts.find(output.script)?.account.plan ??
      guessSpend(addressTypeOf(output.script), output.script.length) ??
      []
    )
  })
  const scripts = psbt.tx.outputs.map(({ script }) => script)
  return plans.length === spent.length ? vsizeOf(weightOf(plans, scripts)) : undefined
}

export function reviewPsbt(reviewer: Reviewer, psbt: Psbt, spent: SpentList): PsbtView {
  const { books } = reviewer
  const { inputs: progress, tx: checked } = assess(psbt, spent)
  const signed = checked ?? finishedUnchecked(psbt, spent, progress)
  const { txid } = signed ?? psbt.tx
  const inputs = psbt.tx.inputs.map((input, i) => {
    const { signatures, needed = null, unlock } = progress[i]!
    return {
      ...inputRow(books, input, spent[i]),
      verified: spent[i]?.isVerified ?? false,
      signatures,
      needed,
      isFinal: unlock !== undefined || signed !== undefined
    }
  })
  const outputs = psbt.tx.outputs.map((output, vout) => {
    const isChange =
      books.accounts.find(output.script)?.account.isChange === true && inputs.some((input) => input.isMine)
    return outputRow(books, txid, vout, output, isChange)
  })
  const signable = psbt.inputs.map((fields, i) => canAddSignature(reviewer, fields, spent[i]?.script, progress[i]!))
  const warnings = psbtWarnings(reviewer, psbt, { txid, inputs, outputs }, signable)

  const fee = spent.every((output) => output !== undefined) ? totalValue(spent) - totalValue(outputs) : null
  const vsize = signed?.vsize ?? expectedVsize(books, psbt, spent)
  if (fee !== null && fee < 0) warnings.push({ code: 'overspends', message: 'It pays out more than its inputs hold.' })
  const feeRate = fee !== null && vsize ? rateOf(fee, vsize) : null
  if (signed && !checked) {
    const message =
      'This node does not know all the coins that it spends: they are spent, not yet seen, or on another network. Its signatures and its fee cannot be checked.'
    warnings.push({ code: 'unchecked', message })
  }
  const known = spent.filter((output) => output !== undefined)
  const payable = fee === null || fee < 0 ? undefined : fee
  warnings.push(
    ...spendingWarnings(reviewer, { tx: signed ?? psbt.tx, spent: known, fee: payable, rate: feeRate ?? undefined })
  )
  return {
    base64: psbt.toBase64(),
    file: walletFile(`${txid.slice(0, 8)}.psbt`, psbt.toBytes()),
    txid,
    inputs,
    outputs,
    fee,
    feeRate,
    total: ownValue(inputs) - ownValue(outputs),
    canSign: signable.includes(true),
    complete: signed !== undefined,
    warnings
  }
}
