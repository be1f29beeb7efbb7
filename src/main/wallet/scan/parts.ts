// What following the chain and searching its past have in common.
import type { Accounts } from '../ledger/accounts.ts'
import type { Ledger } from '../ledger/ledger.ts'
import type { TxRecord } from '../ledger/records.ts'
import type { Changes } from '../store/layout.ts'
import { blockRef, type BlockRef, type ScannedBlock, type WalletNode, type WatchList } from '../wallet-node.ts'
import { heightBefore } from './dates.ts'

export interface ScanParts {
  readonly node: WalletNode
  readonly accounts: Accounts
  readonly ledger: Ledger
  readonly journal: Changes
  readonly watch: WatchList
  /** Something that the user can see may have changed. */
  changed(): void
}

export const isActive = (node: WalletNode, block: BlockRef): boolean => node.blockAt(block.height)?.hash === block.hash

/** The first block that could hold a payment to any of the accounts. */
export const birthHeight = ({ node, accounts }: ScanParts): number => heightBefore(node, accounts.birthday)

/** Records what concerns the wallet, and gives what was new to it. */
export function takeBlock({ ledger, node }: ScanParts, { block, transactions, positions }: ScannedBlock): TxRecord[] {
  const news: TxRecord[] = []
  for (let i = 0; i < transactions.length; i++) {
    const tx = transactions[i]!
    if (!ledger.concerns(tx)) continue
    const placement = { ...blockRef(block), position: positions?.[i] ?? i }
    const { record, isNew } = ledger.add(tx, Math.min(block.time, node.clock.now()), placement)
    if (isNew) news.push(record)
  }
  return news
}
