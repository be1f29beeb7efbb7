import { EventEmitter } from 'node:events'
import type { Chain } from '../chain/chain.ts'
import { isActive } from '../consensus/header-rules.ts'
import type { Block } from '../primitives/block.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { Coin, Outpoint } from '../primitives/transaction-fields.ts'
import { findCoins } from './admission.ts'
import { outputKey, totalOf, type Chunk, type MempoolEntry } from './entry.ts'
import type { HistogramBand } from './fee-bands.ts'
import { FeeDeltas } from './fee-deltas.ts'
import { compareChunks, MempoolGraph } from './graph.ts'
import type { Policy } from './policy.ts'
import {
  assembleBlock,
  projectBlock,
  selectChunks,
  selectEntries,
  type BlockProjection,
  type Payout,
  type Selection
} from './template.ts'

const HISTOGRAM_STARTS = [0.1, 0.2, 0.5, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50, 100, 200, 500].map((rate) => rate * 1000)

export type RemovalReason = 'confirmed' | 'conflict' | 'replaced' | 'expired' | 'evicted' | 'reorganised'

/** What can be read from a mempool, and the blocks that can be made of it. `Mempool` adds all that changes it. */
export abstract class MempoolContents extends EventEmitter<{
  added: [entry: MempoolEntry]
  removed: [entry: MempoolEntry, reason: RemovalReason]
  /** A peer has fetched one of our own transactions, which until now none had. */
  broadcast: [txid: Hash]
}> {
  readonly chain: Chain
  readonly policy: Policy
  /** Rises with each addition and removal. */
  sequence = 1
  /** The size of the last block that was put together for a miner. */
  lastSelection: { count: number; weight: number } | undefined
  protected readonly graph = new MempoolGraph()
  protected readonly deltas = new FeeDeltas()
  #projection: { revision: number; block: BlockProjection | undefined } | undefined

  protected constructor(chain: Chain, policy: Policy) {
    super()
    this.chain = chain
    this.policy = policy
  }

  /** Rises with anything that may change the next block. */
  get revision(): number {
    return this.sequence + this.deltas.revision
  }

  get feeDeltas(): ReadonlyMap<Hash, number> {
    return this.deltas.byTxid
  }

  get size(): number {
    return this.graph.byTxid.size
  }

  get vsize(): number {
    return this.graph.totals.vsize
  }

  get fees(): number {
    return this.graph.totals.fees
  }

  get usedBytes(): number {
    return this.graph.totals.memory
  }

  get(txid: Hash): MempoolEntry | undefined {
    return this.graph.byTxid.get(txid)
  }

  getByWtxid(wtxid: Hash): MempoolEntry | undefined {
    return this.graph.byWtxid.get(wtxid)
  }

  spenderOf({ txid, vout }: Outpoint): MempoolEntry | undefined {
    return this.graph.spenders.get(outputKey(txid, vout))
  }

  /** By input, from the chain or from parents here, whether or not something here spends them too. */
  coinsSpentBy(tx: Transaction): Promise<(Coin | undefined)[]> {
    return this.chain.withCoins((coins) => findCoins(tx, coins, (txid) => this.get(txid)))
  }

  /** In order of admission, which after a reorganisation can put a child before its parent. */
  entries(): IterableIterator<MempoolEntry> {
    return this.graph.byTxid.values()
  }

  /** Best first. */
  chunksInOrder(): Chunk[] {
    // Loops, here and below, since `flat` and `flatMap` take several times as long.
    const chunks: Chunk[] = []
    for (const cluster of this.graph.clusters) for (const chunk of cluster) chunks.push(chunk)
    return chunks.sort(compareChunks)
  }

  /** Best first, and parents before their children. */
  inMiningOrder(): MempoolEntry[] {
    const ordered: MempoolEntry[] = []
    for (const { entries } of this.chunksInOrder()) for (const entry of entries) ordered.push(entry)
    return ordered
  }

  /** Sorts entries as `inMiningOrder` does. */
  compareOrder(this: void, a: MempoolEntry, b: MempoolEntry): number {
    return a.chunk === b.chunk
      ? a.chunk.entries.indexOf(a) - a.chunk.entries.indexOf(b)
      : compareChunks(a.chunk, b.chunk)
  }

  histogram(starts: readonly number[] = HISTOGRAM_STARTS): HistogramBand[] {
    return this.graph.histogram.merged(starts)
  }

  /** What a miner would take first. Undefined when nothing waits. */
  nextBlock(): BlockProjection | undefined {
    const { revision, policy } = this
    if (this.#projection?.revision !== revision)
      this.#projection = { revision, block: projectBlock(selectChunks(this.graph.clusters, policy)) }
    return this.#projection.block
  }

  /** The best transactions for a block on the tip. */
  select(): Promise<Selection> {
    return this.chain.withCoins(async ({ tip: parent }) => {
      const hasSegwit = isActive(this.chain.network, 'segwit', parent.height + 1)
      const entries = selectEntries(this.graph.clusters, this.policy, hasSegwit)
      const weight = entries.reduce((sum, entry) => sum + entry.weight, this.policy.blockReservedWeight)
      this.lastSelection = { count: entries.length, weight }
      return { parent, entries, revision: this.revision }
    })
  }

  /** The best block on the tip, or the block of a selection, lacking only its nonce. */
  async template(payout: Payout, selection?: Selection): Promise<Block> {
    const { parent, entries } = selection ?? (await this.select())
    const { network, clock } = this.chain
    const contents = { transactions: entries.map(({ tx }) => tx), fees: totalOf(entries).fee }
    return assembleBlock({
      ...payout,
      ...contents,
      network,
      parent,
      now: clock.now(),
      version: this.policy.blockVersion
    })
  }
}
