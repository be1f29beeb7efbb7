// A CSV file with a column of addresses or private keys, such as Electrum's key export or a signer's list of addresses.
import { locate } from '../../../../shared/input.ts'
import { WalletError } from '../../errors.ts'
import { LONGEST_LABEL } from '../../ledger/labels.ts'
import { columnNamed, readRows, type Row } from '../csv.ts'
import { isPrivateKey } from '../private-keys.ts'
import { MIB, MOST_LINES, type Format } from './format.ts'
import { addressAccount, readLines } from './lines.ts'

/** Loose, so that a mistyped one is refused by its line rather than passed over. */
const ADDRESS = /^([a-z]{2,6}1[a-z0-9]{20,90}|[123mn][a-z0-9]{24,36})$/i
const isAddress = (cell: string): boolean => ADDRESS.test(cell) && !/^[0-9a-f]{64}$/i.test(cell)

function readAddresses(
  header: Row | undefined,
  rows: readonly Row[]
): { text: string; label?: string; line: number }[] {
  const named = header ? columnNamed(header, /address/i) : -1
  const labels = header ? columnNamed(header, /^(label|name|note|description|comment)s?$/i) : -1
  return rows.flatMap(({ cells, line }) => {
    const found = named >= 0 && isAddress(rows[0]!.cells[named] ?? '') ? [cells[named] ?? ''] : cells.filter(isAddress)
    if (found.length === 0) throw new WalletError('bad-file', `line ${line}: It has no address.`)
    return found.map((text) => ({ text, line, label: cells[labels]?.slice(0, LONGEST_LABEL) || undefined }))
  })
}

export const addressTable: Format = {
  name: 'a table of addresses or private keys',
  largest: 16 * MIB,
  fits: ({ lines }) =>
    lines.slice(0, 5).some(({ text }) => {
      const cells = text
        .slice(0, 2000)
        .split(/[,;\t]/)
        .map((cell) => cell.replace(/["\s]/g, ''))
        .filter(Boolean)
      return (
        !text.startsWith('#') &&
        cells.length > 1 &&
        cells.some((cell) => isAddress(cell) || isPrivateKey(cell)) &&
        !/^\W*\w+\(/.test(text)
      )
    }) ||
    (/^"?[\w ]*address(es)?"?$/i.test(lines[0]?.text ?? '') && lines.length > 1),
  async read(brought, hints) {
    const all = readRows(brought, MOST_LINES + 1)
    const hasHeader = !all[0]!.cells.some((cell) => isAddress(cell) || isPrivateKey(cell))
    const rows = all.slice(Number(hasHeader))
    const keys = rows[0]?.cells.findIndex(isPrivateKey) ?? -1
    if (keys >= 0) {
      const lines = rows.map(({ cells, line }) => ({
        text: cells[keys] || (cells.find(isAddress) ?? ''),
        number: line
      }))
      return { accounts: (await readLines(lines, hints)).accounts }
    }
    const found = readAddresses(hasHeader ? all[0] : undefined, rows)
    return {
      accounts: found.map(({ text, label, line }) =>
        locate(`line ${line}`, () => addressAccount(text, hints.network, label))
      )
    }
  }
}
