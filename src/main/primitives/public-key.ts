import { inspect } from 'node:util'
import { getPublicKey, Point, utils } from '@noble/secp256k1'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { addressOf, keyHashScript, scriptHashScript, witnessProgramScript } from './address.ts'
import { asBuffer, fromHex } from './bytes.ts'
import { hash160, taggedHasher } from './hash.ts'
import type { Network } from './network.ts'
import { MAINNET } from './networks.ts'

/** The ways to pay a single key, by Bitcoin Core's names: BIP44, 49, 84 and 86. */
export type KeyAddressType = 'legacy' | 'p2sh-segwit' | 'bech32' | 'bech32m'

const tapTweak = taggedHasher('TapTweak')
const invalid = (why: string): CodedError => new CodedError('invalid-key', why)
const toBytes = (key: Uint8Array | string): Buffer => (typeof key === 'string' ? fromHex(key) : asBuffer(key))

function coordinate(value: bigint): string {
  if (value < 0n || value >= 1n << 256n) throw invalid('A coordinate is a number of at most 32 bytes.')
  return value.toString(16).padStart(64, '0')
}

function decodePoint(bytes: Buffer): Point {
  if (bytes.length !== 33 && bytes.length !== 65)
    throw invalid(`A public key has 33 or 65 bytes, and this has ${bytes.length}.`)
  if (bytes.length === 33 && bytes[0] !== 2 && bytes[0] !== 3)
    throw invalid('A compressed public key starts with 02 or 03.')
  if (bytes.length === 65 && bytes[0] !== 4) throw invalid('An uncompressed public key starts with 04.')
  try {
    return Point.fromBytes(bytes)
  } catch {
    throw invalid(bytes.length === 33 ? 'No point on the curve has this x.' : 'The point is not on the curve.')
  }
}

/** An immutable point on secp256k1, with the form that it is written in. Every way to make one checks it. */
export class PublicKey {
  readonly compressed: boolean
  readonly #point: Point

  private constructor(point: Point, compressed: boolean) {
    this.#point = point
    this.compressed = compressed
    Object.freeze(this)
  }

  static fromBytes(bytes: Uint8Array): PublicKey {
    return new PublicKey(decodePoint(asBuffer(bytes)), bytes.length === 33)
  }

  static fromHex(hex: string): PublicKey {
    return PublicKey.fromBytes(fromHex(hex))
  }

  /** From 32 bytes, or their hex. */
  static fromPrivateKey(secret: Uint8Array | string, compressed = true): PublicKey {
    const bytes = toBytes(secret)
    if (!utils.isValidSecretKey(bytes))
      throw invalid('A private key is 32 bytes, above zero and below the curve order.')
    return PublicKey.fromBytes(getPublicKey(bytes, compressed))
  }

  static fromPoint({ x, y }: { x: bigint; y: bigint }, compressed = true): PublicKey {
    return new PublicKey(decodePoint(fromHex(`04${coordinate(x)}${coordinate(y)}`)), compressed)
  }

  static fromX(x: bigint, isOdd: boolean): PublicKey {
    return PublicKey.fromHex(`${isOdd ? '03' : '02'}${coordinate(x)}`)
  }

  /** Why these bytes or this hex are not a public key, or undefined if they are one. */
  static whyInvalid(key: Uint8Array | string): string | undefined {
    try {
      decodePoint(toBytes(key))
      return undefined
    } catch (error) {
      return messageOf(error)
    }
  }

  static isValid(key: Uint8Array | string): boolean {
    return PublicKey.whyInvalid(key) === undefined
  }

  get point(): { x: bigint; y: bigint } {
    return { x: this.#point.x, y: this.#point.y }
  }

  toCompressed(): PublicKey {
    return new PublicKey(this.#point, true)
  }

  toUncompressed(): PublicKey {
    return new PublicKey(this.#point, false)
  }

  /** HASH160 of the key as written, so the two forms have different hashes and addresses. */
  keyHash(): Buffer {
    return hash160(this.toBytes())
  }

  toAddress(network: Network = MAINNET, type: KeyAddressType = 'legacy'): string {
    return addressOf(this.#script(type), network)!
  }

  #script(type: KeyAddressType): Buffer {
    if (type === 'legacy') return keyHashScript(this.keyHash())
    if (!this.compressed) throw invalid('An uncompressed key has only a legacy address.')
    if (type === 'bech32') return witnessProgramScript(0, this.keyHash())
    if (type === 'p2sh-segwit') return scriptHashScript(hash160(this.#script('bech32')))
    // BIP86: the key with an even y, tweaked so that it commits to having no script.
    const tweak = BigInt(`0x${tapTweak(this.toBytes().subarray(1)).toString('hex')}`)
    const internal = this.#point.y % 2n === 0n ? this.#point : this.#point.negate()
    return witnessProgramScript(1, internal.add(Point.BASE.multiply(tweak)).toBytes().subarray(1))
  }

  equals(other: PublicKey): boolean {
    return this.compressed === other.compressed && this.#point.equals(other.#point)
  }

  toBytes(): Buffer {
    return Buffer.from(this.#point.toBytes(this.compressed))
  }

  toHex(): string {
    return this.#point.toHex(this.compressed)
  }

  toString(): string {
    return this.toHex()
  }

  toJSON(): string {
    return this.toHex()
  }

  [inspect.custom](): string {
    return `<PublicKey ${this.toHex()}>`
  }
}
