import { Transaction } from '../../../primitives/transaction.ts'
import { SEQUENCE_FINAL } from '../../../primitives/transaction-fields.ts'
import { parseWif } from '../../../primitives/wif.ts'
import { RpcError } from '../errors.ts'
import { decodeTransaction } from '../lookup.ts'
import { method } from '../method.ts'
import { anything, arrayOf, boolean, hash, objectOf, optional, required, secret, string } from '../params.ts'
import { findPrevouts, prevtxsParam, signedJson } from '../raw-signing.ts'
import { OUTPUTS_HELP, readOutputs, sighashParam, uint32, within } from '../transaction-params.ts'
import { toolMethod } from '../wallet/method.ts'

/** The highest sequence that signals BIP125. */
const REPLACEABLE = SEQUENCE_FINAL - 2

const input = objectOf(
  {
    txid: required(hash, 'The transaction of the coin.'),
    vout: optional(uint32, 'Its output, which must be given.'),
    sequence: optional(uint32, "The input's sequence number.")
  },
  { ignoresOthers: true }
)

// Loaded on first use, to keep the node's start quick.
const signing = () => import('../../../wallet/psbt/raw.ts')

export const methods = [
  method({
    name: 'createrawtransaction',
    category: 'Rawtransactions',
    help: 'An unsigned transaction with exactly these inputs and outputs, as hex. What the outputs leave is the fee.',
    params: {
      inputs: optional(arrayOf(input), 'The coins that it spends.', []),
      outputs: required(anything, OUTPUTS_HELP),
      locktime: optional(uint32, 'A height or a time.', 0),
      replaceable: optional(boolean, 'Signal BIP125. The default is true.'),
      version: optional(within(1, 3), "The transaction's version.", 2)
    },
    run({ inputs: given, outputs, locktime, replaceable, version }, { node }) {
      const usual = replaceable === false ? SEQUENCE_FINAL - Number(locktime !== 0) : REPLACEABLE
      const inputs = given.map(({ txid, vout, sequence = usual }) => {
        if (vout === undefined) throw new RpcError('invalid-parameter', 'Each input needs its vout')
        return { txid, vout, sequence }
      })
      if (replaceable && inputs.length > 0 && inputs.every(({ sequence }) => sequence > REPLACEABLE))
        throw new RpcError('invalid-parameter', 'It is to be replaceable, but no sequence given signals that')
      return Transaction.create({ version, locktime, inputs, outputs: readOutputs(outputs, node.network) }).toHex()
    }
  }),

  toolMethod({
    name: 'signrawtransactionwithkey',
    category: 'Rawtransactions',
    help: 'Signs what these keys can, and keeps the signatures that it has. `errors` lists the inputs still incomplete.',
    params: {
      hexstring: required(string, 'The transaction, as hex.'),
      privkeys: secret(required(arrayOf(string), 'The private keys, as WIF.')),
      prevtxs: prevtxsParam,
      sighashtype: sighashParam
    },
    async run({ hexstring, privkeys, prevtxs, sighashtype }, { node }) {
      const tx = decodeTransaction(hexstring)
      for (const key of privkeys) parseWif(key, node.network)
      const [{ RawSigning }, { Keyring }] = await Promise.all([
        signing(),
        import('../../../wallet/descriptors/keyring.ts')
      ])
      const raw = new RawSigning([tx], await findPrevouts(node, tx, prevtxs))
      await raw.sign(new Keyring(privkeys, node.network), sighashtype)
      return signedJson(raw.result())
    }
  }),

  toolMethod({
    name: 'combinerawtransaction',
    category: 'Rawtransactions',
    help: 'Merges the signatures of copies of one transaction, and gives it as hex.',
    params: { txs: required(arrayOf(string), 'The copies, as hex.') },
    async run({ txs }, { node }) {
      const { RawSigning, withoutSignatures } = await signing()
      const copies = txs.map((text) => decodeTransaction(text))
      if (copies.length < 2) throw new RpcError('deserialization', 'Give at least two copies')
      if (new Set(copies.map((copy) => withoutSignatures(copy).txid)).size > 1)
        throw new RpcError('invalid-parameter', 'These are not copies of one transaction')
      const prevouts = await findPrevouts(node, copies[0]!, [])
      if (!prevouts.every(Boolean)) throw new RpcError('verify', 'It spends a coin that is unknown or spent')
      return new RawSigning(copies, prevouts).result().tx.toHex()
    }
  })
]
