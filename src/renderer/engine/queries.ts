// Answers are kept until an event says that they are stale, so no screen polls.
import { keepPreviousData, QueryClient, useQuery, type UseQueryResult } from '@tanstack/react-query'
import type { CallName, Params, Result } from '../../shared/contract/contract.ts'
import { client } from './platform.ts'

export const queries = new QueryClient({
  // The engine is local: it answers whether or not the computer is online.
  defaultOptions: { queries: { staleTime: Infinity, gcTime: 60_000, retry: false, networkMode: 'always' } }
})

interface CallOptions {
  enabled?: boolean
  /** Shows the last answer while the one for new parameters is on its way. */
  keepPrevious?: boolean
}

export function callQuery<Name extends CallName>(
  name: Name,
  params: Params<Name>
): { queryKey: unknown[]; queryFn(): Promise<Result<Name>> } {
  const call = client.call.bind(client) as (name: Name, params: Params<Name>) => Promise<Result<Name>>
  return { queryKey: [name, params], queryFn: () => call(name, params) }
}

/** For calls that only read. Secrets never go through here, since parameters and answers are cached. */
export function useCall<Name extends CallName>(
  name: Name,
  params: Params<Name>,
  { enabled = true, keepPrevious = false }: CallOptions = {}
): UseQueryResult<Result<Name>> {
  return useQuery({ ...callQuery(name, params), enabled, placeholderData: keepPrevious ? keepPreviousData : undefined })
}

const due = new Set<CallName>()

/** An answer on its way may predate the news, so it is awaited and then asked for again. Calls never pile up. */
async function refreshOne(name: CallName): Promise<void> {
  due.add(name)
  const underWay = queries.getQueryCache().findAll({ queryKey: [name], fetchStatus: 'fetching' })
  await Promise.allSettled(underWay.map(({ promise }) => promise))
  due.delete(name)
  await queries.invalidateQueries({ queryKey: [name] })
}

export function refresh(...names: CallName[]): void {
  for (const name of names) if (!due.has(name)) void refreshOne(name)
}
