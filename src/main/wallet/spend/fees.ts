import type { FeeChoice, Warning } from '../../../shared/contract/wallet-types.ts'
import { COIN } from '../../../shared/money.ts'
import { feeAt } from '../../mempool/fee-rate.ts'
import { WalletError } from '../errors.ts'
import type { WalletNode } from '../wallet-node.ts'

export type FeeSource = Pick<
  WalletNode,
  'estimateFeeRate' | 'minFeeRate' | 'incrementalFeeRate' | 'fallbackFeeRate' | 'ownMinFeeRate'
>

export const DEFAULT_TARGET = 6
/** Bitcoin Core's default `-maxtxfee`. */
export const HIGHEST_USUAL_FEE = COIN / 10
const HIGHEST_USUAL_RATE = 500
const SLOWEST_TARGET = 144

/** A rate in sat/vB counts to three decimals. */
export const feeFor = (rate: number, vsize: number): number => feeAt(Math.round(rate * 1000), vsize)

export const rateOf = (fee: number, vsize: number): number => Math.round((fee * 1000) / vsize) / 1000

export const leastRate = (node: FeeSource): number => Math.max(node.minFeeRate, node.ownMinFeeRate ?? 0)

export function resolveRate(choice: FeeChoice, node: FeeSource): number {
  const least = leastRate(node)
  if ('rate' in choice) {
    if (choice.rate >= least) return choice.rate
    throw new WalletError(
      'fee-too-low',
      `Fee rate (${choice.rate} sat/vB) is lower than the minimum of ${least} sat/vB.`
    )
  }
  const estimate = node.estimateFeeRate(choice.target, choice.conservative) ?? node.fallbackFeeRate
  if (estimate !== undefined) return Math.max(estimate, least)
  throw new WalletError('no-fee-estimate', 'Fee estimation failed: the node has no estimate yet. Enter a fee rate.')
}

/** `rate` is what miners see, and `paid` what goes to others. */
export function feeWarnings(fee: number, rate: number | undefined, paid: number, node: FeeSource): Warning[] {
  const [fastest, slowest] = [node.estimateFeeRate(1), node.estimateFeeRate(SLOWEST_TARGET)]
  const high = (message: string): Warning[] => [{ code: 'high-fee', message }]
  if (fee > HIGHEST_USUAL_FEE) return high('The fee is more than 0.1 BTC.')
  if (rate !== undefined && rate > (fastest === undefined ? HIGHEST_USUAL_RATE : Math.max(fastest * 5, 10)))
    return high(`${rate} sat/vB is far more than ${fastest === undefined ? 'is usual' : 'the next block needs'}.`)
  if (paid > 0 && fee > paid / 10) return high(`The fee is ${Math.round((fee / paid) * 100)}% of the payment.`)
  if (rate === undefined || rate >= Math.max(slowest ?? 1, node.minFeeRate)) return []
  return [{ code: 'low-fee', message: `At ${rate} sat/vB it may take days to confirm, or never.` }]
}
