import { parseAddress } from '../../../primitives/address.ts'
import { parseWif } from '../../../primitives/wif.ts'
import { RpcError } from '../errors.ts'
import { required, secret, string } from '../params.ts'
import { toolMethod } from '../wallet/method.ts'

// Loaded on first use, to keep the node's start quick.
const messages = () => import('../../../wallet/messages/message.ts')

export const methods = [
  toolMethod({
    name: 'signmessagewithprivkey',
    category: 'Util',
    help: "Signs a message for a key's P2PKH address, and gives the signature in base64.",
    params: {
      privkey: secret(required(string, 'The private key, as WIF.')),
      message: required(string, 'The message.')
    },
    run: async ({ privkey, message }, { node }) =>
      (await messages()).signLegacy(parseWif(privkey, node.network), message)
  }),

  toolMethod({
    name: 'verifymessage',
    category: 'Util',
    help: 'Whether a signature in the legacy form proves a message for a P2PKH address.',
    params: {
      address: required(string, 'The address.'),
      signature: required(string, 'In base64.'),
      message: required(string, 'The message.')
    },
    async run({ address, signature, message }, { node }) {
      const { kind, script } = parseAddress(address, node.network)
      if (kind !== 'p2pkh')
        throw new RpcError('type', 'Only a P2PKH address can be checked here. The app checks others.')
      if (Buffer.from(signature, 'base64').toString('base64') !== signature)
        throw new RpcError('type', 'The signature is not base64')
      return (await messages()).messageProblem(script, message, signature) === undefined
    }
  })
]
