// Where change goes. A wallet can mix keys that it holds with keys that it only watches, and a bare public key is
// watched under address types that its signer may not know, so not every account of ours is a safe place.
import type { AddressType } from '../../../shared/contract/wallet-types.ts'
import { addressTypeOf } from '../descriptors/descriptor.ts'
import type { Account, Place } from '../ledger/account.ts'
import type { Accounts } from '../ledger/accounts.ts'
import type { Input, Payment } from './fund.ts'

type Coin = Pick<Input, 'value' | 'place'>

const TYPES_BY_PREFERENCE: readonly AddressType[] = ['bech32m', 'bech32', 'p2sh-segwit', 'legacy']

const ownersOf = (coins: readonly Coin[]): Account[] => [...new Set(coins.flatMap(({ place }) => place?.account ?? []))]
const isHeld = (account: Account): boolean => account.plan?.canSign === true

/** The same for accounts that an outside signer knows as one wallet. */
function signersOf({ type, descriptor, id }: Account): string {
  return `${type} ${
    descriptor.keys
      .map((key) => key.root.origin.fingerprint)
      .sort()
      .join() || id
  }`
}

/** Whether those who can spend the coins can also spend what this account is paid. */
export function staysWithOwner(account: Account, coins: readonly Coin[]): boolean {
  const owners = ownersOf(coins)
  if (owners.length === 0) return true
  return owners.every(isHeld) ? isHeld(account) : owners.some((owner) => signersOf(owner) === signersOf(account))
}

/** A wallet's first change chain of a type is its active one, until the user imports another to take its place. */
function successorOf(accounts: Accounts, chain: Account): Account {
  const [first, ...later] = accounts.all.filter(({ isChange, type }) => isChange && type === chain.type)
  return (!first?.record.isActive && later.find(({ record }) => record.isActive)) || chain
}

/** The change chains of the coins' own accounts, which any wallet that sees the coins sees too. */
export function ownChangeChains(accounts: Accounts, coins: readonly Coin[]): Account[] {
  const largestFirst = ownersOf(coins.toSorted((a, b) => b.value - a.value))
  const chains = largestFirst.map((account) => (account.isChange ? account : account.twin))
  return chains
    .filter((chain): chain is Account => chain?.isChange === true && chain.canIssue)
    .map((chain) => successorOf(accounts, chain))
}

/**
 * The next change address, of a recipient's type if we have one. It is not used up until the payment is sent.
 */
export function nextChange(
  accounts: Accounts,
  { payments, required }: { payments: readonly Payment[]; required: readonly Coin[] },
  { type, prefersLegacy }: { type: AddressType | undefined; prefersLegacy?: boolean }
): Place | undefined {
  const safe = (isChange: boolean): Account[] =>
    accounts.sources(isChange).filter((account) => staysWithOwner(account, required))
  // Descriptors without origins do not show that they belong together. The review warns of those.
  const declared = ownersOf(required).every(isHeld) ? [] : accounts.sources(true)
  const sources =
    [accounts.isSeedShared ? ownChangeChains(accounts, required) : [], safe(true), declared, safe(false)].find(
      (list) => list.length > 0
    ) ?? []
  const paid = new Set(prefersLegacy ? ['legacy'] : payments.map(({ script }) => addressTypeOf(script)))
  const matching = TYPES_BY_PREFERENCE.filter((other) => paid.has(other)).flatMap((other) =>
    sources.filter((source) => source.type === other)
  )
  const account = type ? accounts.source(type, true) : (matching[0] ?? sources[0])
  return account && accounts.placeAt(account, account.next)
}

/** A wallet of single keys has no change addresses, so its change goes back to its largest coin's address. */
export function returnPlace(accounts: Accounts, coins: readonly Coin[]): Place | undefined {
  const places = coins.toSorted((a, b) => b.value - a.value).flatMap(({ place }) => place ?? [])
  return (
    places.find(({ account }) => account.type) ??
    accounts.all.find((account) => account.type && staysWithOwner(account, coins))?.places[0] ??
    places[0] ??
    accounts.all[0]?.places[0]
  )
}
