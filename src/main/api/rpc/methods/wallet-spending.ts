import { DEFAULT_TARGET } from '../../../wallet/spend/fees.ts'
import type { Wallet } from '../../../wallet/wallet.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import { amount, boolean, hash, integer, objectOf, optional, required, string, unsupported } from '../params.ts'
import { walletMethod } from '../wallet/method.ts'
import { feeChoice, feeParams, scriptOf, withinMaxFee } from '../wallet/params.ts'

function needKeys({ vault }: Wallet): void {
  if (!vault.file.allowsKeys) throw new RpcError('wallet', 'Error: Private keys are disabled for this wallet')
  vault.keyring()
}

/** Core gives this one number for whatever keeps `sendtoaddress` from making its transaction. */
const NOT_CREATED = 'wallet-insufficient-funds'

export const methods = [
  walletMethod({
    name: 'sendtoaddress',
    help: 'Pays an address, and gives the transaction id. Where the node has no fee estimate, it needs fee_rate.',
    params: {
      address: required(string, 'Who is paid.'),
      amount: required(amount, 'In BTC.'),
      comment: optional(string, 'A label for the transaction.'),
      comment_to: optional(string, 'A note of who is paid.'),
      subtractfeefromamount: optional(boolean, 'The fee comes out of the amount.', false),
      replaceable: optional(boolean, 'Signal BIP125.', true),
      conf_target: feeParams.conf_target,
      estimate_mode: feeParams.estimate_mode,
      avoid_reuse: unsupported(false),
      fee_rate: feeParams.fee_rate,
      verbose: optional(boolean, 'Give an object with "txid" and "fee_reason".', false)
    },
    codes: {
      'bad-amount': NOT_CREATED,
      'cannot-sign': NOT_CREATED,
      'fee-too-low': NOT_CREATED,
      'insufficient-funds': NOT_CREATED,
      'no-fee-estimate': NOT_CREATED,
      'too-large': NOT_CREATED
    },
    async run(values, { wallet, tools }) {
      const {
        address,
        amount,
        comment: label,
        comment_to: to,
        subtractfeefromamount: subtractFee,
        replaceable
      } = values
      const fee = feeChoice(values) ?? { target: DEFAULT_TARGET }
      scriptOf(address, wallet.network)
      needKeys(wallet)
      const order = { recipients: [{ address, amount, subtractFee }], fee, label, isReplaceable: replaceable }
      const { txid } = await wallet.sender.draftAndSend(() =>
        withinMaxFee({ ...tools.draftPayment(wallet, order), to: to || undefined }, NOT_CREATED)
      )
      return values.verbose ? { txid, fee_reason: 'rate' in fee ? 'Fee rate given' : 'Estimate' } : txid
    }
  }),

  walletMethod({
    name: 'bumpfee',
    help:
      'Replaces a pending payment by one with a higher fee, from its change or another coin. Descendants are replaced too, ' +
      'and their fees covered; "errors" says so.',
    params: {
      txid: required(hash, 'The payment.'),
      options: optional(
        objectOf({
          ...feeParams,
          replaceable: optional(boolean, 'Signal BIP125.', true),
          outputs: unsupported(),
          original_change_index: optional(integer, 'The output that pays the extra fee.')
        }),
        'The new fee. The default is the estimate, or 1 sat/vB more than before.',
        {}
      )
    },
    codes: { 'fee-too-low': 'invalid-parameter' },
    async run({ txid, options }, { wallet, tools }) {
      const { replaceable: isReplaceable, original_change_index: changeVout } = options
      const fee = feeChoice(options)
      needKeys(wallet)
      const record = wallet.record(txid)
      if (record.block || wallet.view.standing(record) === 'conflicted')
        throw new RpcError('misc', 'Transaction has been mined, or is conflicted with a mined transaction')
      if (changeVout !== undefined && !record.tx?.outputs[changeVout])
        throw new RpcError('invalid-parameter', 'Change position is out of range')
      const sent = await wallet.sender.draftAndSend(() =>
        withinMaxFee(tools.draftBump(wallet, record, { fee, isReplaceable, changeVout }))
      )
      const errors = sent.draft.warnings.filter(({ code }) => code === 'cancels-children').map(({ message }) => message)
      return { txid: sent.txid, origfee: btc(wallet.view.amounts(record).fee!), fee: btc(sent.draft.fee), errors }
    }
  })
]
