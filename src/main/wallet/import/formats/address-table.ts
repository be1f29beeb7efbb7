// A CSV file with a column of addresses or private keys, such as Electrum's key export or a signer's list of addresses.
import { locate } from '../../../../shared/input.ts'
import { WalletError } from '../../errors.ts'
import type { Line } from '../../files.ts'
import { LONGEST_LABEL } from '../../ledger/labels.ts'
import type { NewAccount } from '../blueprint.ts'
import { columnNamed, readRows, type Row } from '../csv.ts'
import { isPrivateKey } from '../private-keys.ts'
import { MIB, MOST_LINES, type Format } from './format.ts'
import { addressAccount, readLines } from './lines.ts'

/** Loose, so that a mistyped one is refused by its line rather than passed over. */
const ADDRESS = /^([a-z]{2,6}1[a-z0-9]{20,90}|[123mn][a-z0-9]{24,36})$/i
const isAddress = (cell: string): boolean => ADDRESS.test(cell) && !/^[0-9a-f]{64}$/i.test(cell)

/** A wrapped descriptor has commas too, and pieces that look like keys. */
const OPENS_DESCRIPTOR = /^[^,;]*\b(w?sh|tr|w?pkh?|combo|(sorted)?multi)\(/

/** The columns that are named for addresses, if they hold some. Without any, each cell is judged by its look. */
function addressColumns(header: Row | undefined, rows: readonly Row[]): number[] {
  return (header?.cells ?? []).flatMap((name, i) =>
    /address/i.test(name) && rows.some(({ cells }) => isAddress(cells[i] ?? '')) ? i : []
  )
}

const isEntry = (cell: string): boolean => isAddress(cell) || isPrivateKey(cell)

function isRow(text: string): boolean {
  const cells = text.slice(0, 2000).split(/[,;\t]/)
  const filled = cells.map((cell) => cell.replace(/["\s]/g, '')).filter(Boolean)
  // One key with a comma after it is a line of a list.
  return (filled.length > 1 || cells[0] === '') && filled.some(isEntry) && !/^\W*\w+\(/.test(text)
}

/** Titles may stand above the names of the columns. A row with a long word may be a broken entry, and is no title. */
function withoutTitles(all: readonly Row[]): [header: Row | undefined, rows: Row[]] {
  const first = all.findIndex(({ cells }) => cells.some((cell) => isEntry(cell) || /\S{26}/.test(cell)))
  const titles = all.slice(0, first < 0 ? 1 : first)
  return [titles.findLast((row) => columnNamed(row, /address|key/i) >= 0) ?? titles.at(-1), all.slice(titles.length)]
}

export const addressTable: Format = {
  name: 'a table of addresses or private keys',
  largest: 16 * MIB,
  fits({ lines }) {
    const start = lines.slice(0, 8).flatMap(({ text }) => (text.startsWith('#') ? [] : text))
    if (OPENS_DESCRIPTOR.test(start[0]?.slice(0, 200) ?? '')) return false
    return start.some(isRow) || (/^"?[\w ]{0,40}address(es)?"?$/i.test(start[0] ?? '') && lines.length > 1)
  },
  async read(brought, hints) {
    const [header, rows] = withoutTitles(readRows(brought, MOST_LINES + 1))
    const columns = addressColumns(header, rows)
    const labels = header ? columnNamed(header, /^(label|name|note|description|comment)s?$/i) : -1
    const keyColumns = new Set(rows.flatMap(({ cells }) => cells.flatMap((cell, i) => (isPrivateKey(cell) ? i : []))))
    const keys: Line[] = []
    const watched: NewAccount[] = []
    for (const { cells, line } of rows) {
      const filled = (indexes: Iterable<number>): string[] => [...indexes].flatMap((i) => cells[i] || [])
      const own = filled(keyColumns).filter((cell) => !isAddress(cell))
      keys.push(...own.map((text) => ({ text, number: line })))
      if (own.length > 0) continue
      const addresses = columns.length > 0 ? filled(columns) : cells.filter(isAddress)
      if (addresses.length === 0) throw new WalletError('bad-file', `line ${line}: It has no address.`)
      const label = cells[labels]?.slice(0, LONGEST_LABEL) || undefined
      watched.push(...addresses.map((text) => locate(`line ${line}`, () => addressAccount(text, hints.network, label))))
    }
    return { accounts: [...(await readLines(keys, hints)).accounts, ...watched] }
  }
}
