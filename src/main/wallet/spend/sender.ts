import { CodedError, messageOf } from '../../../shared/errors.ts'
import { Lock } from '../../chain/lock.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import { outpointKey } from '../../primitives/transaction-fields.ts'
import { WalletError } from '../errors.ts'
import type { Notes, TxRecord } from '../ledger/records.ts'
import { finalize } from '../psbt/finalize.ts'
import { Psbt } from '../psbt/psbt.ts'
import { signPsbt } from '../psbt/sign.ts'
import { describeInput, describeOutput } from '../psbt/update.ts'
import type { Wallet } from '../wallet.ts'
import type { Draft } from './draft.ts'

const KEPT_DRAFTS = 100
const DRAFT_LIFE_MS = 60 * 60 * 1000
/** How long the mempool would have kept someone else's payment. */
const RESUBMIT_SECONDS = 14 * 24 * 60 * 60

export const canSign = (draft: Draft): boolean => draft.inputs.every(({ plan }) => plan.canSign)

/** Takes drafts to the network, one at a time: sign, check, save, and only then broadcast. */
export class Sender {
  readonly #wallet: Wallet
  readonly #lock = new Lock()
  readonly #drafts = new Map<string, { draft: Draft; timer: NodeJS.Timeout }>()
  readonly #sent = new Map<string, Promise<Hash>>()

  constructor(wallet: Wallet) {
    this.#wallet = wallet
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

  /** Asking twice pays once. */
  async send(id: string): Promise<Hash> {
    const earlier = this.#sent.get(id)
    if (earlier) return earlier
    const draft = this.kept(id)
    const sending = this.draftAndSend(() => draft).then(({ txid }) => txid)
    this.#sent.set(id, sending)
    if (this.#sent.size > KEPT_DRAFTS) this.#sent.delete(this.#sent.keys().next().value!)
    sending.then(
      () => this.#forget(id),
      () => this.#sent.delete(id)
    )
    return sending
  }

  /** No other payment can take the draft's coins in between. */
  draftAndSend(makeDraft: () => Draft): Promise<{ txid: Hash; draft: Draft }> {
    return this.#lock.run(async () => {
      const draft = makeDraft()
      this.#checkFresh(draft)
      if (!canSign(draft))
        throw new WalletError('cannot-sign', 'This wallet does not hold enough keys to sign. Use a PSBT.')
      const psbt = this.#toPsbt(draft)
      const spent = draft.inputs.map(({ value, script }) => ({ value, script, isVerified: true }))
      await signPsbt(psbt, spent, draft.keyring ?? this.#wallet.vault.keyring())
      const tx = finalize(psbt, spent)
      if (!tx) throw new WalletError('cannot-sign', 'The signed transaction failed its script check, and was not sent.')
      this.#checkFresh(draft)
      await this.#publish(
        tx,
        { changeVout: draft.change?.vout, replaces: draft.replaces?.txid, to: draft.to },
        draft.label
      )
      return { txid: tx.txid, draft }
    })
  }

  #checkFresh({ inputs, replaces, keyring }: Draft): void {
    const { ledger, view, isAheadOfNode } = this.#wallet
    if (isAheadOfNode)
      throw new WalletError(
        'node-behind',
        'The node is still catching up with this wallet. Nothing was sent: try again when it has.'
      )
    const isFree = (key: string): boolean => {
      const coin = ledger.outputs.get(key)
      const spender = ledger.spendersOf(key).find((record) => view.counts(record))
      return spender ? spender === replaces : coin ? view.isUnspent(coin) : keyring !== undefined
    }
    if (inputs.map(outpointKey).every(isFree) && (!replaces || view.standing(replaces) === 'pending')) return
    throw new WalletError('stale-draft', "The wallet's coins have changed since this was drafted. Review it again.")
  }

  #toPsbt({ tx, inputs }: Draft, version?: 0 | 2): Psbt {
    const { ledger, accounts } = this.#wallet
    const psbt = Psbt.create(tx, version)
    inputs.forEach((spent, i) => {
      const solution = spent.place?.account.descriptor.solve(spent.place.index)
      describeInput(psbt.inputs[i]!, { spent, solution, previous: ledger.records.get(spent.txid)?.tx })
    })
    tx.outputs.forEach(({ script }, i) => {
      const place = accounts.find(script)
      if (place) describeOutput(psbt.outputs[i]!, place.account.descriptor.solve(place.index))
    })
    return psbt
  }

  /** For signing elsewhere. Its change address is used up. */
  async export(draft: Draft, version?: 0 | 2): Promise<Psbt> {
    const { accounts, labels } = this.#wallet
    if (draft.change?.place) accounts.markUsed(draft.change.place)
    if (draft.label) labels.set('tx', draft.tx.txid, draft.label)
    await this.#wallet.save()
    return this.#toPsbt(draft, version)
  }

  /** For a transaction that was signed through PSBTs. Signing may have changed the id that its label is under. */
  broadcast(tx: Transaction, unsignedId = tx.txid): Promise<void> {
    const { ledger, labels, node } = this.#wallet
    return this.#lock.run(async () => {
      const label = unsignedId === tx.txid ? undefined : labels.get('tx', unsignedId)
      // Without a mempool, nothing has checked that a stranger's coins exist.
      const isKept = node.mempool
        ? ledger.concerns(tx)
        : tx.inputs.some((input) => ledger.outputs.has(outpointKey(input)))
      await (isKept ? this.#publish(tx, {}, label) : node.broadcast(tx))
      if (label) labels.set('tx', unsignedId, '')
    })
  }

  async #publish(tx: Transaction, notes: Notes, label?: string): Promise<void> {
    const { ledger, labels, node, log } = this.#wallet
    const { isSent, isAbandoned } = ledger.records.get(tx.txid)?.notes ?? {}
    const { record, isNew } = ledger.add(tx, node.clock.now())
    if (record.block) return
    ledger.annotate(record, { ...notes, isSent: true })
    if (label) labels.set('tx', tx.txid, label)
    try {
      await this.#wallet.save()
      await node.broadcast(tx)
    } catch (error) {
      // Unless it surely never left this machine, it counts as sent: an error would invite a second payment.
      if (!(error instanceof CodedError) || record.block || node.mempool?.has(tx.txid))
        return log.warn(`Transaction ${tx.txid} is saved, and will be broadcast again: ${messageOf(error)}`)
      if (isNew) ledger.remove(record)
      else ledger.annotate(record, { isSent, isAbandoned })
      if (isNew && label) labels.set('tx', tx.txid, '')
      await this.#wallet.save().catch(() => undefined)
      throw error
    }
  }

  /** Gives up on a pending transaction, its descendants, and the earlier versions that would come back in its place. */
  abandon(record: TxRecord): Promise<void> {
    return this.#lock.run(() => {
      const { view, ledger } = this.#wallet
      if (record.block || view.isInMempool(record))
        throw new WalletError('cannot-bump', 'This transaction is mined or in the mempool, so it cannot be abandoned.')
      const all = view.family(record).flatMap((member) => [member, ...view.rivals(member)])
      for (const member of all)
        if (!member.block && !view.isInMempool(member)) ledger.annotate(member, { isAbandoned: true })
      return this.#wallet.save()
    })
  }

  #isDue(record: TxRecord, announce: boolean): boolean {
    const { node, ledger, view } = this.#wallet
    const standing = view.standing(record)
    const isOurs = ledger.isFromUs(record) || record.notes.isSent === true
    if (!node.mempool || view.isInMempool(record)) return announce && isOurs && standing === 'pending'
    if (record.notes.isAbandoned) return false
    if (standing === 'dropped') return ledger.isRelevant(record) && node.clock.now() - record.seen < RESUBMIT_SECONDS
    // A rival that a reorganisation put back in the mempool never had to outbid ours. The mempool judges.
    if (standing === 'replaced')
      return announce && record.notes.isSent === true && !view.winnerOver(record)?.notes.isSent
    return isOurs && standing === 'pending'
  }

  /** Offers the node what its mempool has lost. With `announce`, our own payments go to the peers again in any case. */
  rebroadcast(announce: boolean): Promise<void> {
    return this.#lock.run(async () => {
      const { node, log, closing, view } = this.#wallet
      for (const record of view.unconfirmed) {
        if (closing.aborted || !this.#isDue(record, announce)) continue
        await node
          .broadcast(record.tx!)
          .catch((error: unknown) => log.debug(`${record.txid} was not rebroadcast: ${messageOf(error)}`))
      }
    })
  }

  close(): Promise<void> {
    for (const id of this.#drafts.keys()) this.#forget(id)
    return this.#lock.run(() => undefined)
  }
}
