import { setImmediate as nextTurn } from 'node:timers/promises'
import type { Chain } from '../chain/chain.ts'
import type { Indexes } from '../chain/indexes/indexes.ts'
import { totalOf, type MempoolEntry } from '../mempool/entry.ts'
import type { Mempool } from '../mempool/mempool.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { Coin, Outpoint } from '../primitives/transaction-fields.ts'
import type { Sync } from '../sync/sync.ts'
import type {
  BlockRef,
  PendingTransaction,
  ScannedBlock,
  WalletCoinSet,
  WalletMempool,
  WalletNode,
  WatchList
} from '../wallet/wallet-node.ts'
import { ChainWalletNode, type WalletSettings } from './chain-wallet-node.ts'

interface Parts {
  chain: Chain
  mempool: Mempool
  indexes?: Indexes
  sync: Pick<Sync, 'broadcast'>
}

/** With filters, progress is reported once in this many blocks. */
const BLOCKS_PER_REPORT = 100
const MOST_BLOCKS_BEHIND = 6

/** Matching one script against a filter costs about as much as reading this much of a block. */
const BYTES_PER_MATCH = 10

function pendingFacts({ fee, vsize, parents, children }: MempoolEntry): PendingTransaction {
  return { fee, vsize, parents: parents.map(({ txid }) => txid), children: children.map(({ txid }) => txid) }
}

function mempoolView(mempool: Mempool): WalletMempool {
  return {
    has: (txid) => mempool.get(txid) !== undefined,
    get(txid) {
      const entry = mempool.get(txid)
      return entry && pendingFacts(entry)
    },
    output: ({ txid, vout }) => mempool.get(txid)?.tx.outputs[vout],
    ancestors(txid) {
      const entries = mempool.get(txid)?.ancestors()
      return entries && { count: entries.size, ...totalOf(entries) }
    },
    *transactions() {
      for (const entry of mempool.entries()) yield entry.tx
    }
  }
}

function coinSetView(chain: Chain): WalletCoinSet {
  return {
    get: (outpoints) => chain.withCoins((coins) => coins.get(outpoints)),
    async scan(scripts, options) {
      const coins: (Outpoint & Coin)[] = []
      const block = await chain.scanCoins((coin) => coins.push({ ...coin, script: Buffer.from(coin.script) }), {
        ...options,
        scripts
      })
      return { block, coins }
    }
  }
}

/** What wallets see of a full node, pruned or not. */
export class FullWalletNode extends ChainWalletNode implements WalletNode {
  readonly incrementalFeeRate: number
  readonly dustFeeRate: number
  readonly mempool: WalletMempool
  readonly coinSet: WalletCoinSet
  readonly #parts: Parts

  constructor(parts: Parts, settings: WalletSettings = {}) {
    const { chain, mempool } = parts
    super(chain, settings)
    this.#parts = parts
    this.incrementalFeeRate = mempool.policy.incrementalFeeRate / 1000
    this.dustFeeRate = mempool.policy.dustFeeRate / 1000
    this.mempool = mempoolView(mempool)
    this.coinSet = coinSetView(chain)
    chain.on('connect', (block, { transactions }) => this.emit('block', { block, transactions }))
    // An entry parses its transaction on demand, which is wasted where there is no wallet.
    mempool.on('added', (entry) => this.listenerCount('pending') > 0 && this.emit('pending', entry.tx))
    mempool.on('broadcast', (txid) => this.emit('fetched', txid))
    mempool.on('removed', (entry) => this.emit('dropped', entry.txid))
  }

  get isSyncing(): boolean {
    const { isInitialSync, bestHeader, tip } = this.#parts.chain
    return isInitialSync || bestHeader.height - tip.height > MOST_BLOCKS_BEHIND
  }

  get firstScannableHeight(): number {
    return this.#parts.chain.firstStoredHeight
  }

  get minFeeRate(): number {
    return this.#parts.mempool.minFeeRate / 1000
  }

  async *scan(from: number, to: BlockRef, watch: WatchList, signal: AbortSignal): AsyncIterable<ScannedBlock> {
    const { chain, indexes } = this.#parts
    const end = chain.entry(to.hash)!
    for (let height = from; height <= end.height && chain.contains(end) && !signal.aborted; height++) {
      const block = chain.entryAt(height)!
      const isWorthFiltering = block.size > watch.scripts().length * BYTES_PER_MATCH
      const filter = isWorthFiltering ? await indexes?.filters?.filter(block) : undefined
      // The first block's coinbase is in no coin set.
      const mayMatch = height > 0 && (filter?.matchesAny(watch.scripts()) ?? true)
      if (mayMatch) yield { block, transactions: (await chain.readBlock(block)).transactions }
      else if (height % BLOCKS_PER_REPORT === 0 || block === end) yield { block, transactions: [] }
      await nextTurn()
    }
  }

  keepBlocksFrom(wallet: string, height: number | undefined): void {
    this.#parts.chain.keepBlocksFrom(`wallet ${wallet}`, height)
  }

  estimateFeeRate(target: number, isConservative?: boolean): number | undefined {
    const { feeRate } = this.#parts.mempool.estimateFeeRate(target, isConservative)
    return feeRate && feeRate / 1000
  }

  async broadcast(tx: Transaction): Promise<void> {
    await this.#parts.sync.broadcast(tx)
  }
}
