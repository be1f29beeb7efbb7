// A wallet's transactions, as the screens and the CSV file show them.
import { stringify } from 'csv-stringify/sync'
import { formatBtc } from '../../../shared/amount.ts'
import type { HistoryRow, TransactionDetail } from '../../../shared/contract/wallet-types.ts'
import { outpointKey, type Outpoint, type TxOutput } from '../../primitives/transaction-fields.ts'
import { totalValue, type TxRecord } from '../ledger/records.ts'
import { remediesFor } from '../spend/bump.ts'
import { rateOf } from '../spend/fees.ts'
import type { Wallet } from '../wallet.ts'
import { paged, type Page, type Paged } from './page.ts'

const MOST_POINTS = 500

const timeOf = (record: TxRecord): number => record.block?.time ?? record.seen

/** Who was paid: others by a payment of ours, and else we. */
function payees(wallet: Wallet, record: TxRecord): { scripts: Buffer[]; areOthers: boolean } {
  const others = wallet.ledger.isFromUs(record)
    ? record.tx!.outputs.filter(({ script }) => !wallet.accounts.find(script))
    : []
  const ours = record.outputs.toSorted((a, b) => Number(wallet.isChange(a)) - Number(wallet.isChange(b)))
  return { scripts: (others.length > 0 ? others : ours).map(({ script }) => script), areOthers: others.length > 0 }
}

function historyRow(wallet: Wallet, record: TxRecord): HistoryRow {
  const { view, labels, ledger } = wallet
  const { credit, debit, fee } = view.amounts(record)
  const { scripts, areOthers } = payees(wallet, record)
  const address = scripts[0] ? wallet.addressOf(scripts[0]) : null
  return {
    txid: record.txid,
    time: timeOf(record),
    status: record.block && view.isImmature(record) ? 'immature' : view.standing(record),
    kind: record.isCoinbase
      ? 'mined'
      : !ledger.isFromUs(record) || credit > debit
        ? 'received'
        : areOthers
          ? 'sent'
          : 'self',
    height: record.block?.height ?? null,
    confirmations: view.confirmations(record),
    amount: credit - debit,
    fee: fee ?? null,
    address,
    label: labels.get('tx', record.txid) || labels.get('addr', address)
  }
}

export function historyPage(wallet: Wallet, page: Page): Paged<HistoryRow> {
  const texts = (record: TxRecord): (string | null)[] => {
    const addresses = payees(wallet, record).scripts.map((script) => wallet.addressOf(script))
    return [
      record.txid,
      wallet.labels.get('tx', record.txid),
      ...addresses,
      ...addresses.map((address) => wallet.labels.get('addr', address))
    ]
  }
  return paged(wallet.view.history.toReversed(), page, texts, (record) => historyRow(wallet, record))
}

export function inputRow(
  wallet: Wallet,
  { txid, vout }: Outpoint,
  spent: TxOutput | undefined
): TransactionDetail['inputs'][number] {
  const isMine = spent !== undefined && wallet.accounts.find(spent.script) !== undefined
  return { txid, vout, value: spent?.value ?? null, address: spent ? wallet.addressOf(spent.script) : null, isMine }
}

export function outputRow(
  wallet: Wallet,
  txid: string,
  vout: number,
  { value, script }: TxOutput,
  isChange: boolean
): TransactionDetail['outputs'][number] {
  const address = wallet.addressOf(script)
  const label = wallet.labels.get('output', outpointKey({ txid, vout })) || wallet.labels.get('addr', address)
  return {
    vout,
    value,
    address,
    script: script.toString('hex'),
    isMine: wallet.accounts.find(script) !== undefined,
    isChange,
    label
  }
}

export function transactionDetail(wallet: Wallet, record: TxRecord): TransactionDetail {
  const { tx, txid } = record
  const { view, ledger, node } = wallet
  const row = historyRow(wallet, record)
  const fee = row.fee ?? node.mempool?.get(txid)?.fee
  const change = new Set(record.outputs.filter((output) => wallet.isChange(output)).map(({ vout }) => vout))
  const outputs = tx?.outputs.map((output, vout) => ({ ...output, vout })) ?? record.outputs
  const spentBy = (input: Outpoint): TxOutput | undefined =>
    ledger.outputs.get(outpointKey(input)) ?? ledger.records.get(input.txid)?.tx?.outputs[input.vout]
  return {
    ...row,
    hex: tx?.toHex() ?? null,
    vsize: tx?.vsize ?? null,
    feeRate: tx && fee !== undefined ? rateOf(fee, tx.vsize) : null,
    inputs: tx && !tx.isCoinbase ? tx.inputs.map((input) => inputRow(wallet, input, spentBy(input))) : [],
    outputs: outputs.map((output) => outputRow(wallet, txid, output.vout, output, change.has(output.vout))),
    replacedBy: view.winnerOver(record)?.txid ?? null,
    can: remediesFor(wallet, record)
  }
}

export function balanceHistory({ view }: Wallet): { time: number; balance: number }[] {
  const points: { time: number; balance: number }[] = []
  for (const record of view.history) {
    if (!view.counts(record)) continue
    // A coin whose spending we cannot date is left out, so that the line still ends at the balance.
    const credit = totalValue(record.outputs.filter((output) => view.isUnspent(output) || view.spenderOf(output)))
    const last = points.at(-1)
    const balance = (last?.balance ?? 0) + credit - view.amounts(record).debit
    if (last && last.time >= timeOf(record)) last.balance = balance
    else points.push({ time: timeOf(record), balance })
  }
  const step = Math.ceil(points.length / MOST_POINTS)
  return points.filter((_, i) => (points.length - 1 - i) % step === 0)
}

/** Oldest first, in UTC. The mark at the start tells spreadsheets that it is UTF-8. */
export function historyCsv(wallet: Wallet): string {
  // Spreadsheets run text that starts like a formula. Amounts are ours, so their minus signs stay.
  const asText = (text: string): string => (/^\s*[=+\-@＝＋－＠]|^[\t\r\n]/.test(text) ? `'${text}` : text)
  const rows = wallet.view.history.map((record) => {
    const { time, txid, status, kind, height, amount, fee, address, label } = historyRow(wallet, record)
    const counted = (satoshis: number): string => formatBtc(wallet.view.counts(record) ? satoshis : 0)
    const date = new Date(time * 1000).toISOString().replace('.000', '')
    return [date, txid, status, kind, height, counted(amount), fee === null ? '' : counted(fee), address, asText(label)]
  })
  const columns = ['time_utc', 'txid', 'status', 'kind', 'height', 'amount_btc', 'fee_btc', 'address', 'label']
  return `\ufeff${stringify([columns, ...rows], { record_delimiter: '\r\n', quoted_match: /[\r\n;\t]/ })}`
}
