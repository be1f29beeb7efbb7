// The coins that a draft may use.
import { outpointKey, type Outpoint } from '../../primitives/transaction-fields.ts'
import { WalletError } from '../errors.ts'
import type { Books } from '../ledger/books.ts'
import type { OwnedOutput } from '../ledger/records.ts'
import type { Input, Order } from './fund.ts'

export function asInput({ txid, vout, value, script, place }: OwnedOutput): Input {
  const { plan } = place.account
  if (plan) return { txid, vout, value, script, place, plan }
  throw new WalletError(
    'coin-unavailable',
    `The wallet does not know how coin ${outpointKey({ txid, vout })} is spent.`
  )
}

/** Confirmed coins first, and only then the others too. */
export function poolsOf(coins: () => readonly OwnedOutput[], except: readonly Outpoint[]): Order['pools'] {
  const taken = new Set(except.map(outpointKey))
  const isFree = (coin: OwnedOutput): boolean => taken.size === 0 || !taken.has(coin.key)
  const pool = (accepts: (coin: OwnedOutput) => boolean) => (): Input[] => coins().filter(accepts).map(asInput)
  return [pool((coin) => coin.record.block !== undefined && isFree(coin)), pool(isFree)]
}

export function chosenCoin({ ledger, view, labels }: Books, outpoint: Outpoint): OwnedOutput {
  const key = outpointKey(outpoint)
  const coin = ledger.outputs.get(key)
  const refuse = (why: string): never => {
    throw new WalletError('coin-unavailable', `Coin ${key} ${why}.`)
  }
  if (!coin || !view.isUnspent(coin)) return refuse("is spent, or is not this wallet's")
  if (view.isImmature(coin.record)) return refuse('was mined too recently to be spent')
  return labels.isSetAside(key) ? refuse('is frozen') : coin
}

/** As Bitcoin Core locks them: until the next start, or with `isLasting` for good. All or none. */
export function setLocked(
  { ledger, view, labels }: Books,
  outpoints: readonly Outpoint[],
  { isLocked, isLasting }: { isLocked: boolean; isLasting: boolean }
): void {
  const keys = outpoints.map(outpointKey)
  for (const key of keys) {
    const coin = ledger.outputs.get(key)
    const refuse = (why: string): never => {
      throw new WalletError('bad-request', `Invalid parameter, ${why}: ${key}`)
    }
    if (!coin) return refuse("the coin is not this wallet's")
    if (view.spenderOf(coin) || view.isGone(coin)) refuse('the coin is spent')
    if (!isLocked && !labels.isSetAside(key)) refuse('the coin is not locked')
    if (isLocked && !isLasting && labels.isSetAside(key)) refuse('the coin is already locked')
  }
  for (const key of keys) {
    if (isLocked && !isLasting) labels.locked.add(key)
    else labels.freeze(key, isLocked)
  }
}

/** Frozen ones too. */
export function lockedCoins({ view, labels }: Books): OwnedOutput[] {
  return view.coins.filter(({ key }) => labels.isSetAside(key))
}
