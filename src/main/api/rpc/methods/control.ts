import { RpcError } from '../errors.ts'
import { helpText } from '../help.ts'
import { method } from '../method.ts'
import { optional, string } from '../params.ts'
import { allMethods } from '../registry.ts'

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
  })
]
