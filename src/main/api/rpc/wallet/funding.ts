// The options of the methods that add coins and change to a transaction.
import type { Network } from '../../../primitives/network.ts'
import type { TxOutput } from '../../../primitives/transaction-fields.ts'
import { DEFAULT_TARGET } from '../../../wallet/spend/fees.ts'
import type { Layout } from '../../../wallet/spend/funded.ts'
import { RpcError } from '../errors.ts'
import { amount, arrayOf, boolean, integer, optional, string, unsupported, type Values } from '../params.ts'
import { uint32, within } from '../transaction-params.ts'
import { addressType, feeChoice, feeParams, scriptOf } from './params.ts'

const invalid = (message: string): RpcError => new RpcError('invalid-parameter', message)

export const inputWeight = within(165, 400_000)

export const fundingFields = {
  add_inputs: optional(boolean, 'Add coins as needed. For a new PSBT that names inputs, the default is false.'),
  include_unsafe: optional(boolean, 'Also unconfirmed coins that others sent.', false),
  minconf: optional(uint32, 'The fewest confirmations of an added coin.', 0),
  maxconf: optional(uint32, 'The most confirmations of an added coin.'),
  changeAddress: optional(string, 'Where the change goes.'),
  change_address: optional(string, 'The same.'),
  changePosition: optional(integer, "The change's position. The default is random."),
  change_position: optional(integer, 'The same.'),
  change_type: optional(addressType, "The change's address type."),
  includeWatching: unsupported(false, true),
  lockUnspents: optional(boolean, 'Lock the coins that it spends, until a restart or lockunspent.', false),
  ...feeParams,
  feeRate: optional(amount, 'In BTC/kvB, in place of fee_rate.'),
  subtractFeeFromOutputs: optional(arrayOf(integer), 'The outputs that share the fee.'),
  subtract_fee_from_outputs: optional(arrayOf(integer), 'The same.'),
  replaceable: optional(boolean, 'Signal BIP125.', true),
  max_tx_weight: unsupported(400_000),
  solving_data: unsupported()
}

export function readFunding(
  outputs: readonly TxOutput[],
  options: Values<typeof fundingFields>,
  network: Network,
  usuallyAdds: boolean
): Omit<Layout, 'inputs'> {
  const changeAddress = options.changeAddress ?? options.change_address
  const changeAt = options.changePosition ?? options.change_position
  const payers = options.subtractFeeFromOutputs ?? options.subtract_fee_from_outputs ?? []
  if (outputs.length === 0) throw invalid('TX must have at least one output')
  if (new Set(payers).size < payers.length || payers.some((index) => !outputs[index]))
    throw invalid('Invalid parameter, a position to subtract the fee from is repeated or out of range')
  if (options.feeRate !== undefined && options.fee_rate !== undefined)
    throw invalid('Cannot specify both fee_rate (sat/vB) and feeRate (BTC/kvB)')
  if (changeAddress && options.change_type) throw invalid('Cannot specify both change address and address type options')
  if (changeAt !== undefined && (changeAt < 0 || changeAt > outputs.length))
    throw invalid('changePosition out of bounds')

  const more = {
    allowsUnsafe: options.include_unsafe,
    leastDepth: options.minconf,
    mostDepth: options.maxconf ?? Infinity
  }
  return {
    payments: outputs.map(({ script, value }, i) => ({
      script,
      value,
      role: payers.includes(i) ? 'pays-fee' : undefined
    })),
    changeAt,
    fee: feeChoice({ ...options, fee_rate: options.fee_rate ?? options.feeRate }) ?? { target: DEFAULT_TARGET },
    more: (options.add_inputs ?? usuallyAdds) ? more : undefined,
    changeScript: changeAddress ? scriptOf(changeAddress, network) : undefined,
    changeType: options.change_type,
    isReplaceable: options.replaceable,
    locksCoins: options.lockUnspents
  }
}
