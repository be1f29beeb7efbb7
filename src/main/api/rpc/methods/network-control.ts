import { formatEndpoint, parseEndpoint } from '../../../p2p/endpoint.ts'
import { RpcError } from '../errors.ts'
import { method } from '../method.ts'
import { checkV2, withCoreErrors } from '../network-errors.ts'
import { boolean, integer, optional, required, string } from '../params.ts'

function canonicalAddress(text: string, defaultPort: number): string | undefined {
  try {
    return formatEndpoint(parseEndpoint(text, defaultPort))
  } catch {
    return undefined
  }
}

export const methods = [
  method({
    name: 'addnode',
    category: 'Network',
    help: 'Keeps a connection to a node until the program stops, ceases to, or tries one once.',
    params: {
      node: required(string, 'The host, with or without a port.'),
      command: required(string, '"add", "remove" or "onetry".'),
      v2transport: optional(boolean, 'Whether to try BIP324 encryption first. By default, as --v2transport says.')
    },
    run({ node: name, command, v2transport }, { node }) {
      const { chosen } = node.peers
      checkV2(node, v2transport)
      if (command === 'add') return withCoreErrors(() => chosen.add(name, v2transport))
      if (command === 'remove') return withCoreErrors(() => chosen.remove(name))
      if (command === 'onetry') return withCoreErrors(() => chosen.tryOnce(name, v2transport))
      throw new RpcError('misc', 'addnode: the command must be "add", "remove" or "onetry"')
    }
  }),

  method({
    name: 'getaddednodeinfo',
    category: 'Network',
    help: 'The nodes of --connect, --addnode and addnode, and whether each is connected.',
    params: { node: optional(string, 'Only this node, written as it was added.') },
    run({ node: only }, { node }) {
      const chosen = node.peers.chosen.list().filter(({ name }) => name === (only ?? name))
      if (only !== undefined && chosen.length === 0)
        throw new RpcError('client-node-not-added', 'Error: Node has not been added.')
      return chosen.map(({ name, peer }) => ({
        addednode: name,
        connected: peer !== undefined,
        addresses: peer ? [{ address: peer.address, connected: 'outbound' }] : []
      }))
    }
  }),

  method({
    name: 'disconnectnode',
    category: 'Network',
    help: 'Closes one connection, chosen by address or by id.',
    params: {
      address: optional(string, 'As getpeerinfo gives it. Leave it empty to use nodeid.'),
      nodeid: optional(integer, 'As getpeerinfo gives it.')
    },
    run({ address, nodeid }, { node }) {
      if (nodeid === undefined ? address === undefined : address)
        throw new RpcError('invalid-params', 'Only one of address and nodeid should be provided.')
      const wanted = address && canonicalAddress(address, node.network.port)
      const peer =
        node.peers.connections.find((each) => each.id === nodeid || each.address === wanted) ??
        node.peers.chosen.list().find(({ endpoint }) => formatEndpoint(endpoint) === wanted)?.peer
      if (!peer) throw new RpcError('client-node-not-connected', 'Node not found in connected nodes')
      node.peers.disconnect(peer)
    }
  }),

  method({
    name: 'setnetworkactive',
    category: 'Network',
    help: 'Closes every connection and makes no more, or starts again. Gives the new state.',
    params: { state: required(boolean, 'Whether to use the network.') },
    run: ({ state }, { node }) => (node.peers.isActive = state)
  }),

  method({
    name: 'setban',
    category: 'Network',
    help: 'Bans an address or a subnet, and closes its connections, or lifts such a ban.',
    params: {
      subnet: required(string, 'An address, with or without /bits or /netmask.'),
      command: required(string, '"add" or "remove".'),
      bantime: optional(integer, 'How many seconds the ban lasts; 0 means as --bantime says.', 0),
      absolute: optional(boolean, 'Whether bantime is the Unix time at which it ends.', false)
    },
    run({ subnet, command, bantime, absolute }, { node }) {
      const { bans } = node.peers
      const now = node.clock.now()
      if (command === 'remove') return withCoreErrors(() => bans.remove(subnet))
      if (command !== 'add') throw new RpcError('misc', 'setban: the command must be "add" or "remove"')
      if (absolute && bantime < now) throw new RpcError('invalid-parameter', 'Error: Absolute timestamp is in the past')
      return withCoreErrors(() => bans.add(subnet, absolute ? bantime : bantime > 0 ? now + bantime : undefined))
    }
  }),

  method({
    name: 'listbanned',
    category: 'Network',
    help: 'The bans that are in force.',
    run: (_, { node }) =>
      node.peers.bans.list().map(({ subnet, created, until }) => ({
        address: String(subnet),
        ban_created: created,
        banned_until: until,
        ban_duration: until - created,
        time_remaining: until - node.clock.now()
      }))
  }),

  method({
    name: 'clearbanned',
    category: 'Network',
    help: 'Lifts every ban.',
    run: (_, { node }) => node.peers.bans.clear()
  })
]
