// The one place that says what a wallet has: each way of adding up its coins.
import type { Balance } from '../../../shared/contract/wallet-types.ts'
import type { Books } from './books.ts'
import { totalValue, type OwnedOutput } from './records.ts'

export function balanceOf({ view }: Books): Balance {
  const balance = { confirmed: 0, pending: 0, immature: 0 }
  for (const { record, value } of view.coins)
    balance[!record.block ? 'pending' : view.isImmature(record) ? 'immature' : 'confirmed'] += value
  return balance
}

/** What is confirmed, or is our own pending change. */
export function trustedBalance({ view }: Books, leastDepth: number): number {
  const counts = ({ record }: OwnedOutput): boolean =>
    view.isTrusted(record) && !view.isImmature(record) && view.confirmations(record) >= leastDepth
  return totalValue(view.coins.filter(counts))
}

/** As in Bitcoin Core, a coin that only a transaction outside the mempool spends still counts, and `held` takes it off. */
export function balanceByTrust({ view, ledger }: Books): Record<'trusted' | 'untrusted' | 'immature' | 'held', number> {
  const sums = { trusted: 0, untrusted: 0, immature: 0, held: 0 }
  for (const coin of ledger.outputs.values()) {
    const { record, value } = coin
    const spender = view.spenderOf(coin)
    const isHeld = spender !== undefined && view.isOutsideMempool(spender)
    if (!(view.isUnspent(coin) || isHeld) || view.isOutsideMempool(record)) continue
    sums[view.isImmature(record) ? 'immature' : view.isTrusted(record) ? 'trusted' : 'untrusted'] += value
    if (isHeld) sums.held -= value
  }
  return sums
}

/** The coins that a payment may use without being told to. Those that we can sign for alone hide the rest. */
export function spendableCoins(
  { view, labels }: Books,
  accepts = (coin: OwnedOutput): boolean => view.isTrusted(coin.record)
): OwnedOutput[] {
  const ours: OwnedOutput[] = []
  const others: OwnedOutput[] = []
  for (const coin of view.coins) {
    const { plan } = coin.place.account
    if (plan && !view.isImmature(coin.record) && !labels.isSetAside(coin.key) && accepts(coin))
      (plan.canSign ? ours : others).push(coin)
  }
  return ours.length > 0 ? ours : others
}

/** Oldest first: what each transaction that counts added to the balance, or took from it. */
export function* balanceChanges({ view }: Books): Generator<{ time: number; change: number }> {
  for (const record of view.history) {
    if (!view.counts(record)) continue
    // A coin whose spending we cannot date is left out, so that the changes still add up to the balance.
    const credit = totalValue(record.outputs.filter((output) => view.isUnspent(output) || view.spenderOf(output)))
    yield { time: record.block?.time ?? record.seen, change: credit - view.amounts(record).debit }
  }
}
