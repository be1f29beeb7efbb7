// Addresses, history, coins, labels and messages.
import type { Handlers } from '../../shared/contract/define.ts'
import type { recordCalls, toolCalls } from '../../shared/contract/wallet.ts'
import type { FreshAddress } from '../../shared/contract/wallet-types.ts'
import { trimInput } from '../../shared/input.ts'
import { parseAddress } from '../primitives/address.ts'
import { outpointKey } from '../primitives/transaction-fields.ts'
import { WalletError } from '../wallet/errors.ts'
import { bytesOf, walletFile } from '../wallet/files.ts'
import { importLabels, normalRef } from '../wallet/import/label-files.ts'
import type { Place } from '../wallet/ledger/account.ts'
import type { Books } from '../wallet/ledger/books.ts'
import { signMessage } from '../wallet/messages/message.ts'
import { verifyMessage } from '../wallet/messages/verify.ts'
import { exportLabels } from '../wallet/reports/bip329.ts'
import { balanceHistory, historyCsv, historyPage, transactionDetail } from '../wallet/reports/history.ts'
import { addressPage, addressRow, coinPage } from '../wallet/reports/holdings.ts'
import { inspectKey } from '../wallet/reports/inspect-key.ts'
import type { Wallets } from '../wallet/wallets.ts'

export function recordHandlers(wallets: Wallets): Handlers<typeof recordCalls & typeof toolCalls> {
  const { network } = wallets.node
  const scriptOf = (address: string): Buffer => parseAddress(trimInput(address), network).script

  const booksOf = (name: string): Books => wallets.get(name).books

  async function saving<T>(name: string, change: (books: Books) => T): Promise<T> {
    const result = change(booksOf(name))
    await wallets.get(name).save()
    return result
  }

  function fresh(name: string, place: Place): FreshAddress {
    return { ...addressRow(booksOf(name), place), warning: wallets.get(name).addresses.warning }
  }

  return {
    'wallet.receiveAddress': async ({ wallet, type }) =>
      fresh(wallet, await wallets.get(wallet).addresses.current(type)),
    'wallet.newAddress': async ({ wallet, type, label }) =>
      fresh(wallet, await wallets.get(wallet).addresses.next(type, label)),
    async 'wallet.addresses'({ wallet, show, ...page }) {
      await wallets.get(wallet).guard.verify()
      return addressPage(booksOf(wallet), page, show)
    },
    'wallet.history': ({ wallet, ...page }) => historyPage(booksOf(wallet), page),
    'wallet.transaction': ({ wallet, txid }) => transactionDetail(booksOf(wallet), booksOf(wallet).record(txid)),
    'wallet.balanceHistory': ({ wallet }) => balanceHistory(booksOf(wallet)),
    'wallet.coins': ({ wallet, ...page }) => coinPage(booksOf(wallet), page),

    'wallet.freeze': ({ wallet, coins, frozen }) =>
      saving(wallet, ({ labels }) => {
        for (const coin of coins) labels.freeze(outpointKey(coin).toLowerCase(), frozen)
        return null
      }),
    'wallet.setLabel': ({ wallet, type, ref, label }) =>
      saving(wallet, ({ labels }) => {
        labels.set(type, normalRef(type, ref, network), label)
        return null
      }),
    'wallet.importLabels': ({ wallet, file }) =>
      saving(wallet, ({ labels }) => importLabels(labels, bytesOf({ file }), network)),
    'wallet.exportLabels': ({ wallet }) => walletFile(`${wallet} labels.jsonl`, exportLabels(booksOf(wallet).labels)),
    'wallet.exportHistory': ({ wallet }) => walletFile(`${wallet} history.csv`, historyCsv(booksOf(wallet))),

    async 'wallet.signMessage'({ wallet, address, message, format }) {
      const { books, guard } = wallets.get(wallet)
      const place = books.accounts.find(scriptOf(address))
      if (!place) throw new WalletError('cannot-sign', "This address is not this wallet's.")
      return signMessage(place.account.descriptor.solve(place.index), await guard.keyring(), message, format)
    },
    'wallet.verifyMessage': (given) => verifyMessage(given, network),
    'wallet.inspectKey': ({ text }) => inspectKey(text, network, wallets.all)
  }
}
