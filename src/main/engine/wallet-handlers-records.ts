// Addresses, history, coins, labels and messages.
import type { Handlers } from '../../shared/contract/define.ts'
import type { recordCalls, toolCalls } from '../../shared/contract/wallet.ts'
import { CodedError } from '../../shared/errors.ts'
import { trimInput } from '../../shared/input.ts'
import { parseAddress } from '../primitives/address.ts'
import { outpointKey } from '../primitives/transaction-fields.ts'
import { WalletError } from '../wallet/errors.ts'
import { bytesOf, walletFile } from '../wallet/files.ts'
import { inspectKey } from '../wallet/reports/inspect-key.ts'
import { messageProblem, signMessage } from '../wallet/messages/message.ts'
import { exportLabels, importLabels, normalRef } from '../wallet/reports/bip329.ts'
import { balanceHistory, historyCsv, historyPage, transactionDetail } from '../wallet/reports/history.ts'
import { addressPage, addressRow, coinPage, receiveAddress } from '../wallet/reports/holdings.ts'
import type { Wallet } from '../wallet/wallet.ts'
import type { Wallets } from '../wallet/wallets.ts'

export function recordHandlers(wallets: Wallets): Handlers<typeof recordCalls & typeof toolCalls> {
  const { network } = wallets.node
  const scriptOf = (address: string): Buffer => parseAddress(trimInput(address), network).script

  async function saving<T>(name: string, change: (wallet: Wallet) => T): Promise<T> {
    const result = change(wallets.get(name))
    await wallets.get(name).save()
    return result
  }

  return {
    'wallet.receiveAddress': ({ wallet, type }) => receiveAddress(wallets.get(wallet), type),
    'wallet.newAddress': async ({ wallet, type, label }) =>
      addressRow(wallets.get(wallet), await wallets.get(wallet).newAddress(type, label)),
    'wallet.addresses': ({ wallet, show, ...page }) => addressPage(wallets.get(wallet), page, show),
    'wallet.history': ({ wallet, ...page }) => historyPage(wallets.get(wallet), page),
    'wallet.transaction': ({ wallet, txid }) =>
      transactionDetail(wallets.get(wallet), wallets.get(wallet).record(txid)),
    'wallet.balanceHistory': ({ wallet }) => balanceHistory(wallets.get(wallet)),
    'wallet.coins': ({ wallet, ...page }) => coinPage(wallets.get(wallet), page),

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
    'wallet.exportLabels': ({ wallet }) =>
      walletFile(`${wallet} labels.jsonl`, exportLabels(wallets.get(wallet).labels)),
    'wallet.exportHistory': ({ wallet }) => walletFile(`${wallet} history.csv`, historyCsv(wallets.get(wallet))),

    'wallet.signMessage'({ wallet, address, message, format }) {
      const { accounts, vault } = wallets.get(wallet)
      const place = accounts.find(scriptOf(address))
      if (!place) throw new WalletError('cannot-sign', "This address is not this wallet's.")
      return signMessage(place.account.descriptor.solve(place.index), vault.keyring(), message, format)
    },
    'wallet.verifyMessage'({ address, message, signature }) {
      try {
        const problem = messageProblem(scriptOf(address), message, signature) ?? null
        return { valid: problem === null, problem }
      } catch (error) {
        if (error instanceof CodedError) return { valid: false, problem: error.message }
        throw error
      }
    },
    'wallet.inspectKey': ({ text }) => inspectKey(text, network, wallets.all)
  }
}
