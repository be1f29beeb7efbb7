import type { Warning } from '../../../shared/contract/wallet-types.ts'
import { addressOf, destinationOf } from '../../primitives/address.ts'
import type { TxOutput } from '../../primitives/transaction-fields.ts'
import { totalValue } from '../ledger/records.ts'
import type { Wallet } from '../wallet.ts'
import { staysWithOwner } from './change.ts'
import type { Draft } from './draft.ts'
import { feeWarnings } from './fees.ts'

/** An output that is shown as ours may be one that the wallet only watches. */
export function otherKeysWarnings(
  { accounts }: Wallet,
  spent: readonly TxOutput[],
  outputs: readonly TxOutput[]
): Warning[] {
  const coins = spent.map(({ value, script }) => ({ value, place: accounts.find(script) }))
  const paid = new Set(outputs.flatMap(({ script }) => accounts.find(script)?.account ?? []))
  if ([...paid].every((account) => staysWithOwner(account, coins))) return []
  const message =
    'What comes back to this wallet goes to other keys than those of the coins. Check that you can spend it.'
  return [{ code: 'other-keys', message }]
}

/** What the user should know before signing a draft of our own. */
export function draftWarnings(wallet: Wallet, { tx, inputs, fee, vsize }: Omit<Draft, 'warnings'>): Warning[] {
  const { accounts, ledger, network, node, search, view } = wallet
  const foreign = tx.outputs.filter(({ script }) => !accounts.find(script))
  const warnings = feeWarnings(fee, vsize, totalValue(foreign), node)
  const warn = (code: string, message: string): void => void warnings.push({ code, message })

  const unknown = foreign.find(({ script }) => destinationOf(script)?.kind === 'future-witness')
  if (unknown)
    warn(
      'unknown-address-type',
      `${addressOf(unknown.script, network)} is of a kind that has no rules yet. Anyone could take what is sent to it.`
    )
  // The coins of a replacement vanish if what it replaced is mined after all.
  const records = inputs.flatMap((input) => ledger.records.get(input.txid) ?? [])
  if (records.some((record) => !view.isTrusted(record) || (!record.block && record.notes.replaces)))
    warn('unconfirmed-input', 'It spends a coin that is unconfirmed, and fails if that payment does.')
  warnings.push(...otherKeysWarnings(wallet, inputs, tx.outputs))
  if (node.isSyncing || (search.state && ledger.snapshotHeight === undefined))
    warn('not-caught-up', 'The wallet has not seen the whole chain yet. It may have more coins, or these may be spent.')
  return warnings
}
