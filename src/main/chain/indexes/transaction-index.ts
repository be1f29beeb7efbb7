import type { Block } from '../../primitives/block.ts'
import { EMPTY } from '../../primitives/bytes.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { BackgroundIndex, type IndexedBlock } from './background-index.ts'
import { blocksAt, hashInBlockKey, placeInTransactionKey, transactionKey, transactionsLike } from './layout.ts'

export interface FoundTransaction {
  entry: HeaderEntry
  block: Block
  /** The transaction's place in the block. */
  index: number
  tx: Transaction
}

/** Finds a transaction by its id. A record is 15 bytes and only a hint: the block that it points to has the last word. */
export class TransactionIndex extends BackgroundIndex {
  readonly name = 'txindex'
  readonly option = 'txindex'

  protected describe({ entry, block }: IndexedBlock, put: (key: Buffer, value: Buffer) => void): Buffer {
    const { height } = entry
    // The genesis coinbase is not part of the ledger.
    if (height > 0)
      block.transactions.forEach((_, index) => put(transactionKey(block.digest.txids, height, index), EMPTY))
    return EMPTY
  }

  /** In the latest active block that has it, or else in a block that has left the active chain. */
  async find(txid: Hash): Promise<FoundTransaction | undefined> {
    const wasSynced = this.status.isSynced
    const found = await this.#lookUp(txid)
    if (wasSynced || (found && this.chain.contains(found.entry))) return found
    await this.catchUp()
    return this.#lookUp(txid)
  }

  async #lookUp(txid: Hash): Promise<FoundTransaction | undefined> {
    const keys = await this.access(() => this.database.keys(transactionsLike(txid)).all())
    let stale: FoundTransaction | undefined
    for (const { height, index } of keys.reverse().map(placeInTransactionKey)) {
      for (const entry of await this.#indexedAt(height)) {
        const block = await this.chain.readBlock(entry)
        const tx = block.transactions[index]
        if (tx?.txid !== txid) continue
        if (this.chain.contains(entry)) return { entry, block, index, tx }
        stale ??= { entry, block, index, tx }
      }
    }
    return stale
  }

  async #indexedAt(height: number): Promise<HeaderEntry[]> {
    const keys = await this.access(() => this.database.keys(blocksAt(height)).all())
    return keys.flatMap((key) => this.chain.entry(hashInBlockKey(key)) ?? []).filter((entry) => entry.hasData)
  }
}
