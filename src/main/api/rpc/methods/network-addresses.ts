import { sample } from '../../../p2p/random.ts'
import { HOST_KINDS, parseHost } from '../../../p2p/wire/host.ts'
import { RpcError } from '../errors.ts'
import { method } from '../method.ts'
import { integer, optional, string } from '../params.ts'

export const methods = [
  method({
    name: 'getnodeaddresses',
    category: 'Network',
    help: 'Addresses of nodes from the address book, in random order, without the stale and the banned.',
    params: {
      count: optional(integer, 'The most to give, or 0 for all.', 1),
      network: optional(string, `Only of this kind: ${HOST_KINDS.join(', ')}.`)
    },
    run({ count, network: kind }, { node }) {
      const { book, bans } = node.peers
      if (count < 0) throw new RpcError('invalid-parameter', 'The count cannot be negative')
      if (kind !== undefined && !HOST_KINDS.some((known) => known === kind.toLowerCase()))
        throw new RpcError('invalid-parameter', `The network must be one of ${HOST_KINDS.join(', ')}`)
      const all = book.useful
        .filter(({ host }) => !bans.shuns(host))
        .map(({ time, services, host, port }) => {
          return { time, services: Number(services), address: host, port, network: parseHost(host)!.kind }
        })
      const wanted = all.filter(({ network }) => network === (kind?.toLowerCase() ?? network))
      return sample(wanted, count || Infinity)
    }
  })
]
