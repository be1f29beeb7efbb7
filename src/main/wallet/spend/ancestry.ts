// Miners take a transaction together with its unconfirmed ancestors, so a rate is met only if they meet it too.
import type { Hash } from '../../primitives/hash.ts'
import type { Outpoint } from '../../primitives/transaction-fields.ts'
import type { Books } from '../ledger/books.ts'
import type { PendingTransaction } from '../wallet-node.ts'
import { feeFor } from './fees.ts'

/** More than a mempool lets hang together. */
const MOST_RELATIVES = 100

export interface Total {
  fee: number
  vsize: number
}

/** From the mempool, or else as far as the wallet's own records go. Undefined once it is mined, or if its fee is unknown. */
export function pendingFacts({ mempool, ledger, view }: Books, txid: Hash): PendingTransaction | undefined {
  const record = ledger.records.get(txid)
  if (record?.block) return undefined
  const known = mempool?.get(txid)
  if (known || !record?.tx) return known
  const { fee } = view.amounts(record)
  if (fee === undefined || !view.counts(record)) return undefined
  return {
    fee,
    vsize: record.tx.vsize,
    parents: view.coinsSpentBy(record).map((coin) => coin.txid),
    children: view.children(record).map((child) => child.txid)
  }
}

export class Ancestry {
  readonly #books: Books
  readonly #rate: number
  readonly #evicted: ReadonlySet<Hash>
  /** For each transaction that has been looked at: those of it and its ancestors that miners would leave behind. */
  readonly #laggards = new Map<Hash, readonly PendingTransaction[]>()

  /** `evicted` are about to be replaced, and so pay for nothing. */
  constructor(books: Books, rate: number, evicted: ReadonlySet<Hash> = new Set()) {
    this.#books = books
    this.#rate = rate
    this.#evicted = evicted
  }

  /** The ancestors of these inputs that would not be mined at the rate without help. */
  lagging(inputs: readonly Outpoint[]): Total {
    return totalOf(new Set(inputs.flatMap(({ txid }) => this.#laggardsOf(txid))))
  }

  /** What they lack, in satoshis. */
  shortfall(inputs: readonly Outpoint[]): number {
    const { fee, vsize } = this.lagging(inputs)
    return Math.max(0, feeFor(this.#rate, vsize) - fee)
  }

  #laggardsOf(txid: Hash): readonly PendingTransaction[] {
    if (this.#books.ledger.records.get(txid)?.block) return []
    if (!this.#laggards.has(txid)) this.#judge(this.#cluster(txid))
    return this.#laggards.get(txid) ?? []
  }

  /** Its ancestors first, so that a limit cuts off only what matters less. */
  #cluster(txid: Hash): Map<Hash, PendingTransaction> {
    const cluster = new Map<Hash, PendingTransaction>()
    const add = (other: Hash): void => {
      if (cluster.has(other) || this.#evicted.has(other) || cluster.size >= MOST_RELATIVES) return
      const facts = pendingFacts(this.#books, other)
      if (!facts) return
      cluster.set(other, facts)
      facts.parents.forEach(add)
    }
    add(txid)
    for (const { children } of cluster.values()) children.forEach(add)
    return cluster
  }

  /** Mines the cluster in thought, the best package first, for as long as one meets the rate. */
  #judge(cluster: ReadonlyMap<Hash, PendingTransaction>): void {
    const packages = new Map([...cluster].map(([txid, facts]) => [txid, withAncestors(facts, cluster)]))
    for (;;) {
      let best: { members: PendingTransaction[]; rate: number } | undefined
      for (const members of packages.values()) {
        const { fee, vsize } = totalOf(members)
        if (vsize > 0 && fee >= feeFor(this.#rate, vsize) && fee / vsize > (best?.rate ?? -1))
          best = { members: [...members], rate: fee / vsize }
      }
      if (!best) break
      for (const members of packages.values()) for (const mined of best.members) members.delete(mined)
    }
    for (const [txid, members] of packages) if (!this.#laggards.has(txid)) this.#laggards.set(txid, [...members])
  }
}

/** The rate at which miners take a transaction of this fee and size: lower than its own, if it must lift its ancestors. */
export function minersRate(books: Books, own: Total, inputs: readonly Outpoint[], evicted: ReadonlySet<Hash>): number {
  let rate = own.fee / own.vsize
  // At a lower rate fewer ancestors lag, and those that no longer do were the ones that raised the average.
  for (;;) {
    const { fee, vsize } = totalOf([own, new Ancestry(books, rate, evicted).lagging(inputs)])
    if (fee / vsize >= rate) return rate
    rate = fee / vsize
  }
}

function withAncestors(
  facts: PendingTransaction,
  cluster: ReadonlyMap<Hash, PendingTransaction>
): Set<PendingTransaction> {
  const found = new Set([facts])
  for (const { parents } of found)
    for (const parent of parents) if (cluster.has(parent)) found.add(cluster.get(parent)!)
  return found
}

export function totalOf(items: Iterable<Total>): Total {
  const total = { fee: 0, vsize: 0 }
  for (const { fee, vsize } of items) {
    total.fee += fee
    total.vsize += vsize
  }
  return total
}
