import type { BlockDetail, BlockStats, BlockSummary, TransactionRow } from '../../../shared/contract/chain.ts'
import type { Chain } from '../../chain/chain.ts'
import { subsidy } from '../../consensus/subsidy.ts'
import type { Block } from '../../primitives/block.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { StorageError } from '../../store/storage-error.ts'
import { confirmationsOf, NotFoundError } from '../lookup.ts'

const ANCESTORS = 6
const REMEMBERED_STATS = 1000
/** Further behind than this, the node is syncing, and has better things to do than read blocks back. */
const MOST_BLOCKS_BEHIND = 6

export function entryOf(chain: Chain, hash: Hash): HeaderEntry {
  const entry = chain.entry(hash)
  if (!entry) throw new NotFoundError('not-found', 'This node knows no block with that hash.')
  return entry
}

/** Reads values in place, since decoding every output of a full block costs more than reading it. */
function outputTotal(tx: Transaction): number {
  let total = 0
  for (let index = 0; index < tx.outputCount; index++) total += tx.outputValue(index)
  return total
}

function summaryOf({ hash, height, time, parent, txCount, size }: HeaderEntry): BlockSummary {
  return {
    hash,
    height,
    time,
    interval: parent && time - parent.time,
    txCount: txCount || undefined,
    size: size || undefined
  }
}

/** The median is by size: half of the block's space paid at least that rate. */
function statsOf(block: Block, fees: number[] | undefined): BlockStats {
  if (!fees) return { weight: block.weight }
  const paying = block.transactions
    .map(({ vsize }, index) => ({ vsize, rate: fees[index]! / vsize }))
    .slice(1)
    .sort((a, b) => a.rate - b.rate)
  let left = paying.reduce((sum, { vsize }) => sum + vsize, 0) / 2
  const median = paying.find(({ vsize }) => (left -= vsize) <= 0)
  return { weight: block.weight, fees: fees.reduce((sum, fee) => sum + fee, 0), medianFeeRate: median?.rate }
}

export class BlockViews {
  readonly #chain: Chain
  /** Promises, so that two lists asked for at once read each block once. */
  readonly #stats = new Map<HeaderEntry, Promise<BlockStats | undefined>>()

  constructor(chain: Chain) {
    this.#chain = chain
  }

  async list(top: number | undefined, count: number): Promise<BlockSummary[]> {
    const { tip, bestHeader } = this.#chain
    const isSyncing = bestHeader.height - tip.height > MOST_BLOCKS_BEHIND
    const summaries: BlockSummary[] = []
    let entry = tip.ancestor(Math.min(top ?? tip.height, tip.height))
    for (; entry && summaries.length < count; entry = entry.parent)
      summaries.push({ ...summaryOf(entry), stats: isSyncing ? undefined : await this.#statsOf(entry) })
    return summaries
  }

  async detail(hash: Hash): Promise<BlockDetail> {
    const chain = this.#chain
    const entry = entryOf(chain, hash)
    const { version, merkleRoot, bits, nonce, target, difficulty, work } = entry.header
    const ancestors: BlockSummary[] = []
    for (let at = entry.parent; at && ancestors.length < ANCESTORS; at = at.parent) ancestors.push(summaryOf(at))
    return {
      ...summaryOf(entry),
      ...{ version, merkleRoot, bits, nonce, difficulty, ancestors },
      confirmations: confirmationsOf(chain, entry),
      isInvalid: entry.isInvalid,
      medianTime: entry.medianTime,
      target: target.toString(16).padStart(64, '0'),
      work: String(work),
      chainWork: String(entry.chainWork),
      subsidy: subsidy(chain.network, entry.height),
      nextHash: chain.next(entry)?.hash,
      ...(await this.#body(entry))
    }
  }

  async #body(entry: HeaderEntry): Promise<Pick<BlockDetail, 'transactions' | 'stats' | 'missing'>> {
    if (this.#chain.headersOnly) return { transactions: [], missing: 'light' }
    if (!entry.hasData) return { transactions: [], missing: entry.txCount > 0 ? 'pruned' : 'not-downloaded' }
    const { block, fees } = await this.#read(entry)
    const transactions = block.transactions.map((tx, index): TransactionRow => ({
      txid: tx.txid,
      inputs: tx.inputCount,
      outputs: tx.outputCount,
      value: outputTotal(tx),
      vsize: tx.vsize,
      fee: index === 0 ? undefined : fees?.[index]
    }))
    return { transactions, stats: statsOf(block, fees) }
  }

  /** Fees are known only for a block that was once connected. */
  async #read(entry: HeaderEntry): Promise<{ block: Block; fees?: number[] }> {
    const block = await this.#chain.readBlock(entry)
    if (block.transactions.length === 1) return { block, fees: [0] }
    if (!entry.hasUndo) return { block }
    const spent = (await this.#chain.readSpent(entry, block)).coins()
    const feeOf = (tx: Transaction, index: number): number =>
      index === 0 ? 0 : spent[index]!.reduce((sum, { value }) => sum + value, -outputTotal(tx))
    return { block, fees: block.transactions.map(feeOf) }
  }

  #statsOf(entry: HeaderEntry): Promise<BlockStats | undefined> | undefined {
    if (this.#chain.headersOnly || !entry.hasData) return this.#stats.get(entry)
    if (!this.#stats.has(entry)) {
      if (this.#stats.size >= REMEMBERED_STATS) this.#stats.delete(this.#stats.keys().next().value!)
      this.#stats.set(entry, this.#readStats(entry))
    }
    return this.#stats.get(entry)
  }

  /** A block that is damaged, or was pruned a moment ago, must not hide the rest of a list. */
  async #readStats(entry: HeaderEntry): Promise<BlockStats | undefined> {
    try {
      const { block, fees } = await this.#read(entry)
      return statsOf(block, fees)
    } catch (error) {
      this.#stats.delete(entry)
      if (error instanceof StorageError) return undefined
      throw error
    }
  }
}
