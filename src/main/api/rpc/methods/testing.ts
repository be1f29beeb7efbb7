// The calls that exist only for tests. They work on regtest alone.
import { canonicalHost } from '../../../p2p/endpoint.ts'
import { parseHost } from '../../../p2p/wire/host.ts'
import { isCommand } from '../../../p2p/wire/messages.ts'
import { Service } from '../../../p2p/wire/services.ts'
import { RpcError } from '../errors.ts'
import { method, type RpcMethod } from '../method.ts'
import { checkV2, withCoreErrors } from '../network-errors.ts'
import { boolean, integer, optional, required, string } from '../params.ts'

/** The last second that a header can hold. */
const MAX_MOCK_TIME = 0xffffffff
const MAX_SKIP_SECONDS = 3600
const CONNECTION_TYPES = ['outbound-full-relay', 'block-relay-only', 'addr-fetch', 'feeler'] as const

function onRegtestOnly(declared: RpcMethod): RpcMethod {
  return {
    ...declared,
    help: `${declared.help} For tests, on regtest only.`,
    run(values, context) {
      if (context.node.network.name !== 'regtest')
        throw new RpcError('misc', `${declared.name} is for regression testing (-regtest mode) only`)
      return declared.run(values, context)
    }
  }
}

export const methods = [
  method({
    name: 'setmocktime',
    category: 'Control',
    help: "Pins the node's clock. Peers' timers then move only with it.",
    params: { timestamp: required(integer, "Unix seconds, or 0 for the system's time.") },
    run({ timestamp }, { node }) {
      if (timestamp < 0 || timestamp > MAX_MOCK_TIME)
        throw new RpcError(
          'invalid-parameter',
          `Mocktime must be in the range [0, ${MAX_MOCK_TIME}], not ${timestamp}.`
        )
      node.clock.setMockTime(timestamp)
    }
  }),

  method({
    name: 'mockscheduler',
    category: 'Control',
    help: "Moves the network's timers on, and leaves the date alone.",
    params: { delta_time: required(integer, `Seconds, from 1 to ${MAX_SKIP_SECONDS}.`) },
    run({ delta_time: seconds }, { node }) {
      if (seconds < 1 || seconds > MAX_SKIP_SECONDS)
        throw new RpcError('misc', `delta_time must be from 1 to ${MAX_SKIP_SECONDS} seconds`)
      node.clock.skip(seconds * 1000)
    }
  }),

  method({
    name: 'addconnection',
    category: 'Network',
    help: 'Calls a node once, as if it had been drawn from the address book.',
    params: {
      address: required(string, 'The host and port.'),
      connection_type: required(string, `One of ${CONNECTION_TYPES.join(', ')}.`),
      v2transport: required(boolean, 'Whether to try BIP324 encryption first.')
    },
    async run({ address, connection_type, v2transport }, { node }) {
      const type = CONNECTION_TYPES.find((name) => name === connection_type.trim())
      if (!type) throw new RpcError('invalid-parameter', `The type must be one of ${CONNECTION_TYPES.join(', ')}`)
      checkV2(node, v2transport)
      await withCoreErrors(() => node.peers.callAs(type, address, v2transport))
      return { address, connection_type: type }
    }
  }),

  method({
    name: 'addpeeraddress',
    category: 'Network',
    help: 'Puts an address into the address book.',
    params: {
      address: required(string, 'An IP address, or an onion or I2P name.'),
      port: required(integer, 'Its port.'),
      tried: optional(boolean, 'Whether it counts as one that has worked.', false)
    },
    run({ address, port, tried }, { node }) {
      if (!parseHost(address)) throw new RpcError('client-invalid-ip-or-subnet', 'That is not an address')
      if (port < 0 || port > 0xffff) throw new RpcError('misc', 'The port must be from 0 to 65535')
      const { book } = node.peers
      const endpoint = { host: canonicalHost(address), port }
      const wasKnown = book.get(endpoint) !== undefined
      book.add({ ...endpoint, services: Service.NETWORK | Service.WITNESS, time: node.clock.now() }, endpoint.host)
      if (wasKnown || !book.get(endpoint)) return { success: false, error: 'failed-adding-to-new' }
      if (tried) book.markSuccess(endpoint)
      return tried && !book.get(endpoint)?.isTried
        ? { success: false, error: 'failed-adding-to-tried' }
        : { success: true }
    }
  }),

  method({
    name: 'sendmsgtopeer',
    category: 'Network',
    help: 'Sends a peer any message.',
    params: {
      peer_id: required(integer, 'As getpeerinfo gives it.'),
      msg_type: required(string, "The message's name, of at most 12 characters."),
      msg: required(string, 'Its payload, in hex.')
    },
    run({ peer_id: id, msg_type: name, msg }, { node }) {
      if (!/^[ -~]{0,12}$/.test(name))
        throw new RpcError('invalid-parameter', 'msg_type must be at most 12 plain characters')
      const payload = Buffer.from(msg, 'hex')
      if (payload.length * 2 !== msg.length) throw new RpcError('invalid-parameter', 'msg must be hex')
      const peer = node.peers.peers.find((each) => each.id === id)
      if (!peer) throw new RpcError('misc', `There is no peer ${id} to send to`)
      if (isCommand(name)) peer.sendRaw(name, payload)
      else peer.connection.send(name, payload)
      return {}
    }
  })
].map(onRegtestOnly)
