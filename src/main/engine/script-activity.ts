// Finding where some scripts are paid or spent: first the blocks, by their filters, and then the transactions.
import type { Chain } from '../chain/chain.ts'
import type { FilterIndex } from '../chain/indexes/filter-index.ts'
import type { Mempool } from '../mempool/mempool.ts'
import { PackedScripts } from '../primitives/block-filter.ts'
import type { Hash } from '../primitives/hash.ts'
import { timeSlicer } from '../primitives/time-slice.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { Outpoint, TxOutput } from '../primitives/transaction-fields.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { NotFoundError, readWithSpent } from './lookup.ts'

const FILTERS_AT_ONCE = 64

/** In latin1. */
export type Scripts = Pick<ReadonlySet<string>, 'has' | 'keys'>

export interface Activity {
  txid: Hash
  /** Of the input if it `spends`, and else of the output. */
  index: number
  output: TxOutput
  spends?: Outpoint
  /** Absent in the mempool. */
  block?: HeaderEntry
}

function activityOf(
  tx: Transaction,
  spent: readonly (TxOutput | undefined)[],
  scripts: Scripts,
  block?: HeaderEntry
): Activity[] {
  const among = (outputs: readonly (TxOutput | undefined)[], isSpent: boolean): Activity[] =>
    outputs.flatMap((output, index) => {
      if (!output || !scripts.has(output.script.toString('latin1'))) return []
      // Copies, which keep no block alive.
      const spends = isSpent ? { txid: tx.inputs[index]!.txid, vout: tx.inputs[index]!.vout } : undefined
      return {
        txid: tx.txid,
        index,
        output: { value: output.value, script: Buffer.from(output.script) },
        spends,
        block
      }
    })
  return [...among(spent, true), ...among(tx.outputs, false)]
}

export async function blockActivity(chain: Chain, entry: HeaderEntry, scripts: Scripts): Promise<Activity[]> {
  const { block, spent } = await readWithSpent(chain, entry)
  return block.transactions.flatMap((tx, index) => activityOf(tx, spent[index] ?? [], scripts, entry))
}

/** What leaves the mempool meanwhile is left out. */
export async function mempoolActivity(mempool: Mempool, scripts: Scripts, signal: AbortSignal): Promise<Activity[]> {
  const found: Activity[][] = []
  const giveWay = timeSlicer()
  for (const { txid } of mempool.inMiningOrder()) {
    signal.throwIfAborted()
    const tx = mempool.get(txid)?.tx
    const activity = tx ? activityOf(tx, await mempool.coinsSpentBy(tx), scripts) : []
    if (mempool.get(txid)) found.push(activity)
    await giveWay()
  }
  return found.flat()
}

/** Looks through the filters from height `first` up to the block `last`. */
export class BlockScan {
  readonly first: number
  readonly last: HeaderEntry
  /** The last height that has been looked at. */
  height: number
  readonly matches: Hash[] = []

  constructor(first: number, last: HeaderEntry) {
    this.first = first
    this.last = last
    this.height = first - 1
  }

  /** From 0 to 1. */
  get progress(): number {
    return (this.height + 1 - this.first) / (this.last.height + 1 - this.first)
  }

  /** It ends early if the signal aborts. With `isExact`, each block that matches is read, to rule out chance. */
  async run(
    chain: Chain,
    filters: FilterIndex,
    scripts: Scripts,
    isExact: boolean,
    signal: AbortSignal
  ): Promise<void> {
    const packed = new PackedScripts([...scripts.keys()].map((script) => Buffer.from(script, 'latin1')))
    const giveWay = timeSlicer()
    await filters.catchUp(this.last.height)
    while (this.height < this.last.height) {
      const length = Math.min(FILTERS_AT_ONCE, this.last.height - this.height)
      const entries = Array.from({ length }, (_, offset) => this.last.ancestor(this.height + 1 + offset)!)
      const batch = await Promise.all(entries.map((entry) => filters.filter(entry)))
      for (const [offset, entry] of entries.entries()) {
        if (signal.aborted) return
        const filter = batch[offset]
        // Passing over it would say that the block holds nothing of interest.
        if (!filter) throw new NotFoundError('indexing', `Block ${entry.height} has no filter yet. See getindexinfo.`)
        if (filter.matchesAny(packed) && (!isExact || (await blockActivity(chain, entry, scripts)).length > 0))
          this.matches.push(entry.hash)
        this.height = entry.height
        await giveWay()
      }
    }
  }
}
