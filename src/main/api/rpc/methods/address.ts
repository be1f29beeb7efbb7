import { AddressError, parseAddress, type AddressKind } from '../../../primitives/address.ts'
import { method } from '../method.ts'
import { required, string } from '../params.ts'

const SCRIPT_KINDS: readonly AddressKind[] = ['p2sh', 'p2wsh', 'p2tr', 'anchor']

export const methods = [
  method({
    name: 'validateaddress',
    category: 'Util',
    help: "Whether an address is valid on this network. It gives the address's script, or the reason and its place.",
    params: { address: required(string, 'The address.') },
    run({ address }, { node }) {
      try {
        const { kind, script, payload, witnessVersion } = parseAddress(address, node.network)
        const isWitness = witnessVersion !== undefined
        return {
          isvalid: true,
          address: isWitness ? address.toLowerCase() : address,
          scriptPubKey: script,
          isscript: kind === 'future-witness' ? undefined : SCRIPT_KINDS.includes(kind),
          iswitness: isWitness,
          ...(isWitness && kind !== 'anchor' && { witness_version: witnessVersion, witness_program: payload })
        }
      } catch (error) {
        if (!(error instanceof AddressError)) throw error
        return { isvalid: false, error_locations: [error.position ?? []].flat(), error: error.message }
      }
    }
  })
]
