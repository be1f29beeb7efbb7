// Paying twice by mistake. A signed payment can be mined for as long as its coins are unspent, whatever the wallet shows,
// so paying it again is safe only with a transaction that cannot stand in one chain with it.
import { formatAmount } from '../../../shared/amount.ts'
import type { Warning } from '../../../shared/contract/wallet-types.ts'
import type { Hash } from '../../primitives/hash.ts'
import { outpointKey, type Outpoint, type TxOutput } from '../../primitives/transaction-fields.ts'
import type { Books } from '../ledger/books.ts'
import type { OwnedOutput, TxRecord } from '../ledger/records.ts'

/** An earlier payment of ours that is in no block that we know, and that a new one seems to repeat. */
interface Earlier {
  record: TxRecord
  output: TxOutput
  isSamePayee: boolean
  isSameAmount: boolean
}

/** The new payment, as far as it is made. The wallet may already have it. */
interface Repeating {
  txid?: Hash
  fee?: number
}

/** Which transaction spends each outpoint, among one and its unconfirmed ancestors. */
type Claims = ReadonlyMap<string, Hash>

const DRAFT = 'draft'
/** Mempools forget after two weeks. Later, only someone who kept a copy can have it mined. */
const LIVELY_SECONDS = 14 * 24 * 60 * 60
const SETTLED_DEPTH = 6

function claimsOf({ ledger }: Books, txid: Hash, spends: readonly string[]): Claims {
  const claims = new Map<string, Hash>()
  const lineage = new Set([{ txid, spends }])
  for (const member of lineage)
    for (const key of member.spends) {
      if (!claims.has(key)) claims.set(key, member.txid)
      const parent = ledger.records.get(key.slice(0, key.indexOf(':')))
      if (parent && !parent.block) lineage.add(parent)
    }
  return claims
}

const claimsOfRecord = (books: Books, { txid, spends }: TxRecord): Claims => claimsOf(books, txid, spends)
const claimsOfDraft = (books: Books, inputs: readonly Outpoint[]): Claims =>
  claimsOf(books, DRAFT, inputs.map(outpointKey))

function clash(a: Claims, b: Claims): boolean {
  for (const [key, spender] of a) if ((b.get(key) ?? spender) !== spender) return true
  return false
}

const pays = ({ tx }: TxRecord, { script }: TxOutput): boolean =>
  !!tx?.outputs.some((each) => each.script.equals(script))

/** Whether a payment that counts has taken its place, as a speed-up does. */
function isSuperseded(books: Books, { record, output }: Earlier): boolean {
  const { view } = books
  const claims = claimsOfRecord(books, record)
  return view.unconfirmed.some(
    (other) => view.counts(other) && pays(other, output) && clash(claims, claimsOfRecord(books, other))
  )
}

/** A payee who gave a new address is known only by the amount, which says enough only of a payment that failed. */
function earlierPayments(books: Books, outputs: readonly TxOutput[], { txid: except, fee = 0 }: Repeating): Earlier[] {
  const { view, accounts } = books
  const isPayment = ({ value, script }: TxOutput): boolean => value > 0 && !accounts.find(script)
  const scripts = new Set(
    outputs.filter(({ script }) => !accounts.find(script)).map(({ script }) => script.toString('hex'))
  )
  const values = new Set(outputs.filter(isPayment).flatMap(({ value }) => [value, value + fee]))
  if (scripts.size === 0) return []
  return view.unconfirmed.flatMap((record) => {
    if (record.txid === except || !view.isOurs(record)) return []
    const likenesses = record.tx!.outputs.filter(isPayment).map((output) => ({
      record,
      output,
      isSamePayee: scripts.has(output.script.toString('hex')),
      // Either may have had its fee taken out of the amount.
      isSameAmount: values.has(output.value) || values.has(output.value + (view.amounts(record).fee ?? 0))
    }))
    return (
      likenesses.find(({ isSamePayee, isSameAmount }) => isSamePayee && isSameAmount) ??
      likenesses.find(({ isSamePayee }) => isSamePayee) ??
      likenesses.find(({ isSameAmount }) => isSameAmount && !view.counts(record)) ??
      []
    )
  })
}

export class Repeats {
  readonly #books: Books
  readonly #earlier: Earlier[]

  constructor(books: Books, outputs: readonly TxOutput[], repeating: Repeating = {}) {
    this.#books = books
    this.#earlier = earlierPayments(books, outputs, repeating)
  }

  /** Those that could stand in one chain with a payment from these inputs. */
  #beside(inputs: readonly Outpoint[]): Earlier[] {
    if (this.#earlier.length === 0) return []
    const claims = claimsOfDraft(this.#books, inputs)
    return this.#earlier.filter(({ record }) => !clash(claimsOfRecord(this.#books, record), claims))
  }

  /** Those of them that the wallet shows as failed, and that can still be mined. */
  #revivable(inputs: readonly Outpoint[]): Earlier[] {
    const { view } = this.#books
    return this.#beside(inputs).filter(
      (earlier) =>
        ['replaced', 'dropped'].includes(view.standing(earlier.record)) && !isSuperseded(this.#books, earlier)
    )
  }

  /** The coins to spend besides `inputs`, so that no failed payment can be mined with the new one. */
  locks(inputs: readonly Outpoint[], usable: () => readonly OwnedOutput[]): OwnedOutput[] {
    const { view } = this.#books
    const chosen: OwnedOutput[] = []
    for (const { record } of this.#revivable(inputs)) {
      const claims = claimsOfRecord(this.#books, record)
      const excludes = (coins: readonly Outpoint[]): boolean => clash(claims, claimsOfDraft(this.#books, coins))
      if (excludes(chosen)) continue
      const fit = usable().filter((coin) => claims.has(coin.key) || (!coin.record.block && excludes([coin])))
      chosen.push(...fit.sort((a, b) => b.value - a.value).slice(0, 1))
    }
    for (const { record, output } of this.#beside([...inputs, ...chosen])) {
      // It lost to a block that may yet be taken back. That is too unlikely for a warning, but a coin costs little.
      const winner = view.winnerOver(record)
      if (!winner?.block || view.confirmations(winner) >= SETTLED_DEPTH || pays(winner, output)) continue
      if (![...inputs, ...chosen].some(({ txid }) => txid === winner.txid))
        chosen.push(
          ...usable()
            .filter((coin) => coin.record === winner)
            .slice(0, 1)
        )
    }
    return chosen
  }

  /** One for each kind of doubt. `may-pay-twice` is the gravest: the same payment, lately shown as failed. */
  warnings(inputs: readonly Outpoint[], now: number): Warning[] {
    const { view } = this.#books
    const name = ({ record, output, isSamePayee }: Earlier): string =>
      `An earlier payment of ${formatAmount(output.value, 'btc')} to ${isSamePayee ? 'this' : 'another'} address (${record.txid})`
    const beside = this.#beside(inputs)
    const revivable = this.#revivable(inputs)
    const same = revivable.find(
      (each) => each.isSamePayee && each.isSameAmount && now - each.record.seen < LIVELY_SECONDS
    )
    const failed = same ?? revivable[0]
    const pending = beside.find(({ record }) => view.standing(record) === 'pending')
    const unknown = beside.find(({ record }) => view.standing(record) === 'unknown')
    return [
      failed && {
        code: same ? 'may-pay-twice' : 'both-may-confirm',
        message: `${name(failed)} is shown as ${view.standing(failed.record)}, but can still be mined, and this one does not spend its coins. Both may confirm.`
      },
      pending && {
        code: 'both-may-confirm',
        message: `${name(pending)} is still pending. Both may confirm. To hurry that one, speed it up instead.`
      },
      unknown && {
        code: 'may-be-paid',
        message: `${name(unknown)} may have been mined in blocks that this node no longer has. Both may confirm.`
      }
    ].filter((warning) => warning !== undefined)
  }

  /** Payments to the same payees that failed, and that this wallet must never send again beside the new one. */
  displaced(inputs: readonly Outpoint[]): TxRecord[] {
    const { view } = this.#books
    const hasFailed = (earlier: Earlier): boolean => {
      const { record, output } = earlier
      const winner = view.winnerOver(record)
      if (view.counts(record) || view.standing(record) === 'unknown' || (winner && pays(winner, output))) return false
      return !isSuperseded(this.#books, earlier)
    }
    return this.#beside(inputs)
      .filter((earlier) => earlier.isSamePayee && !earlier.record.notes.isAbandoned && hasFailed(earlier))
      .map(({ record }) => record)
  }
}
