import type { AppState, LogLine } from '../../shared/contract/app.ts'
import type { ChainStatus } from '../../shared/contract/chain.ts'
import type { Payload, Result } from '../../shared/contract/contract.ts'
import { client } from './platform.ts'
import { queries, refresh } from './queries.ts'

const LOG_LINES = 2000
const OUTLIVE_THE_NODE = ['app.state', 'app.settings']

function onState(state: AppState): void {
  const before = queries.getQueryData<AppState>(['app.state', {}])
  if (state.phase === 'running' && (before?.phase !== 'running' || before.run !== state.run)) {
    queries.removeQueries({ predicate: ({ queryKey }) => !OUTLIVE_THE_NODE.includes(queryKey[0] as string) })
    refresh('app.settings')
  }
  queries.setQueryData(['app.state', {}], state)
}

function onChainStatus(status: ChainStatus): void {
  const before = queries.getQueryData<ChainStatus>(['chain.status', {}])
  queries.setQueryData(['chain.status', {}], status)
  if (before?.headers !== status.headers || before.hash !== status.hash) refresh('chain.tips')
  if (before?.hash === status.hash) return
  refresh('chain.blocks', 'chain.deployments', 'wallet.feeRates')
  // Reading an open block again at every step of a sync would only slow the sync.
  if (status.height >= status.headers) refresh('chain.block', 'chain.transaction')
}

function onLog(lines: LogLine[]): void {
  queries.setQueryData<LogLine[]>(['app.log', {}], (known) => {
    const last = known?.at(-1)?.id ?? -1
    return known && [...known, ...lines.filter(({ id }) => id > last)].slice(-LOG_LINES)
  })
}

function onWalletChanged(): void {
  refresh('wallet.list', 'wallet.history', 'wallet.transaction', 'wallet.balanceHistory')
  refresh('wallet.addresses', 'wallet.coins', 'wallet.receiveAddress', 'wallet.draft')
}

function onScan({ wallet, scan }: Payload<'wallet.scan'>): void {
  queries.setQueryData<Result<'wallet.list'>>(
    ['wallet.list', {}],
    (known) =>
      known && { ...known, wallets: known.wallets.map((info) => (info.name === wallet ? { ...info, scan } : info)) }
  )
}

/** Keeps the cached answers in step with the engine. */
export function followEngine(): void {
  client.on('app.state', onState)
  client.on('app.settings', (settings) =>
    queries.setQueryData<Result<'app.settings'>>(['app.settings', {}], (known) => known && { ...known, settings })
  )
  client.on('app.task', (task) => queries.setQueryData(['app.task', {}], task))
  client.on('app.log', onLog)
  client.on('chain.status', onChainStatus)
  client.on('mempool.changed', () => refresh('mempool.summary', 'wallet.feeRates'))
  client.on('wallet.changed', onWalletChanged)
  client.on('wallet.scan', onScan)
  client.on('peers.changed', () => refresh('peers.summary'))
}
