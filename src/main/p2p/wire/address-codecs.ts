import { DecodeError } from '../../primitives/bytes.ts'
import { list, mapped, struct, u32, u64, type Codec } from './codec.ts'
import { formatHost, hostFromIp, IPV4_IN_IPV6, parseHost, type HostKind } from './host.ts'

export interface Endpoint {
  host: string
  port: number
}

export interface NetAddress extends Endpoint {
  services: bigint
}

export interface TimedAddress extends NetAddress {
  /** When the node was last known to be there, in Unix seconds. */
  time: number
}

export const MAX_ADDRESSES = 1000
const MAX_HOST_BYTES = 512

const BIP155_NETWORKS: readonly { id: number; kind: HostKind; length: number }[] = [
  { id: 1, kind: 'ipv4', length: 4 },
  { id: 2, kind: 'ipv6', length: 16 },
  { id: 4, kind: 'onion', length: 32 },
  { id: 5, kind: 'i2p', length: 32 },
  { id: 6, kind: 'cjdns', length: 16 }
]

const port: Codec<number> = {
  read: (reader) => reader.bytes(2).readUInt16BE(),
  write: (writer, value) => writer.u8(value >> 8).u8(value & 0xff)
}

/** A host that does not fit in 16 bytes is written as zeros. */
const ip: Codec<string> = {
  read: (reader) => formatHost(hostFromIp(reader.bytes(16))),
  write(writer, host) {
    const bytes = parseHost(host)?.bytes
    if (bytes?.length === 4) writer.bytes(IPV4_IN_IPV6).bytes(bytes)
    else writer.bytes(bytes?.length === 16 ? bytes : Buffer.alloc(16))
  }
}

/** Reads as empty text where BIP155 says to ignore the entry. */
const bip155Host: Codec<string> = {
  read(reader) {
    const id = reader.u8()
    const bytes = reader.varBytes()
    const network = BIP155_NETWORKS.find((known) => known.id === id)
    if (network ? bytes.length !== network.length : bytes.length > MAX_HOST_BYTES)
      throw new DecodeError(`An address of network ${id} cannot have ${bytes.length} bytes`)
    if (!network || (bytes.length === 16 && hostFromIp(bytes).kind !== network.kind)) return ''
    return formatHost({ kind: network.kind, bytes })
  },
  write(writer, host) {
    const parsed = parseHost(host)
    if (!parsed) throw new DecodeError(`${host} is not an address that addrv2 can carry`)
    writer.u8(BIP155_NETWORKS.find(({ kind }) => kind === parsed.kind)!.id).varBytes(parsed.bytes)
  }
}

/** A CompactSize that uses all 64 bits. */
const compactServices: Codec<bigint> = {
  read(reader) {
    const start = reader.offset
    const rounded = reader.compactSize()
    return rounded > 0xffffffff ? reader.buffer.readBigUInt64LE(start + 1) : BigInt(rounded)
  },
  write: (writer, value) => (value > 0xffffffffn ? writer.u8(0xff).u64(value) : writer.compactSize(Number(value)))
}

export const netAddress: Codec<NetAddress> = struct({ services: u64, host: ip, port })

export const addressList: Codec<readonly TimedAddress[]> = list(
  struct({ time: u32, services: u64, host: ip, port }),
  MAX_ADDRESSES,
  'addresses'
)

export const addressListV2: Codec<readonly TimedAddress[]> = mapped(
  list(struct({ time: u32, services: compactServices, host: bip155Host, port }), MAX_ADDRESSES, 'addresses'),
  (addresses): readonly TimedAddress[] => addresses.filter(({ host }) => host !== ''),
  (addresses) => addresses
)
