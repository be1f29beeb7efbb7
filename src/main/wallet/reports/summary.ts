// A wallet at a glance, with every reason why that may not be the whole story.
import type { WalletInfo, Warning } from '../../../shared/contract/wallet-types.ts'
import { balanceOf, spendableCoins } from '../ledger/balance.ts'
import type { Books } from '../ledger/books.ts'
import { totalValue } from '../ledger/records.ts'
import { furtherDepth } from '../scan/rescan.ts'
import type { Search } from '../scan/search.ts'
import type { Vault } from '../store/vault.ts'
import type { WalletNode } from '../wallet-node.ts'

export interface Summarised {
  readonly name: string
  readonly node: WalletNode
  readonly books: Books
  readonly vault: Vault
  readonly search: Search
  readonly problem: string | undefined
  /** It was brought from elsewhere, and so should have a past. */
  readonly isSought: boolean
}

const NEAR_THE_END = 50

/** How many addresses of each chain in use the coin set was searched for, where the balance rests on that. */
function searchedAddresses({ books: { accounts, ledger }, search }: Summarised): number | undefined {
  const { snapshot } = ledger
  const chains = accounts.inUse.filter(({ size }) => size === Infinity)
  if (!search.isHistoryIncomplete || !snapshot || chains.length === 0) return undefined
  return chains.reduce((least, account) => Math.min(least, snapshot.reach(account)), Infinity)
}

function prunedNotice(wallet: Summarised): Warning {
  const count = searchedAddresses(wallet)
  const covered =
    count === undefined ? 'its addresses' : `the first ${count.toLocaleString('en')} addresses of each kind`
  const balance = wallet.search.state ? '' : ` The balance counts the coins on ${covered}.`
  const beyond = count === undefined || wallet.search.state ? '' : ' If it should be more, look further.'
  return {
    code: 'history-incomplete',
    message: `Older blocks were pruned, so some of this wallet's history is missing.${balance}${beyond}`
  }
}

function emptyNotice({ books: { accounts }, vault }: Summarised): Warning {
  const hints = vault.file.hasWords
    ? [
        'a seed passphrase, since each one gives another wallet',
        'another derivation path',
        "the multisig's descriptor, if these words are one of its signers: the fingerprint is the same, but the addresses are not"
      ]
    : [
        "the wallet's descriptor, which names its address type and path",
        "the multisig's descriptor, if this key is one of its signers"
      ]
  if (accounts.birthday > 0) hints.unshift('an earlier date')
  const message = `The search found no payments. If there should be some, restore again with one of these: ${hints.join('; ')}.`
  return { code: 'nothing-found', message }
}

/** A hardened range does not grow by itself. */
function rangeNotice({ books: { accounts } }: Summarised): Warning | false {
  const full = accounts.inUse.find(({ record, next, size }) => record.children && next > size - NEAR_THE_END)
  const message = `This wallet has used nearly all of the ${full?.size} keys of a hardened range, and there may be money beyond them. Import its descriptor with a larger range.`
  return !!full && { code: 'range-ends', message }
}

export function noticesOf(wallet: Summarised): Warning[] {
  const { books, node, search, isSought } = wallet
  const hasSeenAll = search.state === null && !node.isSyncing && books.ledger.cursor.hash === node.tip.hash
  return [
    search.isHistoryIncomplete && prunedNotice(wallet),
    rangeNotice(wallet),
    isSought && hasSeenAll && books.view.history.length === 0 && emptyNotice(wallet)
  ].filter((notice) => notice !== false)
}

export function unsentCount({ view }: Books): number {
  return view.unconfirmed.filter((record) => view.isUnsent(record)).length
}

export function walletInfo(wallet: Summarised): WalletInfo {
  const { vault, books, search } = wallet
  const { accounts, view } = books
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
    balance: balanceOf(books),
    spendable: totalValue(spendableCoins(books)),
    transactionCount: view.history.length,
    unsentCount: unsentCount(books),
    height: books.ledger.cursor.height,
    scan: search.state,
    historyIncomplete: search.isHistoryIncomplete,
    searchedAddresses: searchedAddresses(wallet) ?? null,
    canLookFurther: furtherDepth(wallet) !== undefined,
    notices: noticesOf(wallet),
    problem: wallet.problem ?? null
  }
}
