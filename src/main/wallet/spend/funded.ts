// A transaction whose inputs, outputs and their order the caller lays out, and which the wallet only funds.
import type { FeeChoice } from '../../../shared/contract/wallet-types.ts'
import { outpointKey, type Outpoint } from '../../primitives/transaction-fields.ts'
import { WalletError } from '../errors.ts'
import type { OwnedOutput } from '../ledger/records.ts'
import type { Wallet } from '../wallet.ts'
import { asInput, buildDraft, poolsOf, spendableCoins, type Draft, type Shape } from './draft.ts'
import { resolveRate } from './fees.ts'
import type { Input, Payment } from './fund.ts'

/** A coin that is not the wallet's needs its `weight`. */
type GivenInput = Outpoint & { sequence?: number; weight?: number }

export interface Layout extends Omit<Shape, 'keepsOrder'> {
  inputs: readonly GivenInput[]
  payments: readonly Payment[]
  fee: FeeChoice
  changeAt?: number
  /** Which further coins may be added. */
  more?: { allowsUnsafe: boolean; leastDepth: number; mostDepth: number }
}

async function resolveInput({ ledger, node }: Wallet, { weight, ...given }: GivenInput): Promise<Input> {
  const own = ledger.outputs.get(outpointKey(given))
  if (own && weight === undefined) return { ...asInput(own), ...given }
  const output = own ?? (await node.coinSet?.get([given]))?.[0]
  if (!output) throw new WalletError('coin-unavailable', `Not found pre-selected input ${outpointKey(given)}`)
  if (weight === undefined)
    throw new WalletError('coin-unavailable', `Not solvable pre-selected input ${outpointKey(given)}: give its weight.`)
  return {
    ...given,
    value: output.value,
    script: output.script,
    place: own?.place,
    plan: { weight, hasWitness: true, canSign: false }
  }
}

export async function draftFunded(
  wallet: Wallet,
  { inputs, payments, fee, changeAt, more, ...shape }: Layout
): Promise<Draft> {
  if (new Set(inputs.map(outpointKey)).size < inputs.length)
    throw new WalletError('coin-unavailable', 'An input is given twice.')
  const required = await Promise.all(inputs.map((input) => resolveInput(wallet, input)))
  const { view } = wallet
  const accepts = ({ record }: OwnedOutput): boolean => {
    const depth = view.confirmations(record)
    return (
      depth >= more!.leastDepth &&
      depth <= more!.mostDepth &&
      (view.isTrusted(record) || (more!.allowsUnsafe && view.isInMempool(record)))
    )
  }
  const pools = more ? poolsOf(() => spendableCoins(wallet, accepts), required) : []
  return buildDraft(
    wallet,
    { payments, required, pools, rate: resolveRate(fee, wallet.node) },
    { ...shape, keepsOrder: { changeAt } }
  )
}
