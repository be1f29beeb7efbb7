import { RuleError } from '../consensus/rule-error.ts'
import type { AppliedBlock } from '../consensus/spend-rules.ts'
import type { Block } from '../primitives/block.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { ChainState } from './chain-state.ts'

/** Checks the scripts of every transaction that the mempool has not already checked under the same flags. */
export async function checkScripts(
  { pool, mempool }: Pick<ChainState, 'pool' | 'mempool'>,
  block: Block,
  { spent, bounds }: AppliedBlock,
  flags: number
): Promise<void> {
  // Asking needs each wtxid, which is not worth computing for an empty mempool.
  const checkedBy = mempool?.size ? mempool : undefined
  const transactions: Transaction[] = []
  const coins: Buffer[] = []
  block.transactions.forEach((tx, index) => {
    if (index === 0 || checkedBy?.hasVerified(tx, flags)) return
    transactions.push(tx)
    coins.push(spent.subarray(bounds[index], bounds[index + 1]))
  })
  const failure = transactions.length > 0 ? await pool.verify(transactions, coins, flags) : undefined
  if (!failure) return
  const place = `input ${failure.input} of ${transactions[failure.transaction]!.txid}`
  throw new RuleError(`block-script-verify-flag-failed (${failure.message})`, place)
}
