// Which coins pay for a transaction, what each output gets, and what is left for the fee. It touches no wallet.
import { formatAmount } from '../../../shared/amount.ts'
import { vsizeOf } from '../../mempool/fee-rate.ts'
import { dustThreshold, dustThresholdAt, MAX_STANDARD_WEIGHT } from '../../mempool/policy.ts'
import { compactSizeLength } from '../../primitives/bytes.ts'
import { WITNESS_SCALE } from '../../primitives/transaction.ts'
import type { Outpoint, TxOutput } from '../../primitives/transaction-fields.ts'
import type { SpendPlan } from '../descriptors/spend-plan.ts'
import { WalletError } from '../errors.ts'
import type { Place } from '../ledger/account.ts'
import { totalValue } from '../ledger/records.ts'
import { feeFor } from './fees.ts'
import { selectExact, selectFewest } from './select.ts'

export interface Input extends Outpoint, TxOutput {
  plan: SpendPlan
  place?: Place
  sequence?: number
}

export interface Payment extends TxOutput {
  /** It pays its share of the fee, or gets all that is left (its value is then zero). */
  role?: 'pays-fee' | 'takes-rest'
}

export interface Order {
  /** With none, everything goes to the change. */
  payments: readonly Payment[]
  required: readonly Input[]
  /** Where more coins may come from. Each is tried only if the one before is not enough. */
  pools: readonly (() => readonly Input[])[]
  /** In sat/vB. */
  rate: number
  dustFeeRate?: number
  /** What these inputs' unconfirmed ancestors lack of that rate. */
  ancestorFee?(inputs: readonly Outpoint[]): number
  /** Where the fee is more than the rate alone asks. */
  leastFee?(vsize: number): number
  change: { script: Buffer; spendWeight: number }
}

export interface Funded {
  inputs: readonly Input[]
  payments: readonly TxOutput[]
  change?: number
  fee: number
  weight: number
}

/** What spending change is expected to cost at most, in sat/vB. */
const LONG_TERM_RATE = 10
/** Avoiding change is not worth joining more coins than this many extra. */
const EXTRA_COINS = 4
/** Covers rounding, the witness marker and a longer count of inputs. */
const SLACK_VBYTES = 4
/** How many limits on the cost of a coin's ancestors are tried. */
const ANCESTOR_LIMITS = 8

export function weightOf(
  plans: readonly Pick<SpendPlan, 'weight' | 'hasWitness'>[],
  scripts: readonly Buffer[]
): number {
  const outputs = scripts.reduce((size, { length }) => size + 8 + compactSizeLength(length) + length, 0)
  const frame = 8 + compactSizeLength(plans.length) + compactSizeLength(scripts.length) + outputs
  const legacy = plans.filter((plan) => !plan.hasWitness).length
  return plans.reduce(
    (sum, plan) => sum + plan.weight,
    frame * WITNESS_SCALE + (legacy < plans.length ? 2 + legacy : 0)
  )
}

function leastRelayed(script: Buffer, { dustFeeRate }: Order): number {
  return dustFeeRate === undefined ? dustThreshold(script) : dustThresholdAt(Math.round(dustFeeRate * 1000), script)
}

function checkDust({ value, script }: TxOutput, order: Order, what: string): void {
  const least = leastRelayed(script, order)
  if (value < least)
    throw new WalletError(
      'bad-amount',
      `${what} too small: the least that is relayed is ${formatAmount(least, 'sat')}.`
    )
}

class Funding {
  readonly #order: Order
  readonly #paid: number
  readonly #payers: number
  readonly #leastChange: number

  constructor(order: Order) {
    const { payments, rate, change } = (this.#order = order)
    this.#paid = totalValue(payments)
    this.#payers = payments.filter(({ role }) => role === 'pays-fee').length
    const toSpend = feeFor(Math.min(rate, LONG_TERM_RATE), vsizeOf(change.spendWeight))
    this.#leastChange = Math.max(dustThreshold(change.script), leastRelayed(change.script, order), toSpend)
  }

  #price(inputs: readonly Input[], hasChange: boolean): { fee: number; weight: number } {
    const { payments, change, rate, ancestorFee, leastFee } = this.#order
    const scripts = [...payments, ...(hasChange ? [change] : [])].map(({ script }) => script)
    const weight = weightOf(
      inputs.map(({ plan }) => plan),
      scripts
    )
    const atRate = feeFor(rate, vsizeOf(weight)) + (ancestorFee?.(inputs) ?? 0)
    return { weight, fee: Math.max(atRate, leastFee?.(vsizeOf(weight)) ?? 0) }
  }

  /** The transaction that exactly these inputs make, if they are enough. */
  settle(inputs: readonly Input[]): Funded | undefined {
    const { payments } = this.#order
    const spare = totalValue(inputs) - this.#paid
    if (inputs.length === 0 || spare < 0) return undefined
    const [bare, full] = [this.#price(inputs, false), this.#price(inputs, true)]
    if (payments.some(({ role }) => role === 'takes-rest')) {
      const filled = payments.map((payment) =>
        payment.role === 'takes-rest' ? { ...payment, value: spare - bare.fee } : payment
      )
      return spare > bare.fee ? { inputs, payments: filled, ...bare } : undefined
    }
    if (this.#payers > 0) {
      if (spare >= this.#leastChange) return { inputs, payments: this.#deduct(full.fee), change: spare, ...full }
      const owed = Math.max(0, bare.fee - spare)
      return { inputs, payments: this.#deduct(owed), fee: owed + spare, weight: bare.weight }
    }
    if (spare - full.fee >= this.#leastChange) return { inputs, payments, change: spare - full.fee, ...full }
    return payments.length > 0 && spare >= bare.fee ? { inputs, payments, fee: spare, weight: bare.weight } : undefined
  }

  /** Equal shares, and the first pays what does not divide. */
  #deduct(fee: number): TxOutput[] {
    const first = this.#order.payments.findIndex(({ role }) => role === 'pays-fee')
    return this.#order.payments.map(({ role, script, value }, i) => {
      const share = Math.floor(fee / this.#payers) + (i === first ? fee % this.#payers : 0)
      return { script, value: role === 'pays-fee' ? value - share : value }
    })
  }

  /** The fee, plus what its change will cost to spend, less what its coins would have cost to spend some other day. */
  #waste({ fee, inputs, change }: Funded): number {
    const spent = inputs.reduce((weight, { plan }) => weight + plan.weight, 0)
    const created = change === undefined ? 0 : this.#order.change.spendWeight
    return fee + (LONG_TERM_RATE * (created - spent)) / WITNESS_SCALE
  }

  /** Choosing by worth alone could take a coin with costly ancestors where another would do, so those come in by steps. */
  select(pool: readonly Input[]): Funded | undefined {
    const { required, ancestorFee = () => 0 } = this.#order
    const owed = ancestorFee(required)
    const extra = (coin: Input): number =>
      ancestorFee([coin]) === 0 ? 0 : Math.max(0, ancestorFee([...required, coin]) - owed)
    const costs = pool.map(extra)
    const limits = [...new Set(costs)].sort((a, b) => a - b)
    const step = Math.ceil(limits.length / ANCESTOR_LIMITS)
    let best: Funded | undefined
    for (const limit of limits.filter((_, i) => i === 0 || (limits.length - 1 - i) % step === 0)) {
      const allowed = (_: unknown, i: number): boolean => costs[i]! <= limit
      const funded = this.#selectAmong(pool.filter(allowed), costs.filter(allowed))
      if (funded && (!best || this.#waste(funded) < this.#waste(best))) best = funded
    }
    // Coins of one parent each count its whole cost above, though together they pay it once.
    return best ?? (limits.at(-1) ? this.#selectAll(pool) : undefined)
  }

  #selectAll(pool: readonly Input[]): Funded | undefined {
    const { required, rate } = this.#order
    return this.settle([...required, ...pool.filter(({ value, plan }) => value > (rate * plan.weight) / WITNESS_SCALE)])
  }

  #selectAmong(pool: readonly Input[], ancestorCosts: readonly number[]): Funded | undefined {
    const { required, rate, payments } = this.#order
    const weAlsoPayFee = this.#payers === 0
    const perWeight = weAlsoPayFee ? rate / WITNESS_SCALE : 0
    const unsorted = new Float64Array(
      pool.map(({ value, plan }, i) => value - perWeight * plan.weight - (weAlsoPayFee ? ancestorCosts[i]! : 0))
    )
    const order = Array.from(pool.keys()).filter((i) => unsorted[i]! > 0)
    const coins = order.sort((a, b) => unsorted[b]! - unsorted[a]!).map((i) => pool[i]!)
    const worths = new Float64Array(order.map((i) => unsorted[i]!))
    const settle = (chosen: readonly number[]): Funded | undefined =>
      this.settle([...required, ...chosen.map((i) => coins[i]!)])
    const missing = (hasChange: boolean): number =>
      this.#paid - totalValue(required) + (weAlsoPayFee ? this.#price(required, hasChange).fee : 0)

    const slack = weAlsoPayFee ? Math.ceil(rate * SLACK_VBYTES) : 0
    const enoughForChange = missing(true) + this.#leastChange
    const fewest = selectFewest(worths, enoughForChange + slack)
    const cost = (chosen: readonly number[]): number | undefined => {
      const funded = settle(chosen)
      return funded?.change === undefined ? funded?.fee : undefined
    }
    const mostCoins = (fewest ?? coins).length + EXTRA_COINS
    const isSearchable = payments.length > 0 && mostCoins < 2000
    const exact =
      isSearchable &&
      selectExact(worths, { low: missing(false) - slack, high: enoughForChange + slack, mostCoins, cost })
    const [changeless, plain] = [exact && settle(exact), fewest && settle(fewest)]
    if (changeless && plain && rate > LONG_TERM_RATE && this.#waste(plain) < this.#waste(changeless)) return plain
    return changeless || plain || this.settle([...required, ...coins])
  }
}

export function fund(order: Order): Funded {
  for (const payment of order.payments)
    if (payment.role !== 'takes-rest') checkDust(payment, order, 'Transaction amount')
  const funding = new Funding(order)
  let funded = funding.settle(order.required)
  for (const pool of order.pools) funded ??= funding.select(pool())
  if (!funded) {
    const available = formatAmount(totalValue([...order.required, ...(order.pools.at(-1)?.() ?? [])]), 'btc')
    throw new WalletError(
      'insufficient-funds',
      `Insufficient funds: ${available} can be spent, which does not cover the payment and its fee.`
    )
  }
  if (funded.weight > MAX_STANDARD_WEIGHT)
    throw new WalletError('too-large', 'The transaction is too large to be relayed. Send less, or use fewer coins.')
  for (const payment of funded.payments) checkDust(payment, order, 'After the fee, the amount is')
  return funded
}
