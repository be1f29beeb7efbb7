import type { Balance } from '../../../shared/contract/wallet-types.ts'
import { COINBASE_MATURITY } from '../../consensus/limits.ts'
import { outputTotal } from '../../consensus/transaction-rules.ts'
import { outpointKey } from '../../primitives/transaction-fields.ts'
import type { WalletMempool } from '../wallet-node.ts'
import type { Ledger } from './ledger.ts'
import { totalValue, type OwnedOutput, type TxRecord } from './records.ts'

type Loss = 'replaced' | 'conflicted' | 'dropped'
export type Standing = 'confirmed' | 'pending' | Loss

/** Which transactions count, and the coins that follow from them: a pure function of the ledger and the mempool. */
export class LedgerView {
  /** Oldest first. */
  readonly unconfirmed: readonly TxRecord[]
  readonly #ledger: Ledger
  readonly #height: () => number
  readonly #mempool: WalletMempool | undefined
  readonly #losses = new Map<TxRecord, { loss: Loss; rival?: TxRecord }>()
  readonly #trusted = new Map<TxRecord, boolean>()
  #coins: OwnedOutput[] | undefined
  #history: TxRecord[] | undefined

  /** Only counts of confirmations depend on the height, so one view lasts through blocks that bring no news. */
  constructor(ledger: Ledger, height: () => number, mempool: WalletMempool | undefined) {
    this.#ledger = ledger
    this.#mempool = mempool
    this.#height = height
    const unconfirmed: TxRecord[] = []
    for (const record of ledger.records.values()) if (!record.block) unconfirmed.push(record)
    this.unconfirmed = unconfirmed.sort((a, b) => a.order - b.order)
    this.#settle(unconfirmed.toReversed())
  }

  /** A block beats the mempool, which beats our own unsent transactions, of which the newest wins. */
  #settle(newestFirst: readonly TxRecord[]): void {
    for (const record of newestFirst) {
      const rival = this.rivals(record).find((other) => other.block)
      if (rival || record.isCoinbase) this.#lose(record, 'conflicted', rival)
    }
    const outside = newestFirst.filter((record) => !this.isInMempool(record))
    for (const record of outside) {
      const rival = this.rivals(record).find((other) => this.isInMempool(other) && !this.#losses.has(other))
      if (rival) this.#lose(record, 'replaced', rival)
    }
    for (const record of outside) if (!this.#isStillWanted(record)) this.#lose(record, 'dropped')
    for (const record of outside) {
      const rival = this.rivals(record).find((other) => other.order > record.order && !this.#losses.has(other))
      if (rival) this.#lose(record, 'replaced', rival)
    }
  }

  /** Our own payments hold on to their coins outside the mempool, since anyone who has one could still mine it. */
  #isStillWanted(record: TxRecord): boolean {
    const spent = record.spends.flatMap((key) => this.#ledger.outputs.get(key) ?? [])
    const isOurs = spent.length > 0 || record.notes.isSent === true
    return isOurs && !record.notes.isAbandoned && !spent.some((output) => this.#ledger.isGone(output))
  }

  #lose(first: TxRecord, loss: Loss, rival?: TxRecord): void {
    const queue = [first]
    for (const record of queue) {
      if (record.block || this.#losses.has(record)) continue
      this.#losses.set(record, { loss, rival })
      queue.push(...this.children(record))
    }
  }

  children({ txid, tx }: TxRecord): TxRecord[] {
    const keys = Array.from({ length: tx?.outputCount ?? 0 }, (_, vout) => outpointKey({ txid, vout }))
    return [...new Set(keys.flatMap((key) => this.#ledger.spendersOf(key)))]
  }

  /** The record and its pending descendants. */
  family(record: TxRecord): TxRecord[] {
    const family = new Set([record])
    for (const member of family)
      for (const child of this.children(member)) if (this.standing(child) === 'pending') family.add(child)
    return [...family]
  }

  /** The others that spend any of its inputs. */
  rivals(record: TxRecord): TxRecord[] {
    return [...new Set(record.spends.flatMap((key) => this.#ledger.spendersOf(key)))].filter(
      (other) => other !== record
    )
  }

  standing(record: TxRecord): Standing {
    return record.block ? 'confirmed' : (this.#losses.get(record)?.loss ?? 'pending')
  }

  counts(record: TxRecord): boolean {
    return record.block !== undefined || !this.#losses.has(record)
  }

  /** What it, or an ancestor, lost to. */
  winnerOver(record: TxRecord): TxRecord | undefined {
    return this.#losses.get(record)?.rival
  }

  isInMempool(record: TxRecord): boolean {
    return this.#mempool?.has(record.txid) ?? false
  }

  confirmations({ block }: TxRecord): number {
    return block ? Math.max(1, this.#height() - block.height + 1) : 0
  }

  /** One block more than consensus asks, as in Bitcoin Core. */
  isImmature(record: TxRecord): boolean {
    return record.isCoinbase && this.confirmations(record) <= COINBASE_MATURITY
  }

  /** Confirmed, or on its way and funded by us alone, so that no one else can take it back. */
  isTrusted(record: TxRecord): boolean {
    if (record.block) return true
    let trusted = this.#trusted.get(record)
    if (trusted !== undefined) return trusted
    trusted =
      this.counts(record) &&
      (!this.#mempool || this.isInMempool(record)) &&
      record.spends.every((key) => {
        const spent = this.#ledger.outputs.get(key)
        return spent !== undefined && this.isTrusted(spent.record)
      })
    this.#trusted.set(record, trusted)
    return trusted
  }

  spenderOf(output: OwnedOutput): TxRecord | undefined {
    return output.spenders.length === 0 ? undefined : output.spenders.find((spender) => this.counts(spender))
  }

  isUnspent(output: OwnedOutput): boolean {
    return this.counts(output.record) && !this.spenderOf(output) && !this.#ledger.isGone(output)
  }

  get coins(): readonly OwnedOutput[] {
    return (this.#coins ??= [...this.#ledger.outputs.values()].filter((output) => this.isUnspent(output)))
  }

  get balance(): Balance {
    const balance = { confirmed: 0, pending: 0, immature: 0 }
    for (const { record, value } of this.coins)
      balance[!record.block ? 'pending' : this.isImmature(record) ? 'immature' : 'confirmed'] += value
    return balance
  }

  /** Oldest first. One that lost to a confirmed rival stands just before it. */
  get history(): readonly TxRecord[] {
    if (this.#history) return this.#history
    const rank = (record: TxRecord): number => {
      const block = record.block ?? this.winnerOver(record)?.block
      if (block) return block.height * 2 ** 20 + (block.position ?? 0) - (record.block ? 0 : 0.5)
      return 2 ** 52 + (this.counts(record) ? 1 : 0)
    }
    const relevant = [...this.#ledger.records.values()].filter((record) => this.#ledger.isRelevant(record))
    return (this.#history = relevant.sort((a, b) => rank(a) - rank(b) || a.order - b.order))
  }

  /** What it pays us, what it spends of ours, and its fee if all that it spends is ours. */
  amounts(record: TxRecord): { credit: number; debit: number; fee: number | undefined } {
    const spent = record.spends.flatMap((key) => this.#ledger.outputs.get(key) ?? [])
    const debit = totalValue(spent)
    const isAllOurs = spent.length > 0 && spent.length === record.spends.length
    return { credit: totalValue(record.outputs), debit, fee: isAllOurs ? debit - outputTotal(record.tx!) : undefined }
  }
}
