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

export const addressTable: Format = {
  name: 'a table of addresses or private keys',
  largest: 16 * MIB,
  fits: ({ lines }) =>
    !OPENS_DESCRIPTOR.test(lines.find(({ text }) => !text.startsWith('#'))?.text.slice(0, 200) ?? '') &&
    (lines.slice(0, 5).some(({ text }) => {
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
      (/^"?[\w ]*address(es)?"?$/i.test(lines[0]?.text ?? '') && lines.length > 1)),
  async read(brought, hints) {
    const all = readRows(brought, MOST_LINES + 1)
    const hasHeader = !all[0]!.cells.some((cell) => isAddress(cell) || isPrivateKey(cell))
    const [header, rows] = hasHeader ? [all[0], all.slice(1)] : [undefined, all]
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
