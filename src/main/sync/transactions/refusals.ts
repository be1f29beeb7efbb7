import type { Hash } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import { RecentHashes } from '../recent-hashes.ts'

const REMEMBERED = 2 ** 16

/** What has been refused since the tip last moved, so that it is neither fetched nor checked again. */
export class Refusals {
  /** By wtxid, and by txid only where no witness could help. */
  readonly final = new RecentHashes(REMEMBERED)
  /** By wtxid: those that pay too little, and may still enter with a child. */
  readonly tooCheap = new RecentHashes(REMEMBERED)
  readonly #pairs = new RecentHashes(REMEMBERED)

  hasPair(parent: Transaction, child: Transaction): boolean {
    return this.#pairs.has(parent.wtxid + child.wtxid)
  }

  addPair(parent: Transaction, child: Transaction): void {
    this.#pairs.add(parent.wtxid + child.wtxid)
  }

  /** Whether a child of these is hopeless. It can pay for one parent, and no more. */
  ruleOutChildOf(parents: readonly Hash[]): boolean {
    return parents.some((txid) => this.final.has(txid)) || parents.filter((txid) => this.tooCheap.has(txid)).length > 1
  }

  clear(): void {
    for (const hashes of [this.final, this.tooCheap, this.#pairs]) hashes.clear()
  }
}
