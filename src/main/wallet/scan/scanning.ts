// What following the chain and searching its past have in common.
import type { Accounts } from '../ledger/accounts.ts'
import type { Ledger } from '../ledger/ledger.ts'
import type { TxRecord } from '../ledger/records.ts'
import type { Journal } from '../store/journal.ts'
import type { BlockRef, ScannedBlock, WalletNode, WatchList } from '../wallet-node.ts'

/** A block's time can be this far behind that of a payment in it. */
export const TIME_SLACK = 2 * 60 * 60

export interface ScanParts {
  readonly node: WalletNode
  readonly accounts: Accounts
  readonly ledger: Ledger
  readonly journal: Journal
  readonly watch: WatchList
  /** Something that the user can see may have changed. */
  changed(): void
}

/** A plain copy, fit to be stored. */
export const blockRef = ({ hash, height, time }: BlockRef): BlockRef => ({ hash, height, time })

export const isActive = (node: WalletNode, block: BlockRef): boolean => node.blockAt(block.height)?.hash === block.hash

export const heightBefore = (node: WalletNode, time: number): number => node.heightAtTime(time - TIME_SLACK)

/** The first block that could hold a payment to any of the accounts. */
export function birthHeight({ node, accounts }: ScanParts): number {
  return heightBefore(
    node,
    accounts.all.reduce((time, { record }) => Math.min(time, record.birthday), Infinity)
  )
}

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
