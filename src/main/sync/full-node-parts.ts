// What a full node runs besides header sync, and how those parts hear of the chain and the mempool.
import type { Mempool } from '../mempool/mempool.ts'
import { BlockAnnouncer } from './blocks/announcer.ts'
import { BlockIntake } from './blocks/block-intake.ts'
import { CompactRelay } from './blocks/compact-relay.ts'
import { BlockDownload } from './blocks/download.ts'
import { LatestBlock } from './blocks/latest-block.ts'
import type { SyncContext, SyncPart } from './context.ts'
import type { HeaderSync } from './headers/header-sync.ts'
import { DataServer } from './server.ts'
import type { Subscriptions } from './subscriptions.ts'
import { TransactionAnnouncer } from './transactions/announcer.ts'
import { FeeFilters } from './transactions/fee-filter.ts'
import { TransactionRequests } from './transactions/requests.ts'
import { TransactionIntake } from './transactions/transaction-intake.ts'

export interface TransactionParts {
  all: SyncPart[]
  intake: TransactionIntake
  announcer: TransactionAnnouncer
}

export function transactionParts(context: SyncContext, events: Subscriptions, mempool: Mempool): TransactionParts {
  const requests = new TransactionRequests(context)
  const announcer = new TransactionAnnouncer(context, mempool)
  const intake = new TransactionIntake(context, mempool, requests, (txid) => announcer.add(txid))

  events.on(mempool, 'added', (entry) => {
    intake.onAdded(entry)
    announcer.add(entry.txid)
  })
  events.on(mempool, 'removed', (entry, reason) => reason === 'replaced' && intake.keepSpare(entry.tx))
  events.on(context.chain, 'connect', (_, block) => {
    intake.onConnect(block)
    announcer.onConnect(block)
  })
  events.on(context.chain, 'disconnect', () => intake.onDisconnect())
  return { all: [requests, intake, announcer, new FeeFilters(context, mempool)], intake, announcer }
}

export function blockParts(
  context: SyncContext,
  events: Subscriptions,
  headers: HeaderSync,
  transactions: TransactionParts | undefined
): { all: SyncPart[]; download: BlockDownload } {
  const { chain } = context
  const latest = new LatestBlock(chain)
  const intake = new BlockIntake(context, headers)
  const download = new BlockDownload(context, intake)
  const compact = new CompactRelay(context, headers, download, () => transactions?.intake.known() ?? [])
  const announcer = new BlockAnnouncer(context, latest)
  const server = new DataServer(context, latest, (remote, item) => transactions?.announcer.serve(remote, item) ?? false)

  intake.on('extended', (remote) => compact.promote(remote))
  events.on(chain, 'connect', (entry, block) => {
    latest.set(entry, block)
    intake.onConnect(entry)
  })
  events.on(chain, 'tip', () => {
    download.wake()
    announcer.onTip()
  })
  events.on(chain, 'invalid', (entry, error) => {
    intake.onInvalid(entry, error)
    download.reassess()
  })
  events.on(chain, 'lost', () => download.reassess())
  return { all: [intake, download, compact, announcer, server], download }
}
