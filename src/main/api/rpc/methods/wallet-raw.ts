import { isMoney } from '../../../../shared/money.ts'
import { Transaction } from '../../../primitives/transaction.ts'
import { outpointKey } from '../../../primitives/transaction-fields.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import { decodeTransaction } from '../lookup.ts'
import { arrayOf, boolean, hash, objectOf, optional, required, string } from '../params.ts'
import { findPrevouts, prevtxsParam, signedJson } from '../raw-signing.ts'
import { sighashParam, uint32 } from '../transaction-params.ts'
import { fundingFields, inputWeight, readFunding } from '../wallet/funding.ts'
import { walletMethod, warningTexts } from '../wallet/method.ts'

const weighedInput = objectOf({
  txid: required(hash, 'The transaction of the coin.'),
  vout: required(uint32, 'Its output.'),
  weight: required(inputWeight, "The input's weight once signed.")
})

const fundingOptions = objectOf({
  ...fundingFields,
  input_weights: optional(arrayOf(weighedInput), "For inputs that are not the wallet's.", [])
})

export const methods = [
  walletMethod({
    name: 'fundrawtransaction',
    category: 'Rawtransactions',
    help: 'Adds coins and change to a transaction, and signs nothing. Gives it with its fee and the position of its change.',
    params: {
      hexstring: required(string, 'The transaction, as hex.'),
      options: optional(fundingOptions, 'How it is funded.', {}),
      iswitness: optional(boolean, 'Whether it may be in witness form. The default is to try both forms.')
    },
    codes: { 'no-addresses': 'wallet' },
    async run({ hexstring, options, iswitness }, { wallet, tools }) {
      const given = decodeTransaction(hexstring, iswitness)
      const { version, locktime } = given
      if (!given.outputs.every(({ value }) => isMoney(value))) throw new RpcError('wallet', 'An amount is out of range')
      const weights = new Map(options.input_weights.map((input) => [outpointKey(input), input.weight]))
      const inputs = given.inputs.map(({ txid, vout, sequence }) => ({
        txid,
        vout,
        sequence,
        weight: weights.get(outpointKey({ txid, vout }))
      }))
      const funding = readFunding(given.outputs, options, wallet.node.network, true)
      const draft = await tools.draftFunded(wallet.purse, { ...funding, inputs, locktime, version })
      const { tx } = await wallet.psbts.export(draft, {})
      // The inputs given come first, and keep their scripts.
      const withScripts = tx.inputs.map((input, index) => given.inputs[index] ?? input)
      return {
        hex: Transaction.create({ version, locktime, inputs: withScripts, outputs: tx.outputs }).toHex(),
        fee: btc(draft.fee),
        changepos: draft.change?.vout ?? -1,
        warnings: warningTexts(draft.warnings)
      }
    }
  }),

  walletMethod({
    name: 'signrawtransactionwithwallet',
    help: "Signs the wallet's inputs, and keeps the signatures that it has. `errors` lists the inputs still incomplete.",
    params: {
      hexstring: required(string, 'The transaction, as hex.'),
      prevtxs: prevtxsParam,
      sighashtype: sighashParam
    },
    async run({ hexstring, prevtxs, sighashtype }, { node, wallet }) {
      const tx = decodeTransaction(hexstring)
      const claimed = await findPrevouts(node, tx, prevtxs, { needsScripts: false })
      return signedJson(await wallet.psbts.signRaw(tx, claimed, sighashtype))
    }
  })
]
