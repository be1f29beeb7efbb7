// A host is kept as text in one canonical form: 1.2.3.4, 2001:db8::1, NAME.onion or NAME.b32.i2p.
import { isIPv4, isIPv6 } from 'node:net'
import { sha3_256 } from '@noble/hashes/sha3.js'
import { base32nopad } from '@scure/base'

export const HOST_KINDS = ['ipv4', 'ipv6', 'onion', 'i2p', 'cjdns'] as const
export type HostKind = (typeof HOST_KINDS)[number]

export interface HostBytes {
  kind: HostKind
  bytes: Buffer
}

export const IPV4_IN_IPV6: Buffer = Buffer.from('00000000000000000000ffff', 'hex')
const ONION_VERSION = Buffer.of(3)
const CJDNS_PREFIX = 0xfc

const toBase32 = (bytes: Uint8Array): string => base32nopad.encode(bytes).toLowerCase()

function onionName(key: Buffer): string {
  const checksum = sha3_256(Buffer.concat([Buffer.from('.onion checksum'), key, ONION_VERSION])).subarray(0, 2)
  return `${toBase32(Buffer.concat([key, checksum, ONION_VERSION]))}.onion`
}

/** URL's parser writes IPv6 as RFC 5952 asks, and turns a dotted tail into groups. */
const canonicalIpv6 = (text: string): string => new URL(`http://[${text}]`).hostname.slice(1, -1)

function ipv6Bytes(text: string): Buffer {
  const [head = '', tail = ''] = canonicalIpv6(text)
    .split('::')
    .map((half) => half.replace(/(\w+):?/g, (_, group: string) => group.padStart(4, '0')))
  return Buffer.from(head.padEnd(32 - tail.length, '0') + tail, 'hex')
}

/** What 16 bytes stand for in the messages that predate BIP155. */
export function hostFromIp(bytes: Buffer): HostBytes {
  if (bytes.subarray(0, 12).equals(IPV4_IN_IPV6)) return { kind: 'ipv4', bytes: bytes.subarray(12) }
  return { kind: bytes[0] === CJDNS_PREFIX ? 'cjdns' : 'ipv6', bytes }
}

export function formatHost({ kind, bytes }: HostBytes): string {
  if (kind === 'ipv4') return bytes.join('.')
  if (kind === 'onion') return onionName(bytes)
  if (kind === 'i2p') return `${toBase32(bytes)}.b32.i2p`
  return canonicalIpv6(bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:'))
}

/** Undefined for a DNS name, and for anything else that is not an address. */
export function parseHost(host: string): HostBytes | undefined {
  if (isIPv4(host)) return { kind: 'ipv4', bytes: Buffer.from(host.split('.').map(Number)) }
  if (isIPv6(host)) return hostFromIp(ipv6Bytes(host.replace(/%.*/, '')))
  const [, onion, i2p] = /^(?:([a-z2-7]{56})\.onion|([a-z2-7]{51}[aq])\.b32\.i2p)$/i.exec(host) ?? []
  const name = onion ?? i2p
  if (name === undefined) return undefined
  const bytes = Buffer.from(base32nopad.decode(name.toUpperCase()).subarray(0, 32))
  if (i2p) return { kind: 'i2p', bytes }
  return onionName(bytes) === host.toLowerCase() ? { kind: 'onion', bytes } : undefined
}
