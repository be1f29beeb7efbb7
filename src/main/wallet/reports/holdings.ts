// A wallet's summary, addresses, coins and descriptors.
import type { AddressRow, AddressType, CoinRow, WalletInfo } from '../../../shared/contract/wallet-types.ts'
import type { Keyring } from '../descriptors/keyring.ts'
import type { Account, Place } from '../ledger/account.ts'
import { totalValue, type OwnedOutput } from '../ledger/records.ts'
import { spendableCoins } from '../spend/draft.ts'
import type { Wallet } from '../wallet.ts'
import { paged, type Page, type Paged } from './page.ts'

type Use = Pick<AddressRow, 'uses' | 'received' | 'balance'>

export function walletInfo(wallet: Wallet): WalletInfo {
  const { vault, accounts, view, search } = wallet
  const { fingerprint, hasWords, autoLockMinutes } = vault.file
  const sources = accounts.sources(false)
  const main = sources[0] ?? accounts.all[0]
  const core = main?.descriptor.core
  return {
    name: wallet.name,
    fingerprint: fingerprint ?? null,
    hasWords,
    watchOnly: accounts.all.every(({ record }) => record.held.length === 0),
    multisig:
      core && 'threshold' in core
        ? { threshold: core.threshold, keys: core.keys.length, held: main.record.held.length }
        : null,
    addressTypes: sources.map((account) => account.type!),
    encrypted: vault.isEncrypted,
    locked: vault.isLocked,
    autoLockMinutes,
    balance: view.balance,
    spendable: totalValue(spendableCoins(wallet)),
    transactionCount: view.history.length,
    height: wallet.cursor.height,
    scan: search.state,
    historyIncomplete: search.isHistoryIncomplete,
    problem: wallet.problem ?? null
  }
}

function useByPlace({ ledger, view }: Wallet): Map<Place, Use> {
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

export function addressRow(wallet: Wallet, { account, index, script }: Place, use?: Use): AddressRow {
  const address = wallet.addressOf(script) ?? script.toString('hex')
  const about = { type: account.type ?? null, path: account.path(index) ?? null, isChange: account.isChange }
  return { address, ...about, label: wallet.labels.get('addr', address), uses: 0, received: 0, balance: 0, ...use }
}

export function addressPage(wallet: Wallet, page: Page, show: 'all' | 'receive' | 'change'): Paged<AddressRow> {
  const uses = useByPlace(wallet)
  const accounts = wallet.accounts.all.filter((account) => show === 'all' || account.isChange === (show === 'change'))
  const places = accounts
    .flatMap(({ places, isRanged, next }) => (isRanged ? places.slice(0, next) : places))
    .filter(
      (place) =>
        uses.has(place) ||
        (wallet.accounts.find(place.script) === place && !place.account.record.descriptor.startsWith('pk('))
    )
  const texts = ({ script }: Place): (string | null)[] => {
    const address = wallet.addressOf(script)
    return [address, wallet.labels.get('addr', address)]
  }
  return paged(places, page, texts, (place) => addressRow(wallet, place, uses.get(place)))
}

/** The latest address given out, until it has been paid. */
export async function receiveAddress(wallet: Wallet, type?: AddressType): Promise<AddressRow> {
  const { accounts, ledger } = wallet
  const account = accounts.source(type, false)
  const latest = account.next > 0 ? accounts.placeAt(account, account.next - 1) : undefined
  const isFresh =
    latest &&
    ![...ledger.outputs.values()].some(({ place }) => place.index === latest.index && place.account === account)
  return addressRow(wallet, isFresh ? latest : await wallet.newAddress(type))
}

export function coinPage(wallet: Wallet, page: Page): Paged<CoinRow> {
  const { view, labels } = wallet
  const labelOf = ({ key, txid, script }: OwnedOutput): string =>
    labels.get('output', key) || labels.get('tx', txid) || labels.get('addr', wallet.addressOf(script))
  const toRow = (coin: OwnedOutput): CoinRow => ({
    txid: coin.txid,
    vout: coin.vout,
    value: coin.value,
    address: wallet.addressOf(coin.script),
    label: labelOf(coin),
    confirmations: view.confirmations(coin.record),
    isChange: wallet.isChange(coin),
    immature: view.isImmature(coin.record),
    frozen: labels.frozen.has(coin.key)
  })
  const coins = view.coins.toSorted((a, b) => b.value - a.value)
  return paged(coins, page, (coin) => [coin.key, wallet.addressOf(coin.script), labelOf(coin)], toRow)
}

export function privateDescriptor({ descriptor }: Account, keyring: Keyring): string {
  const withSecrets = descriptor.mapKeys((key) => {
    const { publicKey, origin } = key.root
    if (key.extended) return key.with({ extended: keyring.findExtended(publicKey, origin) ?? key.extended })
    return key.with({ single: { publicKey, secret: keyring.find(publicKey, origin) } })
  })
  return withSecrets.toPrivateString()
}
