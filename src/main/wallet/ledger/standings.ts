// The one place that says how a transaction stands: a pure function of the ledger and the mempool.
import { outpointKey } from '../../primitives/transaction-fields.ts'
import type { WalletMempool } from '../wallet-node.ts'
import type { Ledger } from './ledger.ts'
import type { OwnedOutput, TxRecord } from './records.ts'

/** `unknown`: it may have been mined in blocks that the wallet has not read. */
type Loss = 'replaced' | 'conflicted' | 'dropped' | 'unknown'
export type Standing = 'confirmed' | 'pending' | Loss

export class Standings {
  /** Oldest first. */
  readonly unconfirmed: readonly TxRecord[]
  protected readonly ledger: Ledger
  readonly #mempool: WalletMempool | undefined
  readonly #losses = new Map<TxRecord, { loss: Loss; rival?: TxRecord }>()
  readonly #trusted = new Map<TxRecord, boolean>()

  constructor(ledger: Ledger, mempool: WalletMempool | undefined) {
    this.ledger = ledger
    this.#mempool = mempool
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
    for (const record of outside) if (this.#mayBeMined(record)) this.#lose(record, 'unknown')
    for (const record of outside) if (!this.isOurs(record) || record.notes.isAbandoned) this.#lose(record, 'dropped')
    for (const record of outside) {
      const rival = this.rivals(record).find((other) => other.order > record.order && !this.#losses.has(other))
      if (rival) this.#lose(record, 'replaced', rival)
    }
  }

  /** Our own coins show whether it was. Of a stranger's we know nothing. */
  #mayBeMined(record: TxRecord): boolean {
    const spent = this.coinsSpentBy(record)
    return spent.length > 0 ? spent.some((coin) => this.isGone(coin)) : record.notes.wasUnwatched === true
  }

  #lose(first: TxRecord, loss: Loss, rival?: TxRecord): void {
    const queue = [first]
    for (const record of queue) {
      if (record.block || this.#losses.has(record)) continue
      this.#losses.set(record, { loss, rival })
      queue.push(...this.children(record))
    }
  }

  /** Our own payments hold on to their coins outside the mempool, since anyone who has one could still mine it. */
  isOurs(record: TxRecord): boolean {
    return this.ledger.isFromUs(record) || record.notes.isSent === true
  }

  coinsSpentBy(record: TxRecord): OwnedOutput[] {
    return record.spends.flatMap((key) => this.ledger.outputs.get(key) ?? [])
  }

  /** Whether the coin set shows that it was spent, though we may not have seen by what. */
  isGone(coin: OwnedOutput): boolean {
    return this.ledger.snapshot?.lacks(coin) === true
  }

  children({ txid, tx }: TxRecord): TxRecord[] {
    const keys = Array.from({ length: tx?.outputCount ?? 0 }, (_, vout) => outpointKey({ txid, vout }))
    return [...new Set(keys.flatMap((key) => this.ledger.spendersOf(key)))]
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
    return [...new Set(record.spends.flatMap((key) => this.ledger.spendersOf(key)))].filter((other) => other !== record)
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

  /** Unconfirmed, and missing from our mempool. Without a mempool, nothing is known to be. */
  isOutsideMempool(record: TxRecord): boolean {
    return this.#mempool !== undefined && !record.block && !this.isInMempool(record)
  }

  /** A payment of ours that only this computer has. */
  isUnsent(record: TxRecord): boolean {
    return record.notes.isUnfetched === true && this.standing(record) === 'pending'
  }

  /** Confirmed, or on its way and funded by us alone, so that no one else can take it back. */
  isTrusted(record: TxRecord): boolean {
    if (record.block) return true
    let trusted = this.#trusted.get(record)
    if (trusted !== undefined) return trusted
    trusted =
      this.counts(record) &&
      !this.isOutsideMempool(record) &&
      record.spends.every((key) => {
        const spent = this.ledger.outputs.get(key)
        return spent !== undefined && this.isTrusted(spent.record)
      })
    this.#trusted.set(record, trusted)
    return trusted
  }
}
