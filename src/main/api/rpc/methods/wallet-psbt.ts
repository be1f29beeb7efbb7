import { messageOf } from '../../../../shared/errors.ts'
import type { Network } from '../../../primitives/network.ts'
import { SigHash } from '../../../script/sighash.ts'
import { nullDataScript } from '../../../script/templates.ts'
import type { Psbt } from '../../../wallet/psbt/psbt.ts'
import { DEFAULT_TARGET } from '../../../wallet/spend/fees.ts'
import type { Payment } from '../../../wallet/spend/fund.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import {
  amount,
  anything,
  arrayOf,
  boolean,
  entriesOf,
  hash,
  hex,
  integer,
  objectOf,
  optional,
  refine,
  required,
  string,
  unsupported,
  type Kind
} from '../params.ts'
import { toolMethod, walletMethod, warningTexts, type WalletTools } from '../wallet/method.ts'
import { addressType, feeChoice, feeParams, scriptOf } from '../wallet/params.ts'

const invalid = (message: string): RpcError => new RpcError('invalid-parameter', message)

function within(least: number, most: number): Kind<number> {
  return refine(integer, (value, name) => {
    if (value < least || value > most) throw invalid(`Invalid parameter, ${name} out of range`)
    return value
  })
}

const uint32 = within(0, 0xffffffff)

const hashType = refine(string, (text) => {
  const [, base, anyone] = /^(DEFAULT$|ALL|NONE|SINGLE)(\|ANYONECANPAY)?$/.exec(text) ?? []
  if (!base) throw invalid(`'${text}' is not a valid sighash parameter.`)
  return SigHash[base as keyof typeof SigHash] | (anyone ? SigHash.ANYONECANPAY : 0)
})

const input = objectOf(
  {
    txid: required(hash, 'The transaction of the coin.'),
    vout: required(uint32, 'Its output.'),
    sequence: optional(uint32, "The input's sequence number."),
    weight: optional(within(165, 400_000), "The input's weight once signed, for a coin that is not the wallet's.")
  },
  { ignoresOthers: true }
)

const fundingOptions = objectOf({
  add_inputs: optional(boolean, 'Add coins as needed. The default is true only where no input is given.'),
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
})

function readPayments(outputs: unknown, payers: readonly number[], network: Network): Payment[] {
  const entries = (Array.isArray(outputs) ? outputs : [outputs]).flatMap((output) =>
    entriesOf(anything).parse(output, 'outputs')
  )
  if (entries.length === 0) throw invalid('TX must have at least one output')
  if (new Set(entries.map(([key]) => key)).size < entries.length)
    throw invalid('Invalid parameter, duplicated address or data')
  if (new Set(payers).size < payers.length || payers.some((index) => !entries[index]))
    throw invalid('Invalid parameter, a position to subtract the fee from is repeated or out of range')
  return entries.map(([key, value], index) => ({
    ...(key === 'data'
      ? { script: nullDataScript(hex.parse(value, 'Data')), value: 0 }
      : { script: scriptOf(key, network), value: amount.parse(value, key) }),
    role: payers.includes(index) ? 'pays-fee' : undefined
  }))
}

function decode(text: string, tools: WalletTools): Psbt {
  try {
    if (text.length % 4 !== 0 || /[^A-Za-z0-9+/=]|=[^=]/.test(text)) throw new Error('invalid base64')
    return tools.Psbt.fromBytes(Buffer.from(text, 'base64'))
  } catch (error) {
    throw new RpcError('deserialization', `TX decode failed ${messageOf(error)}`)
  }
}

export const methods = [
  walletMethod({
    name: 'walletcreatefundedpsbt',
    help: 'Makes an unsigned PSBT, adding coins and change as needed. Gives it with its fee and the position of its change.',
    params: {
      inputs: optional(arrayOf(input), 'Coins that it must spend.', []),
      outputs: required(anything, 'A list of {"ADDRESS": amount} and at most one {"data": hex}.'),
      locktime: optional(uint32, "The transaction's locktime.", 0),
      options: optional(fundingOptions, 'How it is funded.', {}),
      bip32derivs: optional(boolean, 'Include where the keys come from.', true),
      version: optional(within(1, 3), "The transaction's version.", 2),
      psbt_version: optional(integer, '0 (BIP174) or 2 (BIP370).', 0)
    },
    codes: { 'no-addresses': 'wallet' },
    async run(
      { inputs, outputs, locktime, options, bip32derivs, version, psbt_version: psbtVersion },
      { wallet, tools }
    ) {
      const { network } = wallet.node
      const changeAddress = options.changeAddress ?? options.change_address
      const changeAt = options.changePosition ?? options.change_position
      const payments = readPayments(
        outputs,
        options.subtractFeeFromOutputs ?? options.subtract_fee_from_outputs ?? [],
        network
      )
      if (psbtVersion !== 0 && psbtVersion !== 2) throw invalid('The PSBT version can only be 2 or 0')
      if (options.feeRate !== undefined && options.fee_rate !== undefined)
        throw invalid('Cannot specify both fee_rate (sat/vB) and feeRate (BTC/kvB)')
      if (changeAddress && options.change_type)
        throw invalid('Cannot specify both change address and address type options')
      if (changeAt !== undefined && (changeAt < 0 || changeAt > payments.length))
        throw invalid('changePosition out of bounds')

      const more = {
        allowsUnsafe: options.include_unsafe,
        leastDepth: options.minconf,
        mostDepth: options.maxconf ?? Infinity
      }
      const draft = await tools.draftFunded(wallet.purse, {
        ...{ inputs, payments, locktime, version, changeAt },
        fee: feeChoice({ ...options, fee_rate: options.fee_rate ?? options.feeRate }) ?? { target: DEFAULT_TARGET },
        more: (options.add_inputs ?? inputs.length === 0) ? more : undefined,
        changeScript: changeAddress ? scriptOf(changeAddress, network) : undefined,
        changeType: options.change_type,
        isReplaceable: options.replaceable,
        locksCoins: options.lockUnspents
      })
      const psbt = await wallet.psbts.export(draft, { version: psbtVersion })
      if (!bip32derivs) tools.removeOrigins(psbt)
      return {
        psbt: psbt.toBase64(),
        fee: btc(draft.fee),
        changepos: draft.change?.vout ?? -1,
        warnings: warningTexts(draft.warnings)
      }
    }
  }),

  walletMethod({
    name: 'walletprocesspsbt',
    help: 'Adds what the wallet knows to a PSBT, and signs it. One that misstates a coin is refused. Gives "hex" once it is complete.',
    params: {
      psbt: required(string, 'In base64.'),
      sign: optional(boolean, 'Sign it too. The wallet must be unlocked.', true),
      sighashtype: optional(hashType, 'DEFAULT, or ALL, NONE or SINGLE with or without |ANYONECANPAY.'),
      bip32derivs: optional(boolean, 'Include where the keys come from.', true),
      finalize: optional(boolean, 'Finalise the inputs that are ready.', true)
    },
    async run({ psbt: text, sign, sighashtype, bip32derivs, finalize }, { wallet, tools }) {
      const psbt = decode(text, tools)
      if (sign) await wallet.guard.keyring()
      const spent = await wallet.psbts.update(psbt)
      if (sign) await wallet.psbts.sign(psbt, spent, sighashtype)
      const tx =
        finalize || psbt.inputs.every((_, index) => psbt.isFinal(index)) ? tools.finalize(psbt, spent) : undefined
      if (!bip32derivs) tools.removeOrigins(psbt)
      return { psbt: psbt.toBase64(), complete: tx !== undefined, hex: tx?.toHex() }
    }
  }),

  toolMethod({
    name: 'combinepsbt',
    category: 'Rawtransactions',
    help: 'Merges PSBTs of one transaction.',
    params: { txs: required(arrayOf(string), 'Each in base64.') },
    codes: { 'bad-psbt': 'invalid-parameter' },
    run({ txs }, { tools }) {
      const [psbt, ...others] = txs.map((text) => decode(text, tools))
      if (!psbt) throw invalid("Parameter 'txs' cannot be empty")
      for (const other of others) psbt.combine(other)
      return psbt.toBase64()
    }
  }),

  toolMethod({
    name: 'finalizepsbt',
    category: 'Rawtransactions',
    help: 'Finalises a PSBT. Gives "hex" if it is complete and passes the script check, and else "psbt".',
    params: {
      psbt: required(string, 'In base64.'),
      extract: optional(boolean, 'Give the transaction, not the PSBT.', true)
    },
    run({ psbt: text, extract }, { tools }) {
      const psbt = decode(text, tools)
      const tx = tools.finalize(psbt, tools.spentOutputs(psbt))
      return { ...(tx && extract ? { hex: tx.toHex() } : { psbt: psbt.toBase64() }), complete: tx !== undefined }
    }
  })
]
