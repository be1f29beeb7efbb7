import { CodedError, messageOf } from '../../../shared/errors.ts'
import type { Log } from '../../primitives/log.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import { WalletError } from '../errors.ts'
import type { Books } from '../ledger/books.ts'
import type { TxRecord } from '../ledger/records.ts'
import type { Notes } from '../store/layout.ts'
import type { WalletNode } from '../wallet-node.ts'
import { Repeats } from './repeats.ts'

export interface OutboxParts {
  books: Books
  node: Pick<WalletNode, 'broadcast' | 'clock'>
  log: Log
  closing: AbortSignal
  save(): Promise<void>
}

/** How long the mempool would have kept someone else's payment. */
const RESUBMIT_SECONDS = 14 * 24 * 60 * 60

/** Signed transactions, from being saved until they are mined or given up. One call at a time. */
export class Outbox {
  readonly #parts: OutboxParts

  constructor(parts: OutboxParts) {
    this.#parts = parts
  }

  /** Saves it, and only then broadcasts it. */
  async publish(tx: Transaction, notes: Notes, label?: string): Promise<void> {
    const { books, node, log, save } = this.#parts
    const { ledger, labels } = books
    const displaced = new Repeats(books, tx.outputs, { txid: tx.txid }).displaced(tx.inputs)
    const before = ledger.records.get(tx.txid)?.notes
    const { record, isNew } = ledger.add(tx, node.clock.now())
    if (record.block) return
    const isUnfetched = isNew && !books.mempool?.has(tx.txid) ? true : record.notes.isUnfetched
    ledger.annotate(record, { ...notes, isSent: true, isUnfetched })
    for (const earlier of displaced) ledger.annotate(earlier, { isAbandoned: true })
    if (label) labels.set('tx', tx.txid, label)
    try {
      await save()
      await node.broadcast(tx)
    } catch (error) {
      // Unless it surely never left this machine, it counts as sent: an error would invite a second payment.
      if (!(error instanceof CodedError) || record.block || books.mempool?.has(tx.txid))
        return log.warn(`Transaction ${tx.txid} is saved, and will be broadcast again: ${messageOf(error)}`)
      if (isNew) ledger.remove(record)
      else ledger.annotate(record, { isSent: before?.isSent, isAbandoned: before?.isAbandoned })
      for (const earlier of displaced) ledger.annotate(earlier, { isAbandoned: undefined })
      if (isNew && label) labels.set('tx', tx.txid, '')
      await save().catch(() => undefined)
      throw error
    }
  }

  /** Gives up on a pending transaction, its descendants, and the earlier versions that would come back in its place. */
  abandon(record: TxRecord): Promise<void> {
    const { view, ledger } = this.#parts.books
    if (record.block || view.isInMempool(record))
      throw new WalletError('cannot-bump', 'This transaction is mined or in the mempool, so it cannot be abandoned.')
    const all = view.family(record).flatMap((member) => [member, ...view.rivals(member)])
    for (const member of all)
      if (!member.block && !view.isInMempool(member)) ledger.annotate(member, { isAbandoned: true })
    return this.#parts.save()
  }

  #isDue(record: TxRecord, announce: boolean): boolean {
    const { books, node } = this.#parts
    const { ledger, view } = books
    const standing = view.standing(record)
    const isOursAndPending = view.isOurs(record) && standing === 'pending'
    if (!view.isOutsideMempool(record)) return announce && isOursAndPending
    if (record.notes.isAbandoned) return false
    if (standing === 'dropped') return ledger.isRelevant(record) && node.clock.now() - record.seen < RESUBMIT_SECONDS
    // A rival that a reorganisation put back in the mempool never had to outbid ours. The mempool judges.
    if (standing === 'replaced')
      return announce && record.notes.isSent === true && !view.winnerOver(record)?.notes.isSent
    return isOursAndPending
  }

  /** Offers the node what its mempool has lost. With `announce`, our own payments go to the peers again in any case. */
  async rebroadcast(announce: boolean): Promise<void> {
    const { books, node, log, closing } = this.#parts
    for (const record of books.view.unconfirmed) {
      if (closing.aborted || record.block || !this.#isDue(record, announce)) continue
      await node
        .broadcast(record.tx!)
        .catch((error: unknown) => log.debug(`${record.txid} was not rebroadcast: ${messageOf(error)}`))
    }
  }
}
