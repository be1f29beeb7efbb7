// Which addresses can be reached from anywhere, and which are likely to share an owner.
import { parseHost, type HostBytes } from '../wire/host.ts'
import { Subnet } from './subnet.ts'

const subnets = (list: string): Subnet[] => list.split(/\s+/).map((text) => Subnet.parse(text)!)

/** The one group of all addresses that are not routable. */
export const LOCAL_GROUP = 'local'

const LOOPBACK = subnets('127.0.0.0/8 ::1')
/** Private, link-local, documentation, multicast and other special ranges, from IANA's registries. */
const UNROUTABLE = subnets(`0.0.0.0/8 10.0.0.0/8 100.64.0.0/10 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/24
  192.0.2.0/24 192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 224.0.0.0/3
  ::/96 2001:10::/28 2001:20::/28 2001:db8::/32 fc00::/7 fe80::/9 ff00::/8`)
const [SIX_TO_FOUR, TEREDO, NAT64, TRANSLATED, TUNNEL_BROKER] = subnets(
  '2002::/16 2001::/32 64:ff9b::/96 ::ffff:0:0:0/96 2001:470::/32'
)

/** The IPv4 address that a tunnelled IPv6 one stands for. */
function untunnelled(host: HostBytes): HostBytes {
  const ipv4 = (bytes: Uint8Array): HostBytes => ({ kind: 'ipv4', bytes: Buffer.from(bytes) })
  if (SIX_TO_FOUR!.contains(host)) return ipv4(host.bytes.subarray(2, 6))
  if (TEREDO!.contains(host)) return ipv4(host.bytes.subarray(12).map((byte) => ~byte))
  return NAT64!.contains(host) || TRANSLATED!.contains(host) ? ipv4(host.bytes.subarray(12)) : host
}

function routable(host: string): HostBytes | undefined {
  const parsed = parseHost(host)
  const real = parsed && untunnelled(parsed)
  return UNROUTABLE.some((range) => range.contains(real)) ? undefined : real
}

export function isRoutable(host: string): boolean {
  return routable(host) !== undefined
}

export function isLoopback(host: string): boolean {
  const parsed = parseHost(host)
  return host === 'localhost' || LOOPBACK.some((range) => range.contains(parsed))
}

/** An IPv4 /16 or an IPv6 /32. Onion names cost nothing to make, so there are only 16 groups of them. */
export function networkGroup(host: string): string {
  const real = routable(host)
  if (!real) return parseHost(host) ? LOCAL_GROUP : host
  const digits = real.kind === 'ipv4' ? 4 : real.kind !== 'ipv6' ? 1 : TUNNEL_BROKER!.contains(real) ? 9 : 8
  return `${real.kind}:${real.bytes.toString('hex').slice(0, digits)}`
}
