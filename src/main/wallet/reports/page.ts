import { trimInput } from '../../../shared/input.ts'

export interface Page {
  offset: number
  limit: number
  filter: string
}

export interface Paged<Row> {
  total: number
  rows: Row[]
}

/** Only the page's own items become rows. */
export function paged<Item, Row>(
  items: readonly Item[],
  { offset, limit, filter }: Page,
  textsOf: (item: Item) => (string | null)[],
  toRow: (item: Item) => Row
): Paged<Row> {
  const wanted = trimInput(filter).toLowerCase()
  const found = wanted
    ? items.filter((item) => textsOf(item).some((text) => text?.toLowerCase().includes(wanted)))
    : items
  return { total: found.length, rows: found.slice(offset, offset + limit).map(toRow) }
}
