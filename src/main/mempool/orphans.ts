import type { Block } from '../primitives/block.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { inputKeys, outputKeys } from './entry.ts'
import { MAX_PACKAGE_WEIGHT, MAX_STANDARD_WEIGHT } from './policy.ts'

const WEIGHT_PER_PEER = MAX_PACKAGE_WEIGHT
/** One for each announcement and one for each ten of its inputs, which bounds the time that a block or a parent can take. */
const MAX_SCORE = 3000

interface Orphan {
  tx: Transaction
  peers: Set<number>
}

interface Load {
  weight: number
  score: number
}

function inputScore(tx: Transaction): number {
  return Math.floor(tx.inputCount / 10)
}

/**
 * Transactions whose parents have not arrived, by wtxid. Each peer that has any here has an equal share, within which
 * nothing that others send can cost it one. When all is full, the peer furthest over its share loses its oldest.
 */
export class Orphans {
  readonly #byWtxid = new Map<Hash, Orphan>()
  readonly #byInput = new Map<string, Set<Orphan>>()
  readonly #byPeer = new Map<number, Load & { orphans: Set<Orphan> }>()
  /** An orphan's weight and inputs count once, however many peers sent it. */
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
    account.weight += tx.weight
    account.score += 1 + inputScore(tx)
    this.#total.score++
    this.#trim()
    return this.has(tx.wtxid)
  }

  childrenOf(parent: Transaction): Transaction[] {
    return this.size === 0 ? [] : this.#spending(outputKeys(parent))
  }

  /** Those that this peer sent, newest first. */
  childrenFrom(parent: Transaction, peer: number): Transaction[] {
    const children = new Set(this.childrenOf(parent))
    if (children.size === 0) return []
    return [...(this.#byPeer.get(peer)?.orphans ?? [])].flatMap(({ tx }) => (children.has(tx) ? tx : [])).reverse()
  }

  delete(wtxid: Hash): void {
    const orphan = this.#byWtxid.get(wtxid)
    for (const peer of orphan?.peers ?? []) this.#release(orphan!, peer)
    this.#trim()
  }

  removePeer(peer: number): void {
    for (const orphan of this.#byPeer.get(peer)?.orphans ?? []) this.#release(orphan, peer)
    this.#trim()
  }

  /** Drops those that the block holds or conflicts with. */
  removeSpentBy({ transactions }: Block): void {
    if (this.size > 0) for (const { wtxid } of this.#spending(transactions.flatMap(inputKeys))) this.delete(wtxid)
  }

  /** The room shrinks with the number of peers, so a removal can call for this too. */
  #trim(): void {
    const total = this.#total
    while (total.score > MAX_SCORE || total.weight > WEIGHT_PER_PEER * this.#byPeer.size) {
      const scorePerPeer = MAX_SCORE / this.#byPeer.size
      const shareOf = ({ weight, score }: Load): number => Math.max(weight / WEIGHT_PER_PEER, score / scorePerPeer)
      const [heaviest, { orphans }] = [...this.#byPeer].reduce((a, b) => (shareOf(b[1]) > shareOf(a[1]) ? b : a))
      this.#release(orphans.values().next().value!, heaviest)
    }
  }

  #spending(keys: readonly string[]): Transaction[] {
    return [...new Set(keys.flatMap((key) => [...(this.#byInput.get(key) ?? [])]))].map(({ tx }) => tx)
  }

  #index(tx: Transaction): Orphan {
    const orphan = { tx, peers: new Set<number>() }
    this.#byWtxid.set(tx.wtxid, orphan)
    this.#total.weight += tx.weight
    this.#total.score += inputScore(tx)
    for (const key of inputKeys(tx)) this.#byInput.set(key, (this.#byInput.get(key) ?? new Set()).add(orphan))
    return orphan
  }

  #release(orphan: Orphan, peer: number): void {
    const account = this.#byPeer.get(peer)!
    account.weight -= orphan.tx.weight
    account.score -= 1 + inputScore(orphan.tx)
    this.#total.score--
    account.orphans.delete(orphan)
    if (account.orphans.size === 0) this.#byPeer.delete(peer)
    orphan.peers.delete(peer)
    if (orphan.peers.size > 0) return
    this.#byWtxid.delete(orphan.tx.wtxid)
    this.#total.weight -= orphan.tx.weight
    this.#total.score -= inputScore(orphan.tx)
    for (const key of inputKeys(orphan.tx)) {
      const spenders = this.#byInput.get(key)
      if (spenders?.delete(orphan) && spenders.size === 0) this.#byInput.delete(key)
    }
  }
}
