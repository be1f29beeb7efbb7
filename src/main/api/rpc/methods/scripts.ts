import { addressOf } from '../../../primitives/address.ts'
import { EMPTY } from '../../../primitives/bytes.ts'
import { MAX_ELEMENT_SIZE, MAX_MULTISIG_KEYS } from '../../../script/script.ts'
import { multisigScript } from '../../../script/templates.ts'
import { withChecksum } from '../../../wallet/descriptors/checksum.ts'
import { isPoint } from '../../../wallet/keys/curve.ts'
import { RpcError } from '../errors.ts'
import { method } from '../method.ts'
import { arrayOf, hex, integer, optional, refine, required, string } from '../params.ts'
import { scriptJson } from '../transaction-json.ts'
import { toolMethod } from '../wallet/method.ts'
import { addressType } from '../wallet/params.ts'

const MULTISIG_FORMS = { legacy: 'sh(_)', 'p2sh-segwit': 'sh(wsh(_))', bech32: 'wsh(_)' }

const scriptHex = refine(string, (text, name) => (text === '' ? EMPTY : hex.parse(text, name)))

const publicKey = refine(string, (text) => {
  const key = Buffer.from(text, 'hex')
  if (key.length * 2 === text.length && isPoint(key)) return key
  throw new RpcError('invalid-address-or-key', 'Each key must be a public key of 33 or 65 bytes, in hex')
})

export const methods = [
  method({
    name: 'decodescript',
    category: 'Rawtransactions',
    help: "A script's opcodes and type, and the P2SH and segwit addresses that would stand for it.",
    params: { hexstring: required(scriptHex, 'The script, in hex.') },
    async run({ hexstring: script }, { node: { network } }) {
      // Loaded on first use, to keep the node's start quick.
      const { wrappingsOf } = await import('../../../wallet/descriptors/wrappings.ts')
      const { p2sh, segwit } = wrappingsOf(script)
      return {
        ...scriptJson(script, network),
        hex: undefined,
        p2sh: p2sh && addressOf(p2sh, network),
        segwit: segwit && {
          ...scriptJson(segwit.script, network),
          ...(segwit.descriptor && { desc: withChecksum(segwit.descriptor) }),
          'p2sh-segwit': addressOf(segwit.nested, network)
        }
      }
    }
  }),

  toolMethod({
    name: 'createmultisig',
    category: 'Util',
    help: 'The address, script and descriptor of a multisig with these keys, in this order. No wallet learns of it.',
    params: {
      nrequired: required(integer, 'How many must sign.'),
      keys: required(arrayOf(publicKey), 'The public keys, in hex.'),
      address_type: optional(addressType, 'legacy, p2sh-segwit or bech32.', 'legacy')
    },
    run({ nrequired: needed, keys, address_type: asked }, { node: { network }, tools }) {
      if (asked === 'bech32m') throw new RpcError('invalid-address-or-key', 'Taproot has no multisig of this kind')
      if (needed < 1 || needed > keys.length || keys.length > MAX_MULTISIG_KEYS)
        throw new RpcError('invalid-parameter', `Give up to ${MAX_MULTISIG_KEYS} keys, and require from one to all`)
      const type = keys.every(({ length }) => length === 33) ? asked : 'legacy'
      const redeemScript = multisigScript(needed, keys)
      if (type === 'legacy' && redeemScript.length > MAX_ELEMENT_SIZE)
        throw new RpcError('invalid-parameter', `P2SH takes a script of ${MAX_ELEMENT_SIZE} bytes at most`)
      const multi = `multi(${needed},${keys.map((key) => key.toString('hex')).join(',')})`
      const [descriptor] = tools.parseDescriptors(MULTISIG_FORMS[type].replace('_', multi), network)
      return {
        address: addressOf(descriptor!.script(0), network),
        redeemScript,
        descriptor: descriptor!.toString(),
        warnings: type === asked ? undefined : ['The address is a legacy one, since segwit takes only compressed keys.']
      }
    }
  })
]
