// Finding blocks and transactions for every API, and saying why when this node cannot have them.
import { CodedError } from '../../shared/errors.ts'
import type { Chain } from '../chain/chain.ts'
import type { BitcoinNode } from './node.ts'
import type { Block } from '../primitives/block.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { Coin } from '../primitives/transaction-fields.ts'
import type { HeaderEntry } from '../store/header-entry.ts'

/** The thing may exist, but this node does not hold it. */
export class UnavailableError extends CodedError<'light-mode' | 'pruned' | 'not-downloaded'> {}

export class NotFoundError extends CodedError<'not-found' | 'no-index' | 'indexing'> {}

export function requireBlocks(chain: Chain): void {
  if (chain.headersOnly)
    throw new UnavailableError('light-mode', 'Not available in light mode (--spv), which keeps no blocks or coins')
}

/** The words are Bitcoin Core's. */
export function requireData(chain: Chain, entry: HeaderEntry): void {
  requireBlocks(chain)
  if (entry.hasData) return
  if (entry.txCount > 0) throw new UnavailableError('pruned', 'Block not available (pruned data)')
  throw new UnavailableError('not-downloaded', 'Block not available (not fully downloaded)')
}

export async function readBlock(chain: Chain, entry: HeaderEntry): Promise<Block> {
  requireData(chain, entry)
  return chain.readBlock(entry)
}

/** With the coins that each of its transactions spent. */
export async function readWithSpent(chain: Chain, entry: HeaderEntry): Promise<{ block: Block; spent: Coin[][] }> {
  const block = await readBlock(chain, entry)
  if (entry.height === 0) return { block, spent: [[]] }
  if (!entry.hasUndo)
    throw new UnavailableError('not-downloaded', 'The block was never connected, so what it spends is unknown')
  return { block, spent: (await chain.readSpent(entry, block)).coins() }
}

/** Zero for a block that is not on the active chain. */
export function confirmationsOf(chain: Chain, entry: HeaderEntry): number {
  return chain.contains(entry) ? chain.tip.height - entry.height + 1 : 0
}

export interface FoundTransaction {
  tx: Transaction
  /** Absent for one in the mempool. */
  place?: { entry: HeaderEntry; block: Block; index: number }
}

/** Looks in the block given, or else in the mempool and then the index. The words are Bitcoin Core's. */
export async function findTransaction(node: BitcoinNode, txid: Hash, entry?: HeaderEntry): Promise<FoundTransaction> {
  const { chain, mempool, indexes } = node
  requireBlocks(chain)
  if (entry) {
    const block = await readBlock(chain, entry)
    const index = block.txids.indexOf(txid)
    if (index < 0) throw new NotFoundError('not-found', 'No such transaction found in the provided block')
    return { tx: block.transactions[index]!, place: { entry, block, index } }
  }
  const pending = mempool?.get(txid)
  if (pending) return { tx: pending.tx }
  if (!indexes.transactions) {
    const advice = 'Use -txindex or provide a block hash to enable blockchain transaction queries'
    throw new NotFoundError('no-index', `No such mempool transaction. ${advice}`)
  }
  const found = await indexes.transactions.find(txid)
  if (found) return { tx: found.tx, place: found }
  if (indexes.status().every(({ name, isSynced }) => name !== 'txindex' || isSynced))
    throw new NotFoundError('not-found', 'No such mempool or blockchain transaction')
  const why = 'Blockchain transactions are still in the process of being indexed'
  throw new NotFoundError('indexing', `No such mempool transaction. ${why}`)
}
