// A wallet's addresses, coins and descriptors.
import type { AddressRow, CoinRow } from '../../../shared/contract/wallet-types.ts'
import type { Keyring } from '../descriptors/keyring.ts'
import type { Account, Place } from '../ledger/account.ts'
import type { Books } from '../ledger/books.ts'
import type { OwnedOutput } from '../ledger/records.ts'
import { paged, type Page, type Paged } from './page.ts'

type Use = Pick<AddressRow, 'uses' | 'received' | 'balance'>

function useByPlace({ ledger, view }: Books): Map<Place, Use> {
  const uses = new Map<Place, Use>()
  for (const output of ledger.outputs.values()) {
    if (!view.counts(output.record)) continue
    const use = uses.get(output.place) ?? { uses: 0, received: 0, balance: 0 }
    use.uses++
    use.received += output.value
    use.balance += view.isUnspent(output) ? output.value : 0
    uses.set(output.place, use)
  }
  return uses
}

export function addressRow(books: Books, { account, index, script }: Place, use?: Use): AddressRow {
  const address = books.addressOf(script) ?? script.toString('hex')
  const about = { type: account.type ?? null, path: account.path(index) ?? null, isChange: account.isChange }
  return { address, ...about, label: books.labels.get('addr', address), uses: 0, received: 0, balance: 0, ...use }
}

export function addressPage(books: Books, page: Page, show: 'all' | 'receive' | 'change'): Paged<AddressRow> {
  const uses = useByPlace(books)
  const accounts = books.accounts.all.filter((account) => show === 'all' || account.isChange === (show === 'change'))
  const places = accounts
    .flatMap(({ places, isRanged, next }) => (isRanged ? places.slice(0, next) : places))
    .filter(
      (place) =>
        uses.has(place) ||
        (books.accounts.find(place.script) === place && !place.account.record.descriptor.startsWith('pk('))
    )
  const texts = ({ script }: Place): (string | null)[] => {
    const address = books.addressOf(script)
    return [address, books.labels.get('addr', address)]
  }
  return paged(places, page, texts, (place) => addressRow(books, place, uses.get(place)))
}

export function coinPage(books: Books, page: Page): Paged<CoinRow> {
  const { view, labels } = books
  const labelOf = ({ key, txid, script }: OwnedOutput): string =>
    labels.get('output', key) || labels.get('tx', txid) || labels.get('addr', books.addressOf(script))
  const toRow = (coin: OwnedOutput): CoinRow => ({
    txid: coin.txid,
    vout: coin.vout,
    value: coin.value,
    address: books.addressOf(coin.script),
    label: labelOf(coin),
    confirmations: view.confirmations(coin.record),
    isChange: view.isChange(coin),
    immature: view.isImmature(coin.record),
    frozen: labels.isSetAside(coin.key)
  })
  const coins = view.coins.toSorted((a, b) => b.value - a.value)
  return paged(coins, page, (coin) => [coin.key, books.addressOf(coin.script), labelOf(coin)], toRow)
}

export function privateDescriptor({ descriptor }: Account, keyring: Keyring): string {
  const withSecrets = descriptor.mapKeys((key) => {
    const { publicKey, origin } = key.root
    if (key.extended) return key.with({ extended: keyring.findExtended(publicKey, origin) ?? key.extended })
    return key.with({ single: { publicKey, secret: keyring.find(publicKey, origin) } })
  })
  return withSecrets.toPrivateString()
}
