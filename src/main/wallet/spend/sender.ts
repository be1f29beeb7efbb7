import { Lock } from '../../chain/lock.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import { outpointKey } from '../../primitives/transaction-fields.ts'
import { WalletError } from '../errors.ts'
import type { Guard } from '../ledger/guard.ts'
import type { TxRecord } from '../ledger/records.ts'
import { finalize } from '../psbt/finalize.ts'
import { signPsbt } from '../psbt/sign.ts'
import { checkReplaceable } from './bump.ts'
import { canSign, type Draft } from './draft.ts'
import { Outbox, type OutboxParts } from './outbox.ts'
import { psbtOf } from './psbts.ts'
import { Repeats } from './repeats.ts'
import { checkUnreviewed } from './unreviewed.ts'

interface Parts extends OutboxParts {
  guard: Pick<Guard, 'verify' | 'keyring'>
  /** After a crash or a reindex, until the node is back at the last block that the wallet had seen. */
  isAheadOfNode(): boolean
}

const KEPT_DRAFTS = 100
const DRAFT_LIFE_MS = 60 * 60 * 1000

/** Takes drafts to the network, one at a time: sign, check, save, and only then broadcast. */
export class Sender {
  readonly #parts: Parts
  readonly #outbox: Outbox
  readonly #lock = new Lock()
  readonly #drafts = new Map<string, { draft: Draft; timer: NodeJS.Timeout }>()
  readonly #sent = new Map<string, Promise<Hash>>()

  constructor(parts: Parts) {
    this.#parts = parts
    this.#outbox = new Outbox(parts)
  }

  /** Holds a draft while the user reviews it. */
  keep(draft: Draft): Draft {
    this.#drafts.set(draft.id, { draft, timer: setTimeout(() => this.#forget(draft.id), DRAFT_LIFE_MS).unref() })
    if (this.#drafts.size > KEPT_DRAFTS) this.#forget(this.#drafts.keys().next().value!)
    return draft
  }

  #forget(id: string): void {
    clearTimeout(this.#drafts.get(id)?.timer)
    this.#drafts.delete(id)
  }

  kept(id: string): Draft {
    const kept = this.#drafts.get(id)
    if (!kept) throw new WalletError('stale-draft', 'This draft has expired. Review the payment again.')
    return kept.draft
  }

  /** Sends a draft that has been reviewed. Asking twice pays once. */
  async send(id: string): Promise<Hash> {
    const earlier = this.#sent.get(id)
    if (earlier) return earlier
    const draft = this.kept(id)
    const sending = this.#send(() => draft).then(({ txid }) => txid)
    this.#sent.set(id, sending)
    if (this.#sent.size > KEPT_DRAFTS) this.#sent.delete(this.#sent.keys().next().value!)
    sending.then(
      () => this.#forget(id),
      () => this.#sent.delete(id)
    )
    return sending
  }

  /** No other payment can take the draft's coins in between. */
  sendUnreviewed(makeDraft: () => Draft): Promise<{ txid: Hash; draft: Draft }> {
    return this.#send(() => checkUnreviewed(makeDraft()))
  }

  #send(makeDraft: () => Draft): Promise<{ txid: Hash; draft: Draft }> {
    const { books, guard } = this.#parts
    return this.#lock.run(async () => {
      await guard.verify()
      const draft = makeDraft()
      this.#checkFresh(draft)
      if (!canSign(draft))
        throw new WalletError('cannot-sign', 'This wallet does not hold enough keys to sign. Use a PSBT.')
      const psbt = psbtOf(books, draft)
      const spent = draft.inputs.map(({ value, script }) => ({ value, script, isVerified: true }))
      await signPsbt(psbt, spent, draft.keyring ?? (await guard.keyring()))
      const tx = finalize(psbt, spent)
      if (!tx) throw new WalletError('cannot-sign', 'The signed transaction failed its script check, and was not sent.')
      this.#checkFresh(draft)
      const notes = { changeVout: draft.change?.vout, replaces: draft.replaces?.txid, to: draft.to }
      await this.#outbox.publish(tx, notes, draft.label)
      return { txid: tx.txid, draft }
    })
  }

  #checkFresh(draft: Draft): void {
    const { books, isAheadOfNode } = this.#parts
    const { ledger, view } = books
    const { inputs, replaces, keyring } = draft
    if (isAheadOfNode())
      throw new WalletError(
        'node-behind',
        'The node is still catching up with this wallet. Nothing was sent: try again when it has.'
      )
    const isFree = (key: string): boolean => {
      const coin = ledger.outputs.get(key)
      const spender = ledger.spendersOf(key).find((record) => view.counts(record))
      return spender ? spender === replaces : coin ? view.isUnspent(coin) : keyring !== undefined
    }
    const areFree = inputs.map(outpointKey).every(isFree) && (!replaces || view.standing(replaces) === 'pending')
    if (!areFree || (!replaces && this.#hasNewDoubt(draft)))
      throw new WalletError('stale-draft', "The wallet's coins have changed since this was drafted. Review it again.")
    if (replaces) checkReplaceable(books, replaces)
  }

  /** Whether a payment that it repeats has failed since the review, which therefore said nothing of that. */
  #hasNewDoubt({ tx, fee, warnings }: Draft): boolean {
    const { books, node } = this.#parts
    const doubts = new Repeats(books, tx.outputs, { fee }).warnings(tx.inputs, node.clock.now())
    const wasWarned = warnings.some(({ code }) => code === 'may-pay-twice' || code === 'both-may-confirm')
    return !wasWarned && doubts.some(({ code }) => code === 'may-pay-twice')
  }

  /** For a transaction that was signed through PSBTs. Signing may have changed the id that its label is under. */
  broadcast(tx: Transaction, unsignedId = tx.txid): Promise<void> {
    const { books, node } = this.#parts
    const { ledger, labels } = books
    return this.#lock.run(async () => {
      const label = unsignedId === tx.txid ? undefined : labels.get('tx', unsignedId)
      // Without a mempool, nothing has checked that a stranger's coins exist.
      const isKept = books.mempool
        ? ledger.concerns(tx)
        : tx.inputs.some((input) => ledger.outputs.has(outpointKey(input)))
      await (isKept ? this.#outbox.publish(tx, {}, label) : node.broadcast(tx))
      if (label) labels.set('tx', unsignedId, '')
    })
  }

  abandon(record: TxRecord): Promise<void> {
    return this.#lock.run(() => this.#outbox.abandon(record))
  }

  rebroadcast(announce: boolean): Promise<void> {
    return this.#lock.run(() => this.#outbox.rebroadcast(announce))
  }

  close(): Promise<void> {
    for (const id of this.#drafts.keys()) this.#forget(id)
    return this.#lock.run(() => undefined)
  }
}
