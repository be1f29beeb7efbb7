import { once } from 'node:events'
import { createServer, isIP, type AddressInfo, type Server, type Socket } from 'node:net'
import { CodedError, messageOf } from '../../../shared/errors.ts'
import { errorCode } from '../../primitives/files.ts'
import type { Log } from '../../primitives/log.ts'
import { formatEndpoint, parseEndpoint } from '../endpoint.ts'
import type { Permission } from '../permissions.ts'
import type { Endpoint } from '../wire/address-codecs.ts'

const CAUSES: Record<string, string> = {
  EADDRINUSE: 'another program, perhaps another node, is using that port',
  EADDRNOTAVAIL: "that is not one of this machine's addresses",
  EACCES: 'this user may not use that port'
}

export function parseBind(text: string, defaultPort: number): Endpoint {
  const { host, port } = parseEndpoint(text.replace('*', '0.0.0.0'), defaultPort, { allowAnyPort: true })
  if (host === 'localhost') return { host: '127.0.0.1', port }
  if (isIP(host)) return { host, port }
  throw new CodedError('bad-address', `Cannot listen on ${host}: give one of this machine's IP addresses`)
}

type Accept = (socket: Socket, granted: readonly Permission[]) => void

export class Listener {
  /** With the ports that the system chose, where any would do. */
  readonly endpoints: Endpoint[] = []
  readonly #servers: Server[] = []
  readonly #accept: Accept
  readonly #log: Log

  constructor(accept: Accept, log: Log) {
    this.#accept = accept
    this.#log = log
  }

  async listen(endpoint: Endpoint, granted: readonly Permission[] = []): Promise<void> {
    const server = createServer((socket) => this.#accept(socket, granted))
    try {
      await once(server.listen({ ...endpoint, ipv6Only: endpoint.host.includes(':') }), 'listening')
    } catch (error) {
      const cause = CAUSES[errorCode(error) ?? ''] ?? messageOf(error)
      throw new CodedError('cannot-listen', `Cannot listen for peers on ${formatEndpoint(endpoint)}: ${cause}`)
    }
    server.on('error', (error) => this.#log.warn(`A peer could not be accepted: ${error.message}`))
    const bound = { host: endpoint.host, port: (server.address() as AddressInfo).port }
    this.#servers.push(server)
    this.endpoints.push(bound)
    this.#log.info(`Listening for peers on ${formatEndpoint(bound)}`)
  }

  /** Resolves once the ports are free and every accepted socket has closed. */
  async close(): Promise<void> {
    this.endpoints.length = 0
    await Promise.all(this.#servers.splice(0).map((server) => once(server.close(), 'close')))
  }
}
