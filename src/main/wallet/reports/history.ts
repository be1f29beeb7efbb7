// A wallet's transactions, as the screens and the CSV file show them.
import { stringify } from 'csv-stringify/sync'
import { formatBtc } from '../../../shared/amount.ts'
import type { HistoryRow, TransactionDetail } from '../../../shared/contract/wallet-types.ts'
import { outpointKey, type Outpoint, type TxOutput } from '../../primitives/transaction-fields.ts'
import { balanceChanges } from '../ledger/balance.ts'
import type { Books } from '../ledger/books.ts'
import type { TxRecord } from '../ledger/records.ts'
import { ownDescendants, remediesFor } from '../spend/bump.ts'
import { rateOf } from '../spend/fees.ts'
import { paged, type Page, type Paged } from './page.ts'

const MOST_POINTS = 500

const timeOf = (record: TxRecord): number => record.block?.time ?? record.seen

/** Who was paid: others by a payment of ours, and else we. */
function payees(books: Books, record: TxRecord): { scripts: Buffer[]; areOthers: boolean } {
  const others = books.ledger.isFromUs(record)
    ? record.tx!.outputs.filter(({ script }) => !books.accounts.find(script))
    : []
  const ours = record.outputs.toSorted((a, b) => Number(books.view.isChange(a)) - Number(books.view.isChange(b)))
  return { scripts: (others.length > 0 ? others : ours).map(({ script }) => script), areOthers: others.length > 0 }
}

function kindOf({ view, ledger }: Books, record: TxRecord, paysOthers: boolean): HistoryRow['kind'] {
  if (record.isCoinbase) return 'mined'
  if (view.isUnexplained(record)) return 'unknown'
  const { credit, debit } = view.amounts(record)
  if (!ledger.isFromUs(record) || credit > debit) return 'received'
  return paysOthers ? 'sent' : 'self'
}

function historyRow(books: Books, record: TxRecord): HistoryRow {
  const { view, labels } = books
  const { credit, debit, fee } = view.amounts(record)
  const { scripts, areOthers } = payees(books, record)
  const address = scripts[0] ? books.addressOf(scripts[0]) : null
  return {
    txid: record.txid,
    time: timeOf(record),
    status: view.status(record),
    unsent: view.isUnsent(record),
    kind: kindOf(books, record, areOthers),
    height: record.block?.height ?? null,
    confirmations: view.confirmations(record),
    amount: credit - debit,
    fee: fee ?? null,
    address,
    label: labels.get('tx', record.txid) || labels.get('addr', address)
  }
}

export function historyPage(books: Books, page: Page): Paged<HistoryRow> {
  const texts = (record: TxRecord): (string | null)[] => {
    const addresses = payees(books, record).scripts.map((script) => books.addressOf(script))
    return [
      record.txid,
      books.labels.get('tx', record.txid),
      ...addresses,
      ...addresses.map((address) => books.labels.get('addr', address))
    ]
  }
  return paged(books.view.history.toReversed(), page, texts, (record) => historyRow(books, record))
}

export function inputRow(
  books: Books,
  { txid, vout }: Outpoint,
  spent: TxOutput | undefined
): TransactionDetail['inputs'][number] {
  const isMine = spent !== undefined && books.accounts.find(spent.script) !== undefined
  return { txid, vout, value: spent?.value ?? null, address: spent ? books.addressOf(spent.script) : null, isMine }
}

export function outputRow(
  books: Books,
  txid: string,
  vout: number,
  { value, script }: TxOutput,
  isChange: boolean
): TransactionDetail['outputs'][number] {
  const address = books.addressOf(script)
  const label = books.labels.get('output', outpointKey({ txid, vout })) || books.labels.get('addr', address)
  return {
    vout,
    value,
    address,
    script: script.toString('hex'),
    isMine: books.accounts.find(script) !== undefined,
    isChange,
    label
  }
}

export function transactionDetail(books: Books, record: TxRecord): TransactionDetail {
  const { tx, txid } = record
  const { view, ledger, mempool } = books
  const row = historyRow(books, record)
  const fee = row.fee ?? mempool?.get(txid)?.fee
  const change = new Set(record.outputs.filter((output) => books.view.isChange(output)).map(({ vout }) => vout))
  const outputs = tx?.outputs.map((output, vout) => ({ ...output, vout })) ?? record.outputs
  const spentBy = (input: Outpoint): TxOutput | undefined =>
    ledger.outputs.get(outpointKey(input)) ?? ledger.records.get(input.txid)?.tx?.outputs[input.vout]
  return {
    ...row,
    hex: tx?.toHex() ?? null,
    vsize: tx?.vsize ?? null,
    feeRate: tx && fee !== undefined ? rateOf(fee, tx.vsize) : null,
    inputs: tx && !tx.isCoinbase ? tx.inputs.map((input) => inputRow(books, input, spentBy(input))) : [],
    outputs: outputs.map((output) => outputRow(books, txid, output.vout, output, change.has(output.vout))),
    replacedBy: view.winnerOver(record)?.txid ?? null,
    descendants: record.block ? [] : ownDescendants(books, record).map((later) => later.txid),
    can: remediesFor(books, record)
  }
}

export function balanceHistory(books: Books): { time: number; balance: number }[] {
  const points: { time: number; balance: number }[] = []
  for (const { time, change } of balanceChanges(books)) {
    const last = points.at(-1)
    const balance = (last?.balance ?? 0) + change
    if (last && last.time >= time) last.balance = balance
    else points.push({ time, balance })
  }
  const step = Math.ceil(points.length / MOST_POINTS)
  return points.filter((_, i) => (points.length - 1 - i) % step === 0)
}

/** Oldest first, in UTC. The mark at the start tells spreadsheets that it is UTF-8. */
export function historyCsv(books: Books): string {
  // Spreadsheets run text that starts like a formula. Amounts are ours, so their minus signs stay.
  const asText = (text: string): string => (/^\s*[=+\-@＝＋－＠]|^[\t\r\n]/.test(text) ? `'${text}` : text)
  const rows = books.view.history.map((record) => {
    const { time, txid, status, kind, height, amount, fee, address, label } = historyRow(books, record)
    const isVoid = !books.view.counts(record) && status !== 'unknown'
    const counted = (satoshis: number): string => formatBtc(isVoid ? 0 : satoshis)
    const date = new Date(time * 1000).toISOString().replace('.000', '')
    return [date, txid, status, kind, height, counted(amount), fee === null ? '' : counted(fee), address, asText(label)]
  })
  const columns = ['time_utc', 'txid', 'status', 'kind', 'height', 'amount_btc', 'fee_btc', 'address', 'label']
  return `\ufeff${stringify([columns, ...rows], { record_delimiter: '\r\n', quoted_match: /[\r\n;\t]/ })}`
}
