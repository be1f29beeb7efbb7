import type { HistoryRow } from '../../../shared/contract/wallet-types.ts'
import { COINBASE_MATURITY } from '../../consensus/limits.ts'
import { outputTotal } from '../../consensus/transaction-rules.ts'
import { totalValue, type OwnedOutput, type TxRecord } from './records.ts'
import { Standings } from './standings.ts'

/**
 * The coins and the history that follow from how the transactions stand. Only counts of confirmations depend on the
 * height, so one view lasts through blocks that bring no news.
 */
export class LedgerView extends Standings {
  #coins: OwnedOutput[] | undefined
  #history: TxRecord[] | undefined

  confirmations({ block }: TxRecord): number {
    return block ? Math.max(1, this.ledger.cursor.height - block.height + 1) : 0
  }

  /** One block more than consensus asks, as in Bitcoin Core. */
  isImmature(record: TxRecord): boolean {
    return record.isCoinbase && this.confirmations(record) <= COINBASE_MATURITY
  }

  /** Whether it may be a payment of our own, of which we see only the change, since the blocks before it are unread. */
  isUnexplained(record: TxRecord): boolean {
    const { snapshot } = this.ledger
    if (!record.block || !snapshot || record.block.height > snapshot.height || record.isCoinbase) return false
    if (this.amounts(record).fee !== undefined) return false
    // Change from single keys goes back to them.
    return record.outputs.some(({ place: { account } }) => account.isChange || (!record.tx && !account.isRanged))
  }

  /** What the window, RPC and the CSV file call it. */
  status(record: TxRecord): HistoryRow['status'] {
    if (this.isUnexplained(record)) return 'unknown'
    return record.block && this.isImmature(record) ? 'immature' : this.standing(record)
  }

  /** Money that came back to us from our own payment. */
  isChange({ place, record, vout }: OwnedOutput): boolean {
    return record.notes.changeVout === vout || (place.account.isChange && this.ledger.isFromUs(record))
  }

  spenderOf(output: OwnedOutput): TxRecord | undefined {
    return output.spenders.length === 0 ? undefined : output.spenders.find((spender) => this.counts(spender))
  }

  isUnspent(output: OwnedOutput): boolean {
    return this.counts(output.record) && !this.spenderOf(output) && !this.isGone(output)
  }

  get coins(): readonly OwnedOutput[] {
    return (this.#coins ??= [...this.ledger.outputs.values()].filter((output) => this.isUnspent(output)))
  }

  /** Oldest first. One that lost to a confirmed rival stands just before it. */
  get history(): readonly TxRecord[] {
    if (this.#history) return this.#history
    const rank = (record: TxRecord): number => {
      const block = record.block ?? this.winnerOver(record)?.block
      if (block) return block.height * 2 ** 20 + (block.position ?? 0) - (record.block ? 0 : 0.5)
      return 2 ** 52 + (this.counts(record) ? 1 : 0)
    }
    const relevant = [...this.ledger.records.values()].filter((record) => this.ledger.isRelevant(record))
    return (this.#history = relevant.sort((a, b) => rank(a) - rank(b) || a.order - b.order))
  }

  /** What it pays us, what it spends of ours, and its fee if all that it spends is ours. */
  amounts(record: TxRecord): { credit: number; debit: number; fee: number | undefined } {
    const spent = this.coinsSpentBy(record)
    const debit = totalValue(spent)
    const isAllOurs = spent.length > 0 && spent.length === record.spends.length
    return { credit: totalValue(record.outputs), debit, fee: isAllOurs ? debit - outputTotal(record.tx!) : undefined }
  }
}
