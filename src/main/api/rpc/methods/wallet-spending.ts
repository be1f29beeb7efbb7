import { DEFAULT_TARGET } from '../../../wallet/spend/fees.ts'
import type { Wallet } from '../../../wallet/wallet.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import {
  amount,
  arrayOf,
  boolean,
  hash,
  integer,
  objectOf,
  optional,
  required,
  string,
  unsupported
} from '../params.ts'
import { walletMethod, warningTexts } from '../wallet/method.ts'
import { feeChoice, feeParams, scriptOf } from '../wallet/params.ts'

async function needKeys({ vault, guard }: Wallet): Promise<void> {
  if (!vault.file.allowsKeys) throw new RpcError('wallet', 'Error: Private keys are disabled for this wallet')
  await guard.keyring()
}

const outpoint = objectOf(
  {
    txid: required(hash, 'The transaction of the coin.'),
    vout: required(integer, 'Its output.')
  },
  { ignoresOthers: true }
)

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
      verbose: optional(boolean, 'Give an object with "txid", "fee_reason" and what a review would warn of.', false)
    },
    codes: {
      'bad-amount': NOT_CREATED,
      'cannot-sign': NOT_CREATED,
      'fee-too-high': NOT_CREATED,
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
      scriptOf(address, wallet.node.network)
      await needKeys(wallet)
      const order = { recipients: [{ address, amount, subtractFee }], fee, label, isReplaceable: replaceable }
      const { txid, draft } = await wallet.sender.sendUnreviewed(() => ({
        ...tools.draftPayment(wallet.purse, order),
        to: to || undefined
      }))
      const reason = 'rate' in fee ? 'Fee rate given' : 'Estimate'
      return values.verbose ? { txid, fee_reason: reason, warnings: warningTexts(draft.warnings) } : txid
    }
  }),

  walletMethod({
    name: 'bumpfee',
    help:
      'Replaces a pending payment by one with a higher fee, from its change or another coin. It is refused while the ' +
      'wallet has spent from it. What others made from it is outbid if the rate allows, and "errors" says so.',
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
      await needKeys(wallet)
      const record = wallet.books.record(txid)
      if (record.block || wallet.books.view.standing(record) === 'conflicted')
        throw new RpcError('misc', 'Transaction has been mined, or is conflicted with a mined transaction')
      const sent = await wallet.sender.sendUnreviewed(() =>
        tools.draftBump(wallet.purse, record, { fee, isReplaceable, changeVout })
      )
      const errors = sent.draft.warnings.filter(({ code }) => code === 'cancels-children').map(({ message }) => message)
      return { txid: sent.txid, origfee: btc(wallet.books.view.amounts(record).fee!), fee: btc(sent.draft.fee), errors }
    }
  }),

  walletMethod({
    name: 'lockunspent',
    help: 'Keeps payments off coins, or lets them use the coins again. Unlocking with no list unlocks and thaws all.',
    params: {
      unlock: required(boolean, 'True to unlock, false to lock.'),
      transactions: optional(arrayOf(outpoint), 'The coins.'),
      persistent: optional(boolean, 'Freeze them, as the app does, so that a restart does not unlock them.', false)
    },
    async run({ unlock, transactions, persistent }, { wallet, tools }) {
      const coins = transactions ?? (unlock ? tools.lockedCoins(wallet.books) : [])
      tools.setLocked(wallet.books, coins, { isLocked: !unlock, isLasting: persistent })
      await wallet.save()
      return true
    }
  }),

  walletMethod({
    name: 'listlockunspent',
    help: 'The coins that are locked or frozen.',
    run: (_, { wallet, tools }) => tools.lockedCoins(wallet.books).map(({ txid, vout }) => ({ txid, vout }))
  })
]
