import type { FeeChoice } from '../../../shared/contract/wallet-types.ts'
import { locate, trimInput } from '../../../shared/input.ts'
import { isMoney } from '../../../shared/money.ts'
import { isPaymentUri, parsePaymentUri, type PaymentRequest } from '../../../shared/payment-uri.ts'
import { addressOf, parseAddress } from '../../primitives/address.ts'
import type { Network } from '../../primitives/network.ts'
import { outpointKey, type Outpoint } from '../../primitives/transaction-fields.ts'
import { WalletError } from '../errors.ts'
import { spendableCoins } from '../ledger/balance.ts'
import { totalValue } from '../ledger/records.ts'
import { asInput, chosenCoin } from './coins.ts'
import { buildDraft, openOrder, type Draft, type Shape } from './draft.ts'
import { resolveRate } from './fees.ts'
import type { Payment } from './fund.ts'
import type { Purse } from './purse.ts'

export interface Recipient {
  /** Or a `bitcoin:` link. */
  address: string
  amount: number | 'all'
  subtractFee?: boolean
}

export interface PaymentOrder extends Shape {
  recipients: readonly Recipient[]
  fee: FeeChoice
  /** Exactly these are spent. */
  coins?: readonly Outpoint[]
  label?: string
}

export function parseRecipient(text: string, network: Network): PaymentRequest & { script: Buffer } {
  const request = isPaymentUri(text) ? parsePaymentUri(text) : { address: trimInput(text) }
  const { script } = parseAddress(request.address, network)
  return { ...request, address: addressOf(script, network)!, script }
}

function paymentTo({ address, amount, subtractFee }: Recipient, network: Network): Payment {
  const { script } = parseRecipient(address, network)
  if (amount === 'all') return { script, value: 0, role: 'takes-rest' }
  if (!isMoney(amount)) throw new WalletError('bad-amount', 'The amount is out of range.')
  return { script, value: amount, role: subtractFee ? 'pays-fee' : undefined }
}

export function draftPayment(purse: Purse, { recipients, fee, coins, label, ...shape }: PaymentOrder): Draft {
  const { books, node } = purse
  const payments = recipients.map((recipient, i) => {
    const read = (): Payment => paymentTo(recipient, books.network)
    return recipients.length > 1 ? locate(`Recipient ${i + 1}`, read) : read()
  })
  const takers = payments.filter(({ role }) => role === 'takes-rest').length
  if (takers > 1) throw new WalletError('bad-amount', 'Only one recipient can get all that is left.')
  if (takers > 0 && payments.some(({ role }) => role === 'pays-fee'))
    throw new WalletError('bad-amount', 'The recipient who gets all that is left pays the whole fee.')
  if (!isMoney(totalValue(payments))) throw new WalletError('bad-amount', 'The amounts add up to more than can exist.')

  const distinct = coins && [...new Map(coins.map((coin) => [outpointKey(coin), coin])).values()]
  const exactly = distinct?.map((coin) => chosenCoin(books, coin)) ?? (takers > 0 ? spendableCoins(books) : undefined)
  const rate = resolveRate(fee, node)
  const order = exactly
    ? { payments, required: exactly.map(asInput), pools: [], rate }
    : openOrder(purse, { payments, required: [], rate }, () => spendableCoins(books))
  return { ...buildDraft(purse, order, shape), label }
}
