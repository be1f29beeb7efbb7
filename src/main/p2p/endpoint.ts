import { isIPv6 } from 'node:net'
import { CodedError } from '../../shared/errors.ts'
import { printable } from '../../shared/text.ts'
import type { Endpoint } from './wire/address-codecs.ts'
import { formatHost, parseHost } from './wire/host.ts'

const DNS_NAME = /^(?=.{1,253}$)(?![\d.]+$)[\w-]{1,63}(\.[\w-]{1,63})*\.?$/

/** An address in its one spelling; a name in lower case. A link-local address keeps its `%zone`. */
export function canonicalHost(host: string): string {
  const parsed = parseHost(host)
  return parsed ? formatHost(parsed) + (/%.*/.exec(host)?.[0] ?? '') : host.toLowerCase()
}

/** Reads `host`, `host:port`, `[ipv6]:port` or any of them after `tcp://`. Port 0 is for listening on any free port. */
export function parseEndpoint(text: string, defaultPort: number, { allowAnyPort = false } = {}): Endpoint {
  const refuse = (why: string): never => {
    throw new CodedError('bad-address', `"${printable(text)}" is not a network address: ${why}`)
  }
  const bare = text.trim().replace(/^tcp:\/\/(.*?)\/?$/i, '$1')
  if (bare.includes('://')) refuse('only tcp:// is understood')
  if (isIPv6(bare)) return { host: canonicalHost(bare), port: defaultPort }

  const [, bracketed, plain, portText] = /^(?:\[(.+)\]|([^:]+))(?::([^:]*))?$/.exec(bare) ?? refuse('write host:port')
  const host = (bracketed ?? plain)!
  const port = portText === undefined ? defaultPort : /^\d{1,5}$/.test(portText) ? Number(portText) : NaN
  if (!(port <= 0xffff && (port > 0 || allowAnyPort))) refuse('the port must be from 1 to 65535')
  if (!parseHost(host)) {
    if (/\.onion\.?$/i.test(host)) refuse('the onion name is mistyped, or of a kind that Tor has retired')
    if (!DNS_NAME.test(host)) refuse('the host is neither an IP address nor a name')
  }
  return { host: canonicalHost(host), port }
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`
}
