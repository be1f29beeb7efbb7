import type { CoinReader } from '../chain/chain.ts'
import { COINBASE_MATURITY } from '../consensus/limits.ts'
import { isFinal } from '../consensus/locks.ts'
import type { Block } from '../primitives/block.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { findCoins, sequenceLocksPassed } from './admission.ts'
import type { MempoolEntry } from './entry.ts'
import type { MempoolGraph } from './graph.ts'

const MAX_DISCONNECTED_BYTES = 20_000_000

/** About what a decoded transaction takes. */
function memoryOf(tx: Transaction): number {
  return tx.size + 300 + 150 * tx.inputCount + 32 * tx.outputCount
}

/** The transactions of disconnected blocks, until the reorganisation ends. Past the limit, the newest are given up. */
export class DisconnectedTransactions {
  /** Newest first, as blocks are disconnected. */
  readonly #byTxid = new Map<Hash, Transaction>()
  #memory = 0

  /** Returns those given up. */
  add({ transactions }: Block): Transaction[] {
    for (const tx of transactions.toReversed()) {
      if (!this.#byTxid.has(tx.txid)) this.#memory += memoryOf(tx)
      this.#byTxid.set(tx.txid, tx.detached())
    }
    const givenUp: Transaction[] = []
    for (const tx of this.#byTxid.values()) {
      if (this.#memory <= MAX_DISCONNECTED_BYTES) break
      this.#delete(tx.txid)
      givenUp.push(tx)
    }
    return givenUp
  }

  removeConfirmed(block: Block): void {
    if (this.#byTxid.size > 0) for (const txid of block.txids) this.#delete(txid)
  }

  /** Oldest first. */
  takeAll(): Transaction[] {
    const all = [...this.#byTxid.values()].reverse()
    this.#byTxid.clear()
    this.#memory = 0
    return all
  }

  #delete(txid: Hash): void {
    const tx = this.#byTxid.get(txid)
    if (tx) this.#memory -= memoryOf(tx)
    this.#byTxid.delete(txid)
  }
}

async function hasAgedCoins({ tx }: MempoolEntry, graph: MempoolGraph, reader: CoinReader): Promise<boolean> {
  const coins = await findCoins(tx, reader, (txid) => graph.byTxid.get(txid))
  return (
    coins.every((coin) => coin !== undefined) &&
    coins.every(({ isCoinbase, height }) => !isCoinbase || reader.tip.height + 1 - height >= COINBASE_MATURITY) &&
    sequenceLocksPassed(tx, coins, reader)
  )
}

/** The entries that the next block may no longer hold, now that the tip has moved back or aside. */
export async function findPremature(graph: MempoolGraph, coins: CoinReader): Promise<MempoolEntry[]> {
  const { height, medianTime } = coins.tip
  const premature: MempoolEntry[] = []
  for (const entry of graph.byTxid.values()) {
    const isLocked = entry.locktime > height && !isFinal(entry.tx, height + 1, medianTime)
    if (isLocked || (entry.dependsOnCoinAge && !(await hasAgedCoins(entry, graph, coins)))) premature.push(entry)
  }
  return premature
}
