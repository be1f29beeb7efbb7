import { EMPTY } from '../../primitives/bytes.ts'
import { hash160 } from '../../primitives/hash.ts'
import { Reader } from '../../primitives/reader.ts'
import { Writer } from '../../primitives/writer.ts'
import type { Origin } from '../keys/origin.ts'

export const Global = {
  UNSIGNED_TX: 0x00,
  XPUB: 0x01,
  TX_VERSION: 0x02,
  LOCKTIME: 0x03,
  INPUT_COUNT: 0x04,
  OUTPUT_COUNT: 0x05,
  MODIFIABLE: 0x06,
  VERSION: 0xfb
} as const

export const In = {
  PREVIOUS_TX: 0x00,
  WITNESS_UTXO: 0x01,
  SIGNATURE: 0x02,
  HASH_TYPE: 0x03,
  REDEEM_SCRIPT: 0x04,
  WITNESS_SCRIPT: 0x05,
  ORIGIN: 0x06,
  FINAL_SCRIPT: 0x07,
  FINAL_WITNESS: 0x08,
  TXID: 0x0e,
  VOUT: 0x0f,
  SEQUENCE: 0x10,
  TIME_LOCK: 0x11,
  HEIGHT_LOCK: 0x12,
  TAP_KEY_SIGNATURE: 0x13,
  TAP_LEAF_SIGNATURE: 0x14,
  TAP_LEAF: 0x15,
  TAP_ORIGIN: 0x16,
  TAP_INTERNAL_KEY: 0x17,
  TAP_MERKLE_ROOT: 0x18
} as const

export const Out = {
  REDEEM_SCRIPT: 0x00,
  WITNESS_SCRIPT: 0x01,
  ORIGIN: 0x02,
  AMOUNT: 0x03,
  SCRIPT: 0x04,
  TAP_INTERNAL_KEY: 0x05,
  TAP_TREE: 0x06,
  TAP_ORIGIN: 0x07
} as const

export const uint32 = (value: number): Buffer => new Writer(4).u32(value).finish()

export function encodeOrigin({ fingerprint, path }: Origin): Buffer {
  return Buffer.concat([Buffer.from(fingerprint, 'hex'), ...path.map(uint32)])
}

/** In taproot, leaf hashes come first. */
export function decodeOrigin(bytes: Buffer, isTaproot = false): Origin {
  const reader = new Reader(bytes)
  if (isTaproot) reader.skip(reader.count(32) * 32)
  const fingerprint = reader.bytes(4).toString('hex')
  return { fingerprint, path: Array.from({ length: reader.remaining / 4 }, () => reader.u32()) }
}

const keyOf = (type: number, data: Buffer): string => String.fromCharCode(type) + data.toString('latin1')

/** One of a PSBT's maps. It keeps the order that it was read in until something is added. */
export class Fields {
  readonly #values = new Map<string, Buffer>()
  #isChanged = false

  static read(reader: Reader): Fields {
    const fields = new Fields()
    for (let key; (key = reader.varBytes()).length > 0;) fields.#values.set(key.toString('latin1'), reader.varBytes())
    return fields
  }

  get(type: number, data = EMPTY): Buffer | undefined {
    return this.#values.get(keyOf(type, data))
  }

  has(type: number): boolean {
    return this.get(type) !== undefined
  }

  number(type: number): number | undefined {
    return this.get(type)?.readUInt32LE()
  }

  all(type: number): [data: Buffer, value: Buffer][] {
    const ofType = [...this.#values].filter(([key]) => key.charCodeAt(0) === type)
    return ofType.map(([key, value]) => [Buffer.from(key.slice(1), 'latin1'), value])
  }

  /** An undefined value is left out. */
  set(type: number, value: Buffer | undefined, data = EMPTY): this {
    if (!value || this.get(type, data)?.equals(value)) return this
    this.#values.set(keyOf(type, data), value)
    this.#isChanged = true
    return this
  }

  remove(types: readonly number[]): void {
    for (const key of this.#values.keys()) if (types.includes(key.charCodeAt(0))) this.#values.delete(key)
  }

  merge(other: Fields, except: readonly number[]): void {
    for (const [key, value] of other.#values) {
      if (this.#values.has(key) || except.includes(key.charCodeAt(0))) continue
      this.#values.set(key, value)
      this.#isChanged = true
    }
  }

  write(writer: Writer): void {
    const entries = [...this.#values].map(([key, value]) => [Buffer.from(key, 'latin1'), value] as const)
    // Signatures go by their key's hash, as in BIP174's examples. Only they have this type and a DER value.
    const rank = ([key, value]: readonly [Buffer, Buffer]): Buffer =>
      key[0] === In.SIGNATURE && value[0] === 0x30 ? Buffer.of(key[0], ...hash160(key.subarray(1))) : key
    if (this.#isChanged) entries.sort((a, b) => Buffer.compare(rank(a), rank(b)))
    for (const [key, value] of entries) writer.varBytes(key).varBytes(value)
    writer.u8(0)
  }
}
