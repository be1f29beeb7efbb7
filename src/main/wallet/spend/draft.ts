// Turns an order into the exact transaction that the user reviews.
import { randomInt, randomUUID } from 'node:crypto'
import { formatAmount } from '../../../shared/amount.ts'
import type { AddressType, Warning } from '../../../shared/contract/wallet-types.ts'
import { vsizeOf } from '../../mempool/fee-rate.ts'
import type { Hash } from '../../primitives/hash.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { SEQUENCE_FINAL } from '../../primitives/transaction-fields.ts'
import type { Keyring } from '../descriptors/keyring.ts'
import { WalletError } from '../errors.ts'
import type { Place } from '../ledger/account.ts'
import type { OwnedOutput, TxRecord } from '../ledger/records.ts'
import { Ancestry } from './ancestry.ts'
import { nextChange, ownChangeChains, returnPlace, staysWithOwner } from './change.ts'
import { asInput, poolsOf } from './coins.ts'
import { rateOf } from './fees.ts'
import { fund, type Funded, type Input, type Order } from './fund.ts'
import type { Purse } from './purse.ts'
import { Repeats } from './repeats.ts'
import { spendingWarnings } from './warnings.ts'

export interface Draft {
  readonly id: string
  /** Unsigned. */
  readonly tx: Transaction
  readonly inputs: readonly Input[]
  readonly fee: number
  /** Once it is signed. */
  readonly vsize: number
  /** In sat/vB, together with the unconfirmed ancestors that it lifts. */
  readonly combinedRate: number
  readonly change?: { vout: number; place?: Place }
  readonly warnings: Warning[]
  label?: string
  to?: string
  replaces?: TxRecord
  /** For a sweep, in place of the wallet's keys. */
  keyring?: Keyring
}

export interface Shape {
  changeType?: AddressType
  changeScript?: Buffer
  /** Keeps the order of inputs and payments, with the change at this position or at a random one. */
  keepsOrder?: { changeAt?: number }
  isReplaceable?: boolean
  locktime?: number
  version?: number
}

export interface DraftOrder extends Omit<Order, 'change' | 'ancestorFee'> {
  /** The pending transactions that it replaces. */
  evicted?: ReadonlySet<Hash>
}

export const canSign = (draft: Draft): boolean => draft.inputs.every(({ plan }) => plan.canSign)

const STALE_TIP_SECONDS = 8 * 60 * 60
const TYPICAL_INPUT_WEIGHT = 272

function shuffled<T>(items: readonly T[]): T[] {
  const result = [...items]
  for (let i = result.length - 1; i > 0; i--) {
    const j = randomInt(i + 1)
    ;[result[i], result[j]] = [result[j]!, result[i]!]
  }
  return result
}

/** The tip's height, so that a miner gains nothing by remining the tip; now and then lower, as Bitcoin Core's is. */
function antiSnipingLocktime({ tip, clock, isSyncing }: Purse['node']): number {
  if (isSyncing || tip.time < clock.now() - STALE_TIP_SECONDS) return 0
  return Math.max(0, tip.height - (randomInt(10) === 0 ? randomInt(100) : 0))
}

/** The funding of an order, and where its change goes. */
function fundOrder(
  purse: Purse,
  order: Omit<Order, 'change'>,
  shape: Shape
): { funded: Funded; script: Buffer; place?: Place } {
  const { accounts } = purse.books
  const { required } = order
  const isShared = accounts.isSeedShared && !shape.changeType
  const { addressType, dustFeeRate } = purse.node
  const wishes = { type: shape.changeType, prefersLegacy: addressType === 'legacy' }
  const place = shape.changeScript
    ? accounts.find(shape.changeScript)
    : (nextChange(accounts, order, wishes) ?? returnPlace(accounts, required))
  const script = shape.changeScript ?? place?.script
  if (!script) throw new WalletError('insufficient-funds', 'Insufficient funds: the wallet has no keys.')
  const funded = fund({
    ...order,
    dustFeeRate,
    change: { script, spendWeight: place?.account.plan?.weight ?? TYPICAL_INPUT_WEIGHT }
  })
  // The right place depends on the coins, which were not known until now.
  const isGuess = funded.change !== undefined && !shape.changeScript && funded.inputs.length > required.length
  if (!isGuess) return { funded, script, place }
  const { account } = place!
  const own = isShared ? ownChangeChains(accounts, funded.inputs) : []
  const fits =
    own.length > 0 ? own.includes(account) : account.record.isActive && staysWithOwner(account, funded.inputs)
  return fits ? { funded, script, place } : fundOrder(purse, { ...order, required: funded.inputs, pools: [] }, shape)
}

/** An order that may choose among `coins`. It starts with those that keep an earlier try from being mined as well. */
export function openOrder(
  { books }: Purse,
  { payments, required, rate }: Pick<Order, 'payments' | 'required' | 'rate'>,
  coins: () => readonly OwnedOutput[]
): DraftOrder {
  const all = [...required, ...new Repeats(books, payments).locks(required, coins).map(asInput)]
  return { payments, required: all, pools: poolsOf(coins, all), rate }
}

export function buildDraft(purse: Purse, { evicted, ...order }: DraftOrder, shape: Shape = {}): Draft {
  purse.guard.assertIntact()
  const { keepsOrder, isReplaceable = true, version } = shape
  const ancestry = new Ancestry(purse.books, order.rate, evicted)
  const ancestorFee: Order['ancestorFee'] = (inputs) => ancestry.shortfall(inputs)
  const { funded, script, place } = fundOrder(purse, { ...order, ancestorFee }, shape)
  const inputs = keepsOrder ? funded.inputs : shuffled(funded.inputs)
  const outputs = keepsOrder ? [...funded.payments] : shuffled(funded.payments)
  const vout = keepsOrder?.changeAt ?? randomInt(outputs.length + 1)
  if (funded.change !== undefined) outputs.splice(vout, 0, { script, value: funded.change })
  const locktime = shape.locktime ?? antiSnipingLocktime(purse.node)
  const usual = SEQUENCE_FINAL - (isReplaceable ? 2 : 1)
  const spends = inputs.map(({ txid, vout, sequence = usual }) => ({ txid, vout, sequence }))
  const tx = Transaction.create({ version, inputs: spends, outputs, locktime })

  const { fee } = funded
  const vsize = vsizeOf(funded.weight)
  const lift = ancestorFee(inputs)
  const lifted = lift > 0 ? ancestry.lagging(inputs) : { fee: 0, vsize: 0 }
  const combinedRate = rateOf(fee + lifted.fee, vsize + lifted.vsize)
  const warnings = spendingWarnings(purse, { tx, spent: inputs, fee, rate: combinedRate, isReplacement: !!evicted })
  if (lift > 0) {
    const message = `It spends from a slower payment that miners must take first. ${formatAmount(lift, 'sat')} of the fee brings both to ${combinedRate} sat/vB.`
    warnings.push({ code: 'lifts-ancestors', message })
  }
  const change = funded.change === undefined ? undefined : { vout, place }
  return { id: randomUUID(), tx, inputs, fee, vsize, combinedRate, change, warnings }
}
