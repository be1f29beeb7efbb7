import type { Block } from '../primitives/block.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { inputKeys, outputKeys } from './entry.ts'
import { MAX_STANDARD_WEIGHT } from './policy.ts'

const MAX_WEIGHT = 10 * MAX_STANDARD_WEIGHT
/** One for each orphan and one for each ten of its inputs, which bounds the time that a block or a parent can take. */
const MAX_SCORE = 3000

interface Orphan {
  tx: Transaction
  peers: Set<number>
}

interface Load {
  weight: number
  score: number
}

function count(load: Load, tx: Transaction, sign: 1 | -1): void {
  load.weight += sign * tx.weight
  load.score += sign * (1 + Math.floor(tx.inputCount / 10))
}

function shareOf({ weight, score }: Load): number {
  return Math.max(weight / MAX_WEIGHT, score / MAX_SCORE)
}

/** Transactions whose parents have not arrived, by wtxid. When full, the peer that uses most loses its oldest. */
export class Orphans {
  readonly #byWtxid = new Map<Hash, Orphan>()
  readonly #byInput = new Map<string, Set<Orphan>>()
  readonly #byPeer = new Map<number, Load & { orphans: Set<Orphan> }>()
  /** An orphan counts once for each peer that sent it. */
  readonly #total: Load = { weight: 0, score: 0 }

  get size(): number {
    return this.#byWtxid.size
  }

  has(wtxid: Hash): boolean {
    return this.#byWtxid.has(wtxid)
  }

  get(wtxid: Hash): Transaction | undefined {
    return this.#byWtxid.get(wtxid)?.tx
  }

  peersOf(wtxid: Hash): number[] {
    return [...(this.#byWtxid.get(wtxid)?.peers ?? [])]
  }

  *[Symbol.iterator](): Iterator<Transaction> {
    for (const { tx } of this.#byWtxid.values()) yield tx
  }

  /** Returns whether the transaction is held now. One that is held already gains the peer as another source. */
  add(tx: Transaction, peer: number): boolean {
    if (tx.weight > MAX_STANDARD_WEIGHT) return false
    const orphan = this.#byWtxid.get(tx.wtxid) ?? this.#index(tx.detached())
    if (orphan.peers.has(peer)) return true
    const account = this.#byPeer.get(peer) ?? { weight: 0, score: 0, orphans: new Set() }
    this.#byPeer.set(peer, account)
    account.orphans.add(orphan)
    orphan.peers.add(peer)
    for (const load of [account, this.#total]) count(load, tx, 1)

    while (shareOf(this.#total) > 1) {
      const [heaviest, { orphans }] = [...this.#byPeer].reduce((a, b) => (shareOf(b[1]) > shareOf(a[1]) ? b : a))
      this.#release(orphans.values().next().value!, heaviest)
    }
    return this.has(tx.wtxid)
  }

  childrenOf(parent: Transaction): Transaction[] {
    return this.size === 0 ? [] : this.#spending(outputKeys(parent))
  }

  delete(wtxid: Hash): void {
    const orphan = this.#byWtxid.get(wtxid)
    for (const peer of orphan?.peers ?? []) this.#release(orphan!, peer)
  }

  removePeer(peer: number): void {
    for (const orphan of this.#byPeer.get(peer)?.orphans ?? []) this.#release(orphan, peer)
  }

  /** Drops those that the block holds or conflicts with. */
  removeSpentBy({ transactions }: Block): void {
    if (this.size > 0) for (const { wtxid } of this.#spending(transactions.flatMap(inputKeys))) this.delete(wtxid)
  }

  #spending(keys: readonly string[]): Transaction[] {
    return [...new Set(keys.flatMap((key) => [...(this.#byInput.get(key) ?? [])]))].map(({ tx }) => tx)
  }

  #index(tx: Transaction): Orphan {
    const orphan = { tx, peers: new Set<number>() }
    this.#byWtxid.set(tx.wtxid, orphan)
    for (const key of inputKeys(tx)) this.#byInput.set(key, (this.#byInput.get(key) ?? new Set()).add(orphan))
    return orphan
  }

  #release(orphan: Orphan, peer: number): void {
    const account = this.#byPeer.get(peer)!
    for (const load of [account, this.#total]) count(load, orphan.tx, -1)
    account.orphans.delete(orphan)
    if (account.orphans.size === 0) this.#byPeer.delete(peer)
    orphan.peers.delete(peer)
    if (orphan.peers.size > 0) return
    this.#byWtxid.delete(orphan.tx.wtxid)
    for (const key of inputKeys(orphan.tx)) {
      const spenders = this.#byInput.get(key)
      if (spenders?.delete(orphan) && spenders.size === 0) this.#byInput.delete(key)
    }
  }
}
