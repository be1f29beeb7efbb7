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
import { totalValue } from '../ledger/records.ts'
import { decodeOrigin, In, Out, type Fields } from '../psbt/fields.ts'
import { assess, type Progress } from '../psbt/finalize.ts'
import type { Psbt } from '../psbt/psbt.ts'
import type { SpentList } from '../psbt/sign.ts'
import type { Draft } from '../spend/draft.ts'
import { feeWarnings, rateOf } from '../spend/fees.ts'
import { weightOf } from '../spend/fund.ts'
import { canSign } from '../spend/sender.ts'
import { otherKeysWarnings } from '../spend/warnings.ts'
import type { Wallet } from '../wallet.ts'
import { inputRow, outputRow } from './history.ts'

const ownValue = (rows: { isMine: boolean; value: number | null }[]): number =>
  rows.reduce((sum, { isMine, value }) => sum + (isMine ? (value ?? 0) : 0), 0)

export function reviewDraft(wallet: Wallet, draft: Draft): DraftView {
  const { id, tx, fee, vsize, warnings } = draft
  const inputs = draft.inputs.map((input) => inputRow(wallet, input, input))
  const outputs = tx.outputs.map((output, vout) =>
    outputRow(wallet, tx.txid, vout, output, vout === draft.change?.vout)
  )
  const total = totalValue(draft.inputs) - ownValue(outputs)
  const replaces = draft.replaces?.txid ?? null
  return {
    id,
    inputs,
    outputs,
    fee,
    feeRate: rateOf(fee, vsize),
    vsize,
    locktime: tx.locktime,
    total,
    replaces,
    canSign: canSign(draft),
    warnings
  }
}

/** The keys that a PSBT says come from our master key. */
function claimedKeys(wallet: Wallet, fields: Fields, types: typeof In | typeof Out): Buffer[] {
  const ours = new Set(
    wallet.accounts.inUse.flatMap(({ descriptor, record }) =>
      record.held.map((key) => descriptor.keys[key]!.root.origin.fingerprint)
    )
  )
  ours.add(wallet.vault.file.fingerprint ?? '')
  const claims = [types.ORIGIN, types.TAP_ORIGIN].flatMap((type) => fields.all(type))
  return claims
    .filter(([key, origin]) => ours.has(decodeOrigin(origin, key.length === 32).fingerprint))
    .map(([key]) => key)
}

function canAddSignature(
  wallet: Wallet,
  fields: Fields,
  script: Buffer | undefined,
  { unlock, missing }: Progress
): boolean {
  if (unlock || !script || !wallet.vault.file.allowsKeys) return false
  const place = wallet.accounts.find(script)
  const held = place?.account.record.held.map((key) => place.account.descriptor.keys[key]!.publicKeyAt(place.index))
  return (held ?? claimedKeys(wallet, fields, In)).some((key) =>
    missing.some((other) => xOnly(other).equals(xOnly(key)))
  )
}

function psbtWarnings(
  wallet: Wallet,
  psbt: Psbt,
  view: Pick<PsbtView, 'inputs' | 'outputs'>,
  signable: boolean[]
): Warning[] {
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
    ({ isMine, vout }) => !isMine && claimedKeys(wallet, psbt.outputs[vout]!, Out).length > 0
  )
  warn(
    'false-change',
    isFalseChange,
    (n) => `Output ${n} is marked as ours, but it is not an address of this wallet. It counts as a payment.`
  )
  const isFarAhead = psbt.tx.outputs.map(({ script }) => {
    const place = wallet.accounts.find(script)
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
    wallet.ledger.spendersOf(outpointKey(input)).some((record) => wallet.view.counts(record))
  )
  warn('already-spent', isSpent, (n) => `Input ${n} is already spent by a transaction that is pending or confirmed.`)
  const { locktime } = psbt.tx
  const isHeight = locktime < LOCKTIME_THRESHOLD
  const { tip, clock, isSyncing } = wallet.node
  const isAhead = isHeight ? !isSyncing && locktime > tip.height + 1 : locktime > clock.now()
  warn(
    'future-locktime',
    psbt.tx.inputs.map(({ sequence }) => isAhead && sequence !== SEQUENCE_FINAL),
    () => `It cannot be mined until after ${isHeight ? `block ${locktime}` : new Date(locktime * 1000).toISOString()}.`
  )
  return warnings
}

/** Of the signed transaction, where every input's shape is known. */
function expectedVsize(wallet: Wallet, psbt: Psbt, spent: SpentList): number | undefined {
  const plans = spent.flatMap((output) => {
    if (!output) return []
    return (
      wallet.accounts.find(output.script)?.account.plan ??
      guessSpend(addressTypeOf(output.script), output.script.length) ??
      []
    )
  })
  const scripts = psbt.tx.outputs.map(({ script }) => script)
  return plans.length === spent.length ? vsizeOf(weightOf(plans, scripts)) : undefined
}

export function reviewPsbt(wallet: Wallet, psbt: Psbt, spent: SpentList): PsbtView {
  const { inputs: progress, tx: signed } = assess(psbt, spent)
  const { txid } = signed ?? psbt.tx
  const inputs = psbt.tx.inputs.map((input, i) => {
    const { signatures, needed = null, unlock } = progress[i]!
    return {
      ...inputRow(wallet, input, spent[i]),
      verified: spent[i]?.isVerified ?? false,
      signatures,
      needed,
      isFinal: unlock !== undefined
    }
  })
  const outputs = psbt.tx.outputs.map((output, vout) => {
    const isChange =
      wallet.accounts.find(output.script)?.account.isChange === true && inputs.some((input) => input.isMine)
    return outputRow(wallet, txid, vout, output, isChange)
  })
  const signable = psbt.inputs.map((fields, i) => canAddSignature(wallet, fields, spent[i]?.script, progress[i]!))
  const warnings = psbtWarnings(wallet, psbt, { inputs, outputs }, signable)
  warnings.push(
    ...otherKeysWarnings(
      wallet,
      spent.filter((output) => output !== undefined),
      psbt.tx.outputs
    )
  )

  const fee = spent.every((output) => output !== undefined) ? totalValue(spent) - totalValue(outputs) : null
  const vsize = signed?.vsize ?? expectedVsize(wallet, psbt, spent)
  if (fee !== null && fee < 0) warnings.push({ code: 'overspends', message: 'It pays out more than its inputs hold.' })
  else if (fee !== null) warnings.push(...feeWarnings(fee, vsize, totalValue(outputs) - ownValue(outputs), wallet.node))
  return {
    base64: psbt.toBase64(),
    file: walletFile(`${txid.slice(0, 8)}.psbt`, psbt.toBytes()),
    txid,
    inputs,
    outputs,
    fee,
    feeRate: fee !== null && vsize ? rateOf(fee, vsize) : null,
    total: ownValue(inputs) - ownValue(outputs),
    canSign: signable.includes(true),
    complete: signed !== undefined,
    warnings
  }
}
