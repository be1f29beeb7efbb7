// What a descriptor means, with no wallet.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { addressOf } from '../../../primitives/address.ts'
import type { Network } from '../../../primitives/network.ts'
import { descriptorChecksum } from '../../../wallet/descriptors/checksum.ts'
import type { Descriptor } from '../../../wallet/descriptors/descriptor.ts'
import { RpcError } from '../errors.ts'
import { optional, required, secret, string } from '../params.ts'
import { toolMethod } from '../wallet/method.ts'
import { range } from '../wallet/params.ts'

const invalid = (message: string): RpcError => new RpcError('invalid-parameter', message)

async function addressesOf(
  descriptor: Descriptor,
  [first, last]: [number, number],
  network: Network
): Promise<string[]> {
  const addresses: string[] = []
  for (let index = first; index <= last; index++) {
    const found = descriptor.scripts(index).flatMap((script) => addressOf(script, network) ?? [])
    if (found.length === 0)
      throw new RpcError('invalid-address-or-key', 'Descriptor does not have a corresponding address')
    addresses.push(...found)
    if (index % 100 === 99) await nextTurn()
  }
  return addresses
}

export const methods = [
  toolMethod({
    name: 'getdescriptorinfo',
    category: 'Util',
    help: 'A descriptor without its private keys, the checksum of the text as given, and whether it is ranged and solvable.',
    params: { descriptor: secret(required(string, 'With or without its checksum.')) },
    run({ descriptor: text }, { node, tools }) {
      const paths = tools.parseDescriptors(text, node.network)
      const [first] = paths as [Descriptor]
      return {
        descriptor: first.toString(),
        multipath_expansion: paths.length > 1 ? paths.map(String) : undefined,
        checksum: descriptorChecksum(text.split('#')[0]!),
        isrange: first.isRanged,
        issolvable: first.isSolvable,
        hasprivatekeys: first.hasPrivateKeys
      }
    }
  }),

  toolMethod({
    name: 'deriveaddresses',
    category: 'Util',
    help: "A descriptor's addresses. One with several paths gives a list for each.",
    params: {
      descriptor: secret(required(string, 'With its checksum.')),
      range: optional(range, 'For a ranged descriptor: the last index, or [first, last].')
    },
    async run({ descriptor: text, range }, { node: { network }, tools }) {
      const paths = tools.parseDescriptors(text, network, { requireChecksum: true })
      if (paths[0]!.isRanged && !range) throw invalid('Range must be specified for a ranged descriptor')
      if (!paths[0]!.isRanged && range) throw invalid('Range should not be specified for an un-ranged descriptor')
      const lists = await Promise.all(paths.map((path) => addressesOf(path, range ?? [0, 0], network)))
      return lists.length > 1 ? lists : lists[0]
    }
  })
]
