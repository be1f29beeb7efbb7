import { messageOf } from '../../../../shared/errors.ts'
import type { Psbt } from '../../../wallet/psbt/psbt.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import { anything, arrayOf, boolean, hash, integer, objectOf, optional, required, string } from '../params.ts'
import { OUTPUTS_HELP, readOutputs, sighashParam, uint32, within } from '../transaction-params.ts'
import { fundingFields, inputWeight, readFunding } from '../wallet/funding.ts'
import { toolMethod, walletMethod, warningTexts, type WalletTools } from '../wallet/method.ts'

const invalid = (message: string): RpcError => new RpcError('invalid-parameter', message)

const input = objectOf(
  {
    txid: required(hash, 'The transaction of the coin.'),
    vout: required(uint32, 'Its output.'),
    sequence: optional(uint32, "The input's sequence number."),
    weight: optional(inputWeight, "The input's weight once signed, for a coin that is not the wallet's.")
  },
  { ignoresOthers: true }
)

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
      outputs: required(anything, OUTPUTS_HELP),
      locktime: optional(uint32, "The transaction's locktime.", 0),
      options: optional(objectOf(fundingFields), 'How it is funded.', {}),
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
      const funding = readFunding(readOutputs(outputs, network), options, network, inputs.length === 0)
      if (psbtVersion !== 0 && psbtVersion !== 2) throw invalid('The PSBT version can only be 2 or 0')
      const draft = await tools.draftFunded(wallet.purse, { ...funding, inputs, locktime, version })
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
      sighashtype: sighashParam,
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
