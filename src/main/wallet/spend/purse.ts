import type { Warning } from '../../../shared/contract/wallet-types.ts'
import type { Books } from '../ledger/books.ts'
import type { Guard } from '../ledger/guard.ts'
import type { WalletNode } from '../wallet-node.ts'
import type { FeeSource } from './fees.ts'

/** All that drafting a payment needs. It holds no keys. */
export interface Purse {
  readonly books: Books
  readonly node: FeeSource & Pick<WalletNode, 'tip' | 'clock' | 'isSyncing' | 'coinSet' | 'dustFeeRate' | 'addressType'>
  readonly guard: Pick<Guard, 'assertIntact'>
  /** What whoever pays should know about the node and the search. */
  caveats(): Warning[]
}
