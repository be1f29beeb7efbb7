import { formatHost, parseHost, type HostBytes } from '../wire/host.ts'

/** A range of IP addresses, or one host of another kind. */
export class Subnet {
  readonly #base: HostBytes
  readonly #bits: number

  private constructor({ kind, bytes }: HostBytes, bits: number) {
    this.#base = { kind, bytes: Buffer.from(bytes.map((byte, at) => byte & maskByte(bits, at))) }
    this.#bits = bits
  }

  /** Reads a host alone, `host/bits` or `host/netmask`. */
  static parse(text: string): Subnet | undefined {
    const [, host = '', suffix] = /^\[?([^/\]]+)\]?(?:\/([^/]+))?$/.exec(text.trim()) ?? []
    const base = parseHost(host)
    if (!base) return undefined
    const width = base.bytes.length * 8
    if (suffix === undefined) return new Subnet(base, width)
    const bits = /^\d{1,3}$/.test(suffix) ? Number(suffix) : maskLength(suffix, width)
    return isIp(base) && bits <= width ? new Subnet(base, bits) : undefined
  }

  contains(host: HostBytes | undefined): boolean {
    const base = this.#base
    if (host?.bytes.length !== base.bytes.length || (!isIp(base) && host.kind !== base.kind)) return false
    return base.bytes.every((byte, at) => byte === (host.bytes[at]! & maskByte(this.#bits, at)))
  }

  toString(): string {
    return formatHost(this.#base) + (isIp(this.#base) ? `/${this.#bits}` : '')
  }
}

const isIp = ({ bytes }: HostBytes): boolean => bytes.length <= 16

function maskByte(bits: number, at: number): number {
  return (0xff00 >> Math.max(0, Math.min(8, bits - at * 8))) & 0xff
}

/** NaN unless the mask is ones and then zeros. */
function maskLength(mask: string, width: number): number {
  const digits = [...(parseHost(mask)?.bytes ?? [])].map((byte) => byte.toString(2).padStart(8, '0')).join('')
  return digits.length === width ? (/^(1*)0*$/.exec(digits)?.[1]?.length ?? NaN) : NaN
}
