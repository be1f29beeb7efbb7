// Speeding up or cancelling a pending transaction.
import { formatAmount } from '../../../shared/amount.ts'
import type { FeeChoice, TransactionDetail } from '../../../shared/contract/wallet-types.ts'
import type { Hash } from '../../primitives/hash.ts'
import { WalletError } from '../errors.ts'
import { spendableCoins } from '../ledger/balance.ts'
import type { Books } from '../ledger/books.ts'
import type { OwnedOutput, TxRecord } from '../ledger/records.ts'
import { Ancestry, minersRate, pendingFacts, totalOf, type Total } from './ancestry.ts'
import { asInput, poolsOf } from './coins.ts'
import { buildDraft, type Draft, type Shape } from './draft.ts'
import { DEFAULT_TARGET, feeFor, leastRate, resolveRate } from './fees.ts'
import type { Payment } from './fund.ts'
import type { Purse } from './purse.ts'

export interface BumpOptions extends Pick<Shape, 'isReplaceable'> {
  fee?: FeeChoice
  /** Takes the extra fee from the largest payment. */
  lowerAmount?: boolean
  /** Takes the extra fee from this output, as if it were the change. */
  changeVout?: number
}

/** In sat/vB. Many nodes still ask this much of a replacement, though ours asks less. */
const WIDE_INCREMENT = 1
const MOST_NAMED = 5

const roundedUp = (rate: number): number => Math.ceil(rate * 1000 - 1e-6) / 1000

/** Our own later payments that hang on it. Replacing it would void them, and whoever paid them again might pay twice. */
export function ownDescendants({ view }: Books, record: TxRecord): TxRecord[] {
  return view.family(record).filter((member) => member !== record && view.isOurs(member))
}

function whyNotPending({ view }: Books, record: TxRecord): WalletError | undefined {
  const standing = view.standing(record)
  if (standing === 'pending') return undefined
  if (standing === 'confirmed') return new WalletError('cannot-bump', 'This transaction has been mined.')
  const winner = view.winnerOver(record)
  const why = winner ? `This transaction was replaced by ${winner.txid}.` : 'This transaction is no longer pending.'
  return new WalletError('cannot-bump', why)
}

function whyNotReplaceable(books: Books, record: TxRecord): WalletError | undefined {
  const notPending = whyNotPending(books, record)
  if (notPending) return notPending
  if (!record.spends.every((key) => books.ledger.outputs.get(key)?.place.account.plan))
    return new WalletError('cannot-bump', "It spends coins that are not this wallet's.")
  const later = ownDescendants(books, record).map(({ txid }) => txid)
  if (later.length === 0) return undefined
  const names = later.slice(0, MOST_NAMED).join(', ')
  const more = later.length > MOST_NAMED ? ` and ${later.length - MOST_NAMED} more` : ''
  return new WalletError(
    'has-descendants',
    `This transaction has descendants in the wallet, which replacing it would void: ${names}${more}. To speed it up, pay by a child instead, or speed up the last of them.`
  )
}

/** Where its own coins are spent, those of its descendants lift it too. The nearest come first, then the largest. */
function coinForChild({ view, labels }: Books, record: TxRecord): OwnedOutput | undefined {
  const isFree = (coin: OwnedOutput): boolean =>
    view.isUnspent(coin) && !!coin.place.account.plan && !labels.isSetAside(coin.key)
  return view.family(record).flatMap(({ outputs }) => outputs.filter(isFree).sort((a, b) => b.value - a.value))[0]
}

export function remediesFor(books: Books, record: TxRecord): TransactionDetail['can'] {
  const isPending = !whyNotPending(books, record)
  const isReplaceable = !whyNotReplaceable(books, record)
  return {
    bump: isReplaceable,
    cancel: isReplaceable,
    child: isPending && !!coinForChild(books, record) && !!pendingFacts(books, record.txid),
    abandon: isPending && !books.view.isInMempool(record)
  }
}

/** The transaction and all that its replacement evicts with it. */
function evictedWith(books: Books, record: TxRecord): Map<Hash, Total> {
  const evicted = new Map([[record.txid, pendingFacts(books, record.txid)!]])
  for (const { children } of evicted.values())
    for (const txid of children) {
      const child = pendingFacts(books, txid)
      if (child) evicted.set(txid, child)
    }
  return evicted
}

/** A replacement pays for all that it evicts and then for itself (BIP125), at a better rate than any of that. */
function replace(
  purse: Purse,
  record: TxRecord,
  payments: Payment[],
  choice: FeeChoice | undefined,
  shape: Shape
): Draft {
  const { books, node } = purse
  const evicted = evictedWith(books, record)
  const gone = new Set(evicted.keys())
  const required = books.view.coinsSpentBy(record).map(asInput)
  const rateFor = ({ fee, vsize }: Total): number => minersRate(books, { fee, vsize }, required, gone)
  const all = totalOf(evicted.values())
  const given = choice && 'rate' in choice ? choice.rate : undefined
  const increment = Math.max(node.incrementalFeeRate, given === undefined ? WIDE_INCREMENT : 0)
  const ownLeast = roundedUp(rateFor(evicted.get(record.txid)!) + increment)
  const wanted = choice ? resolveRate(choice, node) : (node.estimateFeeRate(DEFAULT_TARGET) ?? 0)
  const rate = Math.max(wanted, ownLeast, leastRate(node))
  const familyRate = all.fee / all.vsize + 0.001
  const leastFee = (size: number): number => Math.max(all.fee + feeFor(increment, size), feeFor(familyRate, size))

  // Another coin's surplus must never go to someone else's output.
  const isChangeOurs = !shape.changeScript || books.accounts.find(shape.changeScript) !== undefined
  const canAdd = isChangeOurs && !payments.some(({ role }) => role)
  const pools = canAdd ? poolsOf(() => spendableCoins(books), required).slice(0, 1) : []
  const order = { payments, required, pools, rate, evicted: gone }
  const versioned = { ...shape, version: record.tx!.version }

  const plain = buildDraft(purse, order, versioned)
  const least = leastFee(plain.vsize)
  const others = `${evicted.size - 1} later transaction(s) that others made from it`
  if (given !== undefined && (given < ownLeast || plain.fee < least)) {
    const needed = Math.max(ownLeast, roundedUp(rateFor({ fee: least, vsize: plain.vsize })))
    const cost = feeFor(needed, plain.vsize) + new Ancestry(books, needed, gone).shortfall(required)
    const why = evicted.size > 1 ? `, since it must also outbid ${others}. Paying by a child may cost less` : ''
    const message = `Insufficient total fee: a replacement needs at least ${needed} sat/vB, or ${formatAmount(cost, 'sat')}${why}.`
    throw new WalletError('fee-too-low', message)
  }
  const draft = plain.fee < least ? buildDraft(purse, { ...order, leastFee }, versioned) : plain
  if (evicted.size > 1) {
    const extra = draft.fee - plain.fee
    const cost = extra > 0 ? `Outbidding them adds ${formatAmount(extra, 'sat')} to the fee.` : 'The fee covers theirs.'
    const code = extra > plain.fee ? 'outbids-children' : 'cancels-children'
    draft.warnings.push({ code, message: `It also cancels ${others}. ${cost}` })
  }
  return { ...draft, replaces: record, label: books.labels.get('tx', record.txid), to: record.notes.to }
}

export function checkReplaceable(books: Books, record: TxRecord): void {
  const why = whyNotReplaceable(books, record)
  if (why) throw why
}

export function draftBump(purse: Purse, record: TxRecord, options: BumpOptions = {}): Draft {
  const { view } = purse.books
  checkReplaceable(purse.books, record)
  const { outputs } = record.tx!
  const changeVout = options.changeVout ?? record.outputs.find((output) => view.isChange(output))?.vout
  if (changeVout !== undefined && !outputs[changeVout])
    throw new WalletError('bad-request', 'Change position is out of range')
  const payments: Payment[] = outputs.filter((_, vout) => vout !== changeVout)
  const largest = payments.toSorted((a, b) => b.value - a.value)[0]
  if (options.lowerAmount && largest)
    payments[payments.indexOf(largest)] = {
      ...largest,
      value: largest.value + view.amounts(record).fee!,
      role: 'pays-fee'
    }
  try {
    const shape = { changeScript: outputs[changeVout ?? -1]?.script, isReplaceable: options.isReplaceable }
    return replace(purse, record, payments, options.fee, shape)
  } catch (error) {
    if (!(error instanceof WalletError) || error.code !== 'insufficient-funds' || options.lowerAmount || !largest)
      throw error
    const message = `No confirmed coin is left to pay a higher fee. It can come out of the ${formatAmount(largest.value, 'btc')} being sent.`
    throw new WalletError('needs-lower-amount', message)
  }
}

/** Sends the same coins back to ourselves. */
export function draftCancel(purse: Purse, record: TxRecord, fee?: FeeChoice): Draft {
  checkReplaceable(purse.books, record)
  const { label, ...draft } = replace(purse, record, [], fee, {})
  draft.warnings.push({ code: 'may-lose-race', message: 'The payment is cancelled only if this is mined before it.' })
  return { ...draft, label: label && `Cancelled: ${label}`, to: undefined }
}

/** Child pays for parent: `choice` is the rate for the child together with its unconfirmed ancestors. */
export function draftChild(purse: Purse, record: TxRecord, choice: FeeChoice): Draft {
  const { books, node } = purse
  const why = whyNotPending(books, record)
  if (why) throw why
  const coin = coinForChild(books, record)
  if (!coin) throw new WalletError('cannot-bump', 'This transaction has no free coin of ours for a child to spend.')
  if (!pendingFacts(books, record.txid)) throw new WalletError('cannot-bump', 'The fee of this transaction is unknown.')
  const rate = resolveRate(choice, node)
  if (new Ancestry(books, rate).shortfall([{ txid: record.txid, vout: 0 }]) === 0)
    throw new WalletError('fee-too-low', `It already pays ${rate} sat/vB or more. Choose a higher rate.`)

  const required = [asInput(coin)]
  const pools = poolsOf(() => spendableCoins(books), required).slice(0, 1)
  // BIP431: the child of a version 3 transaction must be one too.
  const version = coin.record.tx!.version === 3 ? 3 : 2
  const draft = buildDraft(purse, { payments: [], required, pools, rate }, { version })
  // Lifting its ancestors is all that it is for.
  return { ...draft, warnings: draft.warnings.filter(({ code }) => code !== 'lifts-ancestors') }
}
