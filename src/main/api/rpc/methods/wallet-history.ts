// Balances, coins and transactions.
import { MAX_MONEY } from '../../../../shared/money.ts'
import type { Books } from '../../../wallet/ledger/books.ts'
import type { OwnedOutput, TxRecord } from '../../../wallet/ledger/records.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import {
  amount,
  arrayOf,
  boolean,
  hash,
  integer,
  objectOf,
  optional,
  required,
  string,
  unsupported
} from '../params.ts'
import { transactionJson } from '../transaction-json.ts'
import { lastProcessed, walletMethod } from '../wallet/method.ts'
import { scriptOf } from '../wallet/params.ts'

type Detail = Record<string, unknown>

/** Our own receiving addresses have the empty label until they get another. */
function labelOf(books: Books, script: Buffer): string | undefined {
  const isReceiving = books.accounts.find(script)?.account.isChange === false
  return books.labels.get('addr', books.addressOf(script)) || (isReceiving ? '' : undefined)
}

function summary({ view, labels, ledger }: Books, record: TxRecord): object {
  const { txid, tx, block, notes, seen } = record
  const winner = view.winnerOver(record)
  const rivals = view.rivals(record)
  return {
    confirmations: winner?.block ? -view.confirmations(winner) : view.confirmations(record),
    generated: record.isCoinbase || undefined,
    ...(block
      ? { blockhash: block.hash, blockheight: block.height, blockindex: block.position, blocktime: block.time }
      : { trusted: view.isTrusted(record) }),
    standing: view.status(record) === 'unknown' ? 'unknown' : view.isUnsent(record) ? 'unsent' : undefined,
    txid,
    wtxid: tx?.wtxid,
    walletconflicts: rivals.filter((rival) => ledger.isRelevant(rival)).map((rival) => rival.txid),
    mempoolconflicts: winner && view.isInMempool(winner) ? [winner.txid] : [],
    time: Math.min(seen, block?.time ?? seen),
    timereceived: seen,
    comment: labels.get('tx', txid) || undefined,
    to: notes.to,
    replaces_txid: notes.replaces,
    replaced_by_txid: rivals.find((rival) => rival.notes.replaces === txid)?.txid
  }
}

function receiptCategory({ view }: Books, record: TxRecord): string {
  if (!record.isCoinbase) return view.isUnexplained(record) ? 'unknown' : 'receive'
  return !record.block ? 'orphan' : view.isImmature(record) ? 'immature' : 'generate'
}

/** One for each output that we paid or were paid, change aside. */
function details(books: Books, record: TxRecord): Detail[] {
  const { view, ledger } = books
  const { fee } = view.amounts(record)
  const change = new Set(record.outputs.filter((output) => view.isChange(output)).map(({ vout }) => vout))
  const abandoned = record.notes.isAbandoned === true
  const entry = (category: string, vout: number, value: number, script: Buffer): Detail => {
    const address = books.addressOf(script) ?? undefined
    return { address, category, amount: btc(value), label: labelOf(books, script), vout, abandoned }
  }
  const sent = (ledger.isFromUs(record) ? record.tx!.outputs : []).flatMap(({ value, script }, vout) =>
    change.has(vout) ? [] : { ...entry('send', vout, -value, script), fee: fee === undefined ? undefined : btc(-fee) }
  )
  const category = receiptCategory(books, record)
  const received = record.outputs
    .filter(({ vout }) => !change.has(vout))
    .map(({ vout, value, script, place }) => ({
      ...entry(category, vout, value, script),
      parent_descs: [place.account.record.descriptor]
    }))
  return [...sent, ...received]
}

function coinJson(books: Books, { txid, vout, value, script, place, record }: OwnedOutput): object {
  const { descriptor } = place.account
  const isScript = 'inner' in descriptor.expression
  const { redeemScript, witnessScript } = isScript ? descriptor.solve(place.index) : {}
  const ancestors = record.block ? undefined : books.mempool?.ancestors(txid)
  return {
    txid,
    vout,
    address: books.addressOf(script) ?? undefined,
    label: labelOf(books, script),
    redeemScript,
    witnessScript,
    scriptPubKey: script,
    amount: btc(value),
    confirmations: books.view.confirmations(record),
    ...(ancestors && { ancestorcount: ancestors.count, ancestorsize: ancestors.vsize, ancestorfees: ancestors.fee }),
    spendable: true,
    solvable: descriptor.isSolvable,
    desc: descriptor.isSolvable ? descriptor.fixedAt(place.index).toString() : undefined,
    parent_descs: [place.account.record.descriptor],
    safe: books.view.isTrusted(record)
  }
}

const queryOptions = objectOf({
  minimumAmount: optional(amount, 'The least value of each coin.', 0),
  maximumAmount: optional(amount, 'The greatest value of each coin.'),
  maximumCount: optional(integer, 'Stop at this many coins.'),
  minimumSumAmount: optional(amount, 'Stop once they add up to this.'),
  include_immature_coinbase: optional(boolean, 'Include mined coins that cannot be spent yet.', false)
})

export const methods = [
  walletMethod({
    name: 'getbalances',
    help: 'The balance that is confirmed or our own change (trusted), pending from others, and immature.',
    run(_, { wallet, tools }) {
      const { trusted, untrusted, immature, held } = tools.balanceByTrust(wallet.books)
      const mine = {
        trusted: btc(trusted),
        untrusted_pending: btc(untrusted),
        immature: btc(immature),
        nonmempool: btc(held)
      }
      return { mine, ...lastProcessed(wallet) }
    }
  }),

  walletMethod({
    name: 'getbalance',
    help: "The balance that is confirmed, or is the wallet's own pending change.",
    params: {
      dummy: unsupported('*'),
      minconf: optional(integer, 'Count only coins with this many confirmations.', 0),
      include_watchonly: unsupported(false, true),
      avoid_reuse: unsupported(false)
    },
    run: ({ minconf }, { wallet, tools }) => btc(tools.trustedBalance(wallet.books, minconf))
  }),

  walletMethod({
    name: 'listunspent',
    help: "The wallet's coins, but for locked and frozen ones.",
    params: {
      minconf: optional(integer, 'The fewest confirmations.', 1),
      maxconf: optional(integer, 'The most confirmations.', 9_999_999),
      addresses: optional(arrayOf(string), 'Only coins at these addresses.', []),
      include_unsafe: optional(boolean, 'Include unconfirmed coins that others sent.', true),
      query_options: optional(queryOptions, 'More limits.', {})
    },
    run({ minconf, maxconf, addresses, include_unsafe: allowsUnsafe, query_options: limits }, { wallet }) {
      const { view, labels, network } = wallet.books
      const scripts = new Set(addresses.map((address) => scriptOf(address, network).toString('hex')))
      if (scripts.size < addresses.length)
        throw new RpcError('invalid-parameter', 'Invalid parameter, duplicated address')
      const coins: OwnedOutput[] = []
      let sum = 0
      for (const coin of view.coins) {
        const { record, value } = coin
        const depth = view.confirmations(record)
        if (depth < minconf || depth > maxconf || labels.isSetAside(coin.key)) continue
        if (!view.isTrusted(record) && (!allowsUnsafe || view.isOutsideMempool(record))) continue
        if (view.isImmature(record) && !limits.include_immature_coinbase) continue
        if (value < limits.minimumAmount || value > (limits.maximumAmount ?? MAX_MONEY)) continue
        if (scripts.size > 0 && !scripts.has(coin.script.toString('hex'))) continue
        sum += value
        if (coins.push(coin) === limits.maximumCount || sum >= (limits.minimumSumAmount ?? Infinity)) break
      }
      return coins.map((coin) => coinJson(wallet.books, coin))
    }
  }),

  walletMethod({
    name: 'listtransactions',
    help: 'The latest payments in and out, one entry for each output, oldest first.',
    params: {
      label: optional(string, 'Only what addresses with this label received, or "*" for all.', '*'),
      count: optional(integer, 'How many entries.', 10),
      skip: optional(integer, 'How many of the latest to leave out.', 0),
      include_watchonly: unsupported(false, true)
    },
    run({ label, count, skip }, { wallet }) {
      if (label === '') throw new RpcError('invalid-parameter', 'Label argument must be a valid label name or "*".')
      if (count < 0 || skip < 0) throw new RpcError('invalid-parameter', count < 0 ? 'Negative count' : 'Negative from')
      const newestFirst: [object, TxRecord][] = []
      for (const record of wallet.books.view.history.toReversed()) {
        if (newestFirst.length >= skip + count) break
        for (const entry of details(wallet.books, record))
          if (label === '*' || (entry.category !== 'send' && entry.label === label)) newestFirst.push([entry, record])
      }
      const page = newestFirst.slice(skip, skip + count).reverse()
      return page.map(([entry, record]) => ({ ...entry, ...summary(wallet.books, record) }))
    }
  }),

  walletMethod({
    name: 'gettransaction',
    help: "One of the wallet's transactions. A coin that was found only in the coin set has no hex.",
    params: {
      txid: required(hash, 'Its id.'),
      include_watchonly: unsupported(false, true),
      verbose: optional(boolean, 'Add it decoded.', false)
    },
    run({ txid, verbose }, { wallet }) {
      const record = wallet.books.record(txid)
      const { credit, debit, fee } = wallet.books.view.amounts(record)
      return {
        amount: btc((wallet.books.view.isImmature(record) ? 0 : credit) - debit + (fee ?? 0)),
        fee: fee === undefined ? undefined : btc(-fee),
        ...summary(wallet.books, record),
        details: details(wallet.books, record),
        hex: record.tx?.toHex(),
        decoded: verbose && record.tx ? transactionJson(record.tx, wallet.books.network) : undefined,
        ...lastProcessed(wallet)
      }
    }
  })
]
