import { randomBytes } from 'node:crypto'
import { lookup } from 'node:dns/promises'
import { once } from 'node:events'
import { connect, isIP, type Socket } from 'node:net'
import { CodedError, messageOf } from '../../../shared/errors.ts'
import { errorCode } from '../../primitives/files.ts'
import { canonicalHost, formatEndpoint, parseEndpoint } from '../endpoint.ts'
import type { Timing } from '../timing.ts'
import type { Endpoint } from '../wire/address-codecs.ts'
import { parseHost, type HostKind } from '../wire/host.ts'

/** Gives the IP addresses of a name. */
export type Resolver = (name: string) => Promise<string[]>
/** Opens a TCP connection to an IP address, and gives up when the signal says so. */
export type Dialer = (endpoint: Endpoint, signal: AbortSignal) => Promise<Socket>

const TOR_PORT = 9050
const MOST_ADDRESSES_TRIED = 4

const CAUSES: Record<string, string> = {
  ECONNREFUSED: 'The connection was refused',
  ENETUNREACH: 'This computer has no route to that network, and may be offline',
  EHOSTUNREACH: 'No route leads to that host',
  ENOTFOUND: 'The name is unknown, or this computer is offline',
  EAI_AGAIN: 'No name server answered, so this computer may be offline'
}

function causeOf(error: unknown): string {
  const code = errorCode(error) ?? ''
  return Object.hasOwn(CAUSES, code) ? `${CAUSES[code]} (${code})` : messageOf(error)
}

const systemResolver: Resolver = async (name) => (await lookup(name, { all: true })).map(({ address }) => address)

const systemDialer: Dialer = async (endpoint, signal) => {
  const socket = connect(endpoint)
  try {
    await once(socket, 'connect', { signal })
    return socket
  } catch (error) {
    socket.destroy()
    throw error
  }
}

function parseProxy(text: string): Endpoint {
  const { host, port } = parseEndpoint(text.trim().replace(/^socks5h?:\/\//i, ''), TOR_PORT)
  if (host === 'localhost') return { host: '127.0.0.1', port }
  if (isIP(host)) return { host, port }
  throw new CodedError('bad-address', `Give the proxy as an IP address: looking up ${host} would go around it`)
}

/** The only way out: every lookup and every outgoing connection passes here, so a proxy cannot be bypassed. */
export class Router {
  readonly proxy: Endpoint | undefined
  readonly #resolver: Resolver
  readonly #dialer: Dialer
  readonly #timing: Timing
  readonly #attempts = new Set<AbortController>()
  #isClosed = false

  constructor(options: { proxy?: string; resolver?: Resolver; dialer?: Dialer }, timing: Timing) {
    this.proxy = options.proxy && options.proxy !== '0' ? parseProxy(options.proxy) : undefined
    this.#resolver = options.resolver ?? systemResolver
    this.#dialer = options.dialer ?? systemDialer
    this.#timing = timing
  }

  reaches(kind: HostKind | undefined): boolean {
    return kind === 'ipv4' || kind === 'ipv6' || (kind === 'onion' && this.proxy !== undefined)
  }

  /** Behind a proxy, names are for the proxy to look up, and this gives nothing. */
  async resolve(name: string): Promise<string[]> {
    if (this.proxy || this.#isClosed) return []
    try {
      return (await this.#resolver(name)).map(canonicalHost)
    } catch (error) {
      throw new CodedError('unreachable', causeOf(error))
    }
  }

  /** Throws if no route could ever lead there. */
  check({ host }: Endpoint): void {
    if (host.endsWith('.i2p')) throw new CodedError('unreachable', `${host} is on I2P, which is not supported`)
    if (host.endsWith('.onion') && !this.proxy)
      throw new CodedError('unreachable', `${host} is an onion address, which needs --proxy with Tor's address`)
  }

  /** `remote` is the address that answered, or the name where only the proxy knows it. */
  async dial(endpoint: Endpoint): Promise<{ socket: Socket; remote: Endpoint }> {
    this.check(endpoint)
    const hosts = this.proxy || parseHost(endpoint.host) ? [endpoint.host] : await this.resolve(endpoint.host)
    let failure: unknown = new CodedError('unreachable', `${endpoint.host} has no address`)
    for (const host of hosts.slice(0, MOST_ADDRESSES_TRIED)) {
      if (this.#isClosed) break
      const remote = { host, port: endpoint.port }
      try {
        return { socket: await this.#attempt(remote), remote }
      } catch (error) {
        failure = error
      }
    }
    throw failure
  }

  close(): void {
    this.#isClosed = true
    for (const attempt of this.#attempts) attempt.abort()
  }

  async #attempt(remote: Endpoint): Promise<Socket> {
    const attempt = new AbortController()
    const { signal } = attempt
    const timer = setTimeout(() => attempt.abort(), this.proxy ? this.#timing.proxyDial : this.#timing.dial)
    this.#attempts.add(attempt)
    try {
      return await (this.proxy ? this.#throughProxy(this.proxy, remote, signal) : this.#dialer(remote, signal))
    } catch (error) {
      const route = this.proxy ? `Through the proxy at ${formatEndpoint(this.proxy)}: ` : ''
      throw new CodedError('unreachable', route + (signal.aborted ? 'No answer came in time' : causeOf(error)))
    } finally {
      clearTimeout(timer)
      this.#attempts.delete(attempt)
    }
  }

  async #throughProxy(proxy: Endpoint, destination: Endpoint, signal: AbortSignal): Promise<Socket> {
    const { SocksClient } = await import('socks')
    const socket = await this.#dialer(proxy, signal)
    socket.on('error', () => socket.destroy())
    signal.addEventListener('abort', () => socket.destroy())
    try {
      signal.throwIfAborted()
      // Tor gives each new login a circuit of its own, so that no exit sees two of our connections as ours.
      const login = randomBytes(8).toString('hex')
      await SocksClient.createConnection({
        command: 'connect',
        proxy: { ...proxy, type: 5, userId: login, password: login },
        destination,
        existing_socket: socket
      })
      return socket
    } catch (error) {
      socket.destroy()
      throw error
    }
  }
}
