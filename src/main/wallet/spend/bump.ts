// Speeding up or cancelling a pending transaction.
import { formatAmount } from '../../../shared/amount.ts'
import type { FeeChoice, TransactionDetail } from '../../../shared/contract/wallet-types.ts'
import { WalletError } from '../errors.ts'
import type { OwnedOutput, TxRecord } from '../ledger/records.ts'
import type { Wallet } from '../wallet.ts'
import type { PendingTransaction } from '../wallet-node.ts'
import { asInput, buildDraft, poolsOf, spendableCoins, type Draft, type Shape } from './draft.ts'
import { DEFAULT_TARGET, feeFor, rateOf, resolveRate } from './fees.ts'
import type { Payment } from './fund.ts'

export interface BumpOptions extends Pick<Shape, 'isReplaceable'> {
  fee?: FeeChoice
  /** Takes the extra fee from the largest payment. */
  lowerAmount?: boolean
  /** Takes the extra fee from this output, as if it were the change. */
  changeVout?: number
}

/** In sat/vB. Many nodes still ask this much of a replacement, though ours asks less. */
const WIDE_INCREMENT = 1

/** From the mempool, or else as far as the wallet's own records go. */
function pendingFacts({ node, view, ledger }: Wallet, record: TxRecord): PendingTransaction | undefined {
  const total = (records: TxRecord[]): PendingTransaction['ancestors'] => ({
    count: records.length,
    fee: records.reduce((sum, member) => sum + (view.amounts(member).fee ?? 0), 0),
    vsize: records.reduce((sum, member) => sum + member.tx!.vsize, 0)
  })
  const known = node.mempool?.get(record.txid)
  const descendants = total(view.family(record))
  if (known) return descendants.fee > known.descendants.fee ? { ...known, descendants } : known
  const { fee } = view.amounts(record)
  if (fee === undefined) return undefined
  const ancestors = new Set([record])
  for (const member of ancestors)
    for (const key of member.spends) {
      const parent = ledger.outputs.get(key)?.record
      if (parent && !parent.block) ancestors.add(parent)
    }
  return { fee, vsize: record.tx!.vsize, ancestors: total([...ancestors]), descendants }
}

function whyNotPending({ view }: Wallet, record: TxRecord): string | undefined {
  const standing = view.standing(record)
  if (standing === 'pending') return undefined
  if (standing === 'confirmed') return 'This transaction has been mined.'
  const winner = view.winnerOver(record)
  return winner ? `This transaction was replaced by ${winner.txid}.` : 'This transaction is no longer pending.'
}

function whyNotReplaceable(wallet: Wallet, record: TxRecord): string | undefined {
  const areAllOurs = record.spends.every((key) => wallet.ledger.outputs.get(key)?.place.account.plan)
  return whyNotPending(wallet, record) ?? (areAllOurs ? undefined : "It spends coins that are not this wallet's.")
}

function coinsForChild({ view, labels }: Wallet, record: TxRecord): OwnedOutput[] {
  return record.outputs.filter(
    (coin) => view.isUnspent(coin) && coin.place.account.plan && !labels.frozen.has(coin.key)
  )
}

export function remediesFor(wallet: Wallet, record: TxRecord): TransactionDetail['can'] {
  const isPending = !whyNotPending(wallet, record)
  const isReplaceable = !whyNotReplaceable(wallet, record)
  return {
    bump: isReplaceable,
    cancel: isReplaceable,
    child: isPending && coinsForChild(wallet, record).length > 0 && pendingFacts(wallet, record) !== undefined,
    abandon: isPending && !wallet.view.isInMempool(record)
  }
}

/** A replacement pays for all that it evicts and then for itself (BIP125), at a better rate than any of that. */
function replace(
  wallet: Wallet,
  record: TxRecord,
  payments: Payment[],
  choice: FeeChoice | undefined,
  shape: Shape
): Draft {
  const { node, ledger } = wallet
  const { fee, vsize, descendants } = pendingFacts(wallet, record)!
  const hasChildren = descendants.count > 1
  const isExplicit = choice !== undefined && 'rate' in choice
  const increment = Math.max(node.incrementalFeeRate, isExplicit && !hasChildren ? 0 : WIDE_INCREMENT)
  const leastRate = Math.round((rateOf(fee, vsize) + (isExplicit ? node.incrementalFeeRate : increment)) * 1000) / 1000
  if (isExplicit && choice.rate < leastRate)
    throw new WalletError('fee-too-low', `Insufficient total fee: a replacement needs at least ${leastRate} sat/vB.`)
  const wanted = choice ? resolveRate(choice, node) : (node.estimateFeeRate(DEFAULT_TARGET) ?? 0)
  const rate = Math.max(wanted, leastRate, node.minFeeRate, descendants.fee / descendants.vsize + 0.001)

  const required = record.spends.map((key) => asInput(ledger.outputs.get(key)!))
  // Another coin's surplus must never go to someone else's output.
  const isChangeOurs = !shape.changeScript || wallet.accounts.find(shape.changeScript) !== undefined
  const pools =
    payments.some(({ role }) => role) || !isChangeOurs
      ? []
      : poolsOf(() => spendableCoins(wallet), required).slice(0, 1)
  const leastFee = (size: number): number => descendants.fee + feeFor(increment, size)
  const draft = buildDraft(
    wallet,
    { payments, required, pools, rate, leastFee },
    { ...shape, version: record.tx!.version }
  )
  const message = `It also cancels ${descendants.count - 1} later transaction(s) that spend from it, and pays their fees.`
  if (hasChildren) draft.warnings.push({ code: 'cancels-children', message })
  return { ...draft, replaces: record, label: wallet.labels.get('tx', record.txid), to: record.notes.to }
}

function checkReplaceable(wallet: Wallet, record: TxRecord): void {
  const why = whyNotReplaceable(wallet, record)
  if (why) throw new WalletError('cannot-bump', why)
}

export function draftBump(wallet: Wallet, record: TxRecord, options: BumpOptions = {}): Draft {
  checkReplaceable(wallet, record)
  const { outputs } = record.tx!
  const changeVout = options.changeVout ?? record.outputs.find((output) => wallet.isChange(output))?.vout
  const payments: Payment[] = outputs.filter((_, vout) => vout !== changeVout)
  const largest = payments.toSorted((a, b) => b.value - a.value)[0]
  if (options.lowerAmount && largest)
    payments[payments.indexOf(largest)] = {
      ...largest,
      value: largest.value + wallet.view.amounts(record).fee!,
      role: 'pays-fee'
    }
  try {
    const shape = { changeScript: outputs[changeVout ?? -1]?.script, isReplaceable: options.isReplaceable }
    return replace(wallet, record, payments, options.fee, shape)
  } catch (error) {
    if (!(error instanceof WalletError) || error.code !== 'insufficient-funds' || options.lowerAmount || !largest)
      throw error
    const message = `No confirmed coin is left to pay a higher fee. It can come out of the ${formatAmount(largest.value, 'btc')} being sent.`
    throw new WalletError('needs-lower-amount', message)
  }
}

/** Sends the same coins back to ourselves. */
export function draftCancel(wallet: Wallet, record: TxRecord, fee?: FeeChoice): Draft {
  checkReplaceable(wallet, record)
  const { label, ...draft } = replace(wallet, record, [], fee, {})
  draft.warnings.push({ code: 'may-lose-race', message: 'The payment is cancelled only if this is mined before it.' })
  return { ...draft, label: label && `Cancelled: ${label}`, to: undefined }
}

/** Child pays for parent: `choice` is the rate for the child together with its unconfirmed ancestors. */
export function draftChild(wallet: Wallet, record: TxRecord, choice: FeeChoice): Draft {
  const why = whyNotPending(wallet, record)
  if (why) throw new WalletError('cannot-bump', why)
  const [coin] = coinsForChild(wallet, record).sort((a, b) => b.value - a.value)
  const ancestors = pendingFacts(wallet, record)?.ancestors
  if (!coin) throw new WalletError('cannot-bump', 'This transaction has no free coin of ours for a child to spend.')
  if (!ancestors) throw new WalletError('cannot-bump', 'The fee of this transaction is unknown.')
  const rate = resolveRate(choice, wallet.node)
  const present = rateOf(ancestors.fee, ancestors.vsize)
  if (rate <= present) throw new WalletError('fee-too-low', `It already pays ${present} sat/vB. Choose a higher rate.`)

  const required = [asInput(coin)]
  const pools = poolsOf(() => spendableCoins(wallet), required).slice(0, 1)
  const leastFee = (vsize: number): number => feeFor(rate, vsize + ancestors.vsize) - ancestors.fee
  // BIP431: the child of a version 3 transaction must be one too.
  return buildDraft(
    wallet,
    { payments: [], required, pools, rate, leastFee },
    { version: record.tx!.version === 3 ? 3 : 2 }
  )
}
