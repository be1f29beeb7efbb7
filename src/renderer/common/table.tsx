import { useVirtualizer } from '@tanstack/react-virtual'
import { ArrowDown, ArrowUp } from 'lucide-react'
import { useEffect, useRef, useState, type MouseEvent, type ReactNode } from 'react'

export interface Column<T> {
  title: string
  /** A CSS grid track. */
  width: string
  right?: boolean
  /** For a column of controls, whose title only a screen reader needs. */
  untitled?: boolean
  cell(row: T): ReactNode
  sortBy?(row: T): string | number
}

interface Sort {
  title: string
  descending: boolean
}

interface TableProps<T> {
  label: string
  columns: Column<T>[]
  rowHeight?: number
  /** The most that it may take, outside a page that it fills. */
  maxHeight?: number
  /** A click anywhere on the row. One of its cells must offer the same to the keyboard. */
  onOpen?(row: T): void
}

interface WindowedProps<T> extends TableProps<T> {
  count: number
  /** Undefined for a row that is still on its way. */
  rowAt(index: number): T | undefined
  onRange?(first: number, last: number): void
  sort?: Sort
  onSort?(sort: Sort): void
}

function Heading<T>({
  column,
  sort,
  onSort
}: { column: Column<T> } & Pick<WindowedProps<T>, 'sort' | 'onSort'>): ReactNode {
  const { title, right, untitled, sortBy } = column
  const order = sort?.title === title ? (sort.descending ? 'descending' : 'ascending') : undefined
  return (
    <div role="columnheader" className={right ? 'right' : undefined} aria-sort={order}>
      {sortBy && onSort ? (
        <button type="button" className="link" onClick={() => onSort({ title, descending: order === 'ascending' })}>
          {title}
          {order && (order === 'ascending' ? <ArrowUp /> : <ArrowDown />)}
        </button>
      ) : (
        <span className={untitled ? 'unseen' : undefined}>{title}</span>
      )}
    </div>
  )
}

/** Only the rows in view exist, so length costs nothing. */
export function WindowedTable<T>(props: WindowedProps<T>): ReactNode {
  const { label, columns, count, rowAt, rowHeight = 40, maxHeight, onOpen, onRange, sort, onSort } = props
  const scroller = useRef<HTMLDivElement>(null)
  const virtualizer = useVirtualizer({
    count,
    getScrollElement: () => scroller.current,
    estimateSize: () => rowHeight,
    overscan: 8,
    useFlushSync: false
  })
  const items = virtualizer.getVirtualItems()
  const first = items[0]?.index ?? 0
  const last = items.at(-1)?.index ?? 0
  useEffect(() => onRange?.(first, last), [onRange, first, last])

  function open(event: MouseEvent, row: T | undefined): void {
    if (row && !(event.target as Element).closest('a, button, input, dialog')) onOpen?.(row)
  }
  const style = { maxHeight, ['--widths']: columns.map(({ width }) => width).join(' ') }
  return (
    <div
      ref={scroller}
      className="table"
      role="table"
      aria-label={label}
      aria-rowcount={count + 1}
      tabIndex={0}
      style={style}
    >
      <div className="head" role="row" aria-rowindex={1}>
        {columns.map((column) => (
          <Heading key={column.title} column={column} sort={sort} onSort={onSort} />
        ))}
      </div>
      <div className="body" role="rowgroup" style={{ height: virtualizer.getTotalSize() - 1 }}>
        {items.map(({ index, start }) => {
          const row = rowAt(index)
          return (
            <div
              key={index}
              role="row"
              aria-rowindex={index + 2}
              className={onOpen && 'opens'}
              style={{ top: start, height: index === count - 1 ? rowHeight - 1 : rowHeight }}
              onClick={(event) => open(event, row)}
            >
              {columns.map(({ title, right, cell }) => (
                <div key={title} role="cell" className={right ? 'right' : undefined}>
                  {row && cell(row)}
                </div>
              ))}
            </div>
          )
        })}
      </div>
    </div>
  )
}

function sorted<T>(rows: readonly T[], columns: Column<T>[], sort: Sort | undefined): readonly T[] {
  const sortBy = columns.find(({ title }) => title === sort?.title)?.sortBy
  if (!sortBy) return rows
  const direction = sort?.descending ? -1 : 1
  return rows
    .map((row) => ({ row, key: sortBy(row) }))
    .sort((a, b) => direction * (a.key < b.key ? -1 : Number(a.key > b.key)))
    .map(({ row }) => row)
}

/** A table whose rows are all at hand, and so can be sorted. */
export function Table<T>({ rows, ...props }: TableProps<T> & { rows: readonly T[] }): ReactNode {
  const [sort, setSort] = useState<Sort>()
  const ordered = sorted(rows, props.columns, sort)
  return <WindowedTable {...props} count={rows.length} rowAt={(index) => ordered[index]} sort={sort} onSort={setSort} />
}
