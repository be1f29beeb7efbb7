// CSV as spreadsheets save it: with commas, semicolons or tabs, and with or without quotes.
import { CsvError, parse } from 'csv-parse/sync'
import { trimInput } from '../../../shared/input.ts'
import { WalletError } from '../errors.ts'
import type { Brought } from '../files.ts'

export interface Row {
  cells: string[]
  line: number
}

/** The commonest of the three outside quotes, on the first line that has any. */
function delimiterOf({ lines }: Brought): string {
  const bare = lines.slice(0, 5).map(({ text }) => text.slice(0, 2000).replace(/"[^"]*"/g, ''))
  const first = bare.find((text) => /[,;\t]/.test(text) && !text.startsWith('#')) ?? ''
  return [',', ';', '\t'].reduce((best, next) => (first.split(next).length > first.split(best).length ? next : best))
}

/** Without empty rows, comments or Excel's `sep=` line. */
export function readRows(brought: Brought, mostRows: number): Row[] {
  const rows: Row[] = []
  const keep = (record: string[], { lines }: { lines: number }): null => {
    const cells = record.map(trimInput)
    if (cells.some(Boolean) && !/^(# |sep=)/.test(cells[0]!)) rows.push({ cells, line: lines })
    if (rows.length > mostRows) throw new WalletError('too-large', `It has more than ${mostRows} rows.`)
    return null
  }
  const delimiter = delimiterOf(brought)
  const lenient = { relax_column_count: true, relax_quotes: true, skip_empty_lines: true }
  // Blanks outside the quotes would make the quotes part of the cell.
  const text = brought.text
    .split('\n')
    .map((line) => (delimiter === '\t' ? line : trimInput(line)))
    .join('\n')
  try {
    parse(text, { ...lenient, delimiter, ltrim: delimiter !== '\t', on_record: keep })
  } catch (error) {
    // The library's own message quotes the cell, which may be a key.
    throw error instanceof CsvError
      ? new WalletError('bad-file', `line ${error.lines}: A quote is never closed.`)
      : error
  }
  if (rows.length === 0) throw new WalletError('bad-file', 'It has no rows.')
  return rows
}

export const columnNamed = ({ cells }: Row, name: RegExp): number => cells.findIndex((cell) => name.test(cell))
