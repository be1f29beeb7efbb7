// What the user should know before signing. A draft and a PSBT from elsewhere are judged alike.
import type { Warning } from '../../../shared/contract/wallet-types.ts'
import { destinationOf } from '../../primitives/address.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import type { TxOutput } from '../../primitives/transaction-fields.ts'
import type { Books } from '../ledger/books.ts'
import { totalValue } from '../ledger/records.ts'
import { staysWithOwner } from './change.ts'
import { feeWarnings } from './fees.ts'
import type { Purse } from './purse.ts'
import { Repeats } from './repeats.ts'

interface Spending {
  tx: Transaction
  /** What its inputs spend, as far as that is known. */
  spent: readonly TxOutput[]
  fee: number | undefined
  /** As miners see it. */
  rate: number | undefined
  /** It keeps the inputs of the payment that it replaces, and so repeats no more than that did. */
  isReplacement?: boolean
}

/** An output that is shown as ours may be one that the wallet only watches. */
function otherKeysWarnings({ accounts }: Books, { spent, tx }: Spending): Warning[] {
  const coins = spent.map(({ value, script }) => ({ value, place: accounts.find(script) }))
  const paid = new Set(tx.outputs.flatMap(({ script }) => accounts.find(script)?.account ?? []))
  if ([...paid].every((account) => staysWithOwner(account, coins))) return []
  const message =
    'What comes back to this wallet goes to other keys than those of the coins. Check that you can spend it.'
  return [{ code: 'other-keys', message }]
}

export function spendingWarnings({ books, node, caveats }: Purse, spending: Spending): Warning[] {
  const { accounts, ledger, view } = books
  const { tx, spent, fee, rate } = spending
  const foreign = tx.outputs.filter(({ script }) => !accounts.find(script))
  const warnings = fee === undefined ? [] : feeWarnings(fee, rate, totalValue(foreign), node)
  const warn = (code: string, message: string): void => void warnings.push({ code, message })

  const unknown = foreign.find(({ script }) => destinationOf(script)?.kind === 'future-witness')
  if (unknown)
    warn(
      'unknown-address-type',
      `${books.addressOf(unknown.script)} is of a kind that has no rules yet. Anyone could take what is sent to it.`
    )
  // The coins of a replacement vanish if what it replaced is mined after all.
  const parents = tx.inputs.flatMap((input) => ledger.records.get(input.txid) ?? [])
  if (parents.some((record) => !view.isTrusted(record) || (!record.block && record.notes.replaces)))
    warn('unconfirmed-input', 'It spends a coin that is unconfirmed, and fails if that payment does.')
  warnings.push(...otherKeysWarnings(books, spending))
  if (!spending.isReplacement && spent.some(({ script }) => accounts.find(script)))
    warnings.push(...new Repeats(books, tx.outputs, { txid: tx.txid, fee }).warnings(tx.inputs, node.clock.now()))
  return [...warnings, ...caveats()]
}
