import { RpcError } from '../errors.ts'
import { helpText } from '../help.ts'
import { method } from '../method.ts'
import { integer, optional, required, string } from '../params.ts'
import { allMethods } from '../registry.ts'

/** The last second that a header can hold. */
const MAX_MOCK_TIME = 0xffffffff

export const methods = [
  method({
    name: 'help',
    category: 'Control',
    help: 'Lists the methods, or describes one.',
    params: { command: optional(string, 'The method to describe.') },
    run: ({ command }) => helpText(allMethods(), command)
  }),

  method({
    name: 'uptime',
    category: 'Control',
    help: 'The seconds since the node started.',
    run: (_, { node }) => Math.floor((Date.now() - node.startedAt) / 1000)
  }),

  method({
    name: 'stop',
    category: 'Control',
    help: 'Saves everything and stops the node.',
    run(_, { requestStop }) {
      if (!requestStop) throw new RpcError('misc', 'This node stops with the program that runs it')
      requestStop()
      return 'Bowline stopping'
    }
  }),

  method({
    name: 'setmocktime',
    category: 'Control',
    help: "Pins the node's clock, on regtest only.",
    params: { timestamp: required(integer, "Unix seconds, or 0 for the system's time.") },
    run({ timestamp }, { node }) {
      if (node.network.name !== 'regtest')
        throw new RpcError('misc', 'setmocktime is for regression testing (-regtest mode) only')
      if (timestamp < 0 || timestamp > MAX_MOCK_TIME)
        throw new RpcError(
          'invalid-parameter',
          `Mocktime must be in the range [0, ${MAX_MOCK_TIME}], not ${timestamp}.`
        )
      node.clock.setMockTime(timestamp)
    }
  })
]
