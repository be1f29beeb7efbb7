import { useQueries } from '@tanstack/react-query'
import { SearchX } from 'lucide-react'
import { useCallback, useState, type ReactNode } from 'react'
import type { Params, Result } from '../../shared/contract/contract.ts'
import { Problem } from '../common/notice.tsx'
import { Empty, Loaded } from '../common/states.tsx'
import { WindowedTable, type Column } from '../common/table.tsx'
import { callQuery, useCall } from '../engine/queries.ts'

const PAGE = 100

type Paged = 'wallet.history' | 'wallet.addresses' | 'wallet.coins'
type RowOf<Name extends Paged> = Result<Name>['rows'][number]

interface PagedTableProps<Name extends Paged> {
  call: Name
  params: Params<Name>
  label: string
  columns: Column<RowOf<Name>>[]
  empty: ReactNode
  onOpen?(row: RowOf<Name>): void
}

/** Asks the engine only for the pages in view, so 50,000 rows open as fast as 50. */
export function PagedTable<Name extends Paged>({ call, params, empty, ...table }: PagedTableProps<Name>): ReactNode {
  const [firstPage, setFirstPage] = useState(0)
  const onRange = useCallback((first: number) => setFirstPage(Math.floor(first / PAGE)), [])
  const pageParams = (page: number): Params<Name> => ({ ...params, offset: page * PAGE, limit: PAGE })
  const head = useCall(call, pageParams(0), { keepPrevious: true })
  const total = head.data?.total ?? 0
  const later = [firstPage, firstPage + 1].filter((page) => page > 0 && page * PAGE < total)
  const pages = useQueries({ queries: later.map((page) => callQuery(call, pageParams(page))) })

  function rowAt(index: number): RowOf<Name> | undefined {
    const page = Math.floor(index / PAGE)
    return (page === 0 ? head : pages[later.indexOf(page)])?.data?.rows[index % PAGE]
  }
  const nothing = params.filter ? <Empty icon={SearchX} title="Nothing matches the filter" /> : empty
  return (
    <>
      <Problem error={pages.find(({ error }) => error)?.error} />
      <Loaded query={head}>
        {() =>
          total === 0 ? (
            nothing
          ) : (
            <WindowedTable {...table} count={total} rowAt={rowAt} rowHeight={48} onRange={onRange} />
          )
        }
      </Loaded>
    </>
  )
}
