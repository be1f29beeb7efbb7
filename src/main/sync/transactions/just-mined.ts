import type { Block } from '../../primitives/block.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'

/** Two blocks can come between an announcement and the request for it. */
const KEPT_BLOCKS = 2

/** The transactions of the latest blocks, for a peer that asks for one just after it has left the mempool. */
export class JustMined {
  readonly #blocks: { block: Block; byId?: Map<Hash, Transaction> }[] = []

  add(block: Block): void {
    if (this.#blocks.push({ block }) > KEPT_BLOCKS) this.#blocks.shift()
  }

  find(hash: Hash, id: 'txid' | 'wtxid'): Transaction | undefined {
    for (const kept of this.#blocks) {
      kept.byId ??= new Map(kept.block.transactions.flatMap((tx) => [[tx.txid, tx] as const, [tx.wtxid, tx] as const]))
      const tx = kept.byId.get(hash)
      if (tx?.[id] === hash) return tx
    }
    return undefined
  }
}
