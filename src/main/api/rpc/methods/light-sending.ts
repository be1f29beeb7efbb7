import { RuleError } from '../../../consensus/rule-error.ts'
import { outputTotal } from '../../../consensus/transaction-rules.ts'
import { Rejection } from '../../../mempool/rejection.ts'
import type { Transaction } from '../../../primitives/transaction.ts'
import { outpointKey } from '../../../primitives/transaction-fields.ts'
import type { Wallet } from '../../../wallet/wallet.ts'
import type { Wallets } from '../../../wallet/wallets.ts'
import { RpcError } from '../errors.ts'

/** Undefined unless the wallets hold every coin that it spends. */
function feeOf(tx: Transaction, wallets: readonly Wallet[]): number | undefined {
  let total = 0
  for (const key of tx.inputs.map(outpointKey)) {
    const coin = wallets.find(({ books }) => books.ledger.outputs.has(key))?.books.ledger.outputs.get(key)
    if (!coin) return undefined
    total += coin.value
  }
  return total - outputTotal(tx)
}

/** `sendrawtransaction` with no mempool and no coins. It throws a `Rejection` where a mempool would. */
export async function sendFromLightNode(wallets: Wallets, tx: Transaction, maxFee: number): Promise<void> {
  const payers = wallets.all.filter(({ books }) =>
    tx.inputs.some((input) => books.ledger.outputs.has(outpointKey(input)))
  )
  try {
    const fee = feeOf(tx, payers)
    if (fee === undefined && maxFee !== Infinity) {
      const why = 'Light mode (--spv) cannot tell the fee of a transaction that spends coins of no wallet here'
      throw new RpcError('verify', `${why}. Give a maxfeerate of 0 to send it unchecked.`)
    }
    if (fee !== undefined && fee > maxFee) throw new Rejection('max-fee', 'max-fee-exceeded')
    if (fee !== undefined && fee < tx.vsize * wallets.node.minFeeRate)
      throw new Rejection('fee', 'min relay fee not met')
    await wallets.node.broadcast(tx)
  } catch (error) {
    throw error instanceof RuleError ? new Rejection('consensus', error.code, error.detail) : error
  }
  // No mempool will tell them that their coins are spent.
  for (const wallet of payers) await wallet.sender.broadcast(tx)
}
