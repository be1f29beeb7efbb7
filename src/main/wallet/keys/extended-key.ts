// BIP32 keys, and their SLIP-132 spellings.
import { createHmac } from 'node:crypto'
import { HARDENED_OFFSET, HDKey } from '@scure/bip32'
import { messageOf } from '../../../shared/errors.ts'
import { decodeBase58Check, encodeBase58Check } from '../../primitives/base58.ts'
import { asBuffer } from '../../primitives/bytes.ts'
import type { Network } from '../../primitives/network.ts'
import { MAINNET, TESTNET3 } from '../../primitives/networks.ts'
import { Writer } from '../../primitives/writer.ts'
import { WalletError } from '../errors.ts'
import { addTweak } from './curve.ts'

export const HARDENED = HARDENED_OFFSET
const REMEMBERED_CHILDREN = 32

/** What a key's spelling says that it is for. */
export type KeyUse = 'any' | 'p2sh-segwit' | 'bech32' | 'sh-wsh' | 'wsh'

type Spelling = readonly [use: KeyUse, publicVersion: number, privateVersion: number]

const SLIP132: Record<number, readonly Spelling[]> = {
  [MAINNET.prefixes.xpub]: [
    ['p2sh-segwit', 0x049d7cb2, 0x049d7878],
    ['bech32', 0x04b24746, 0x04b2430c],
    ['sh-wsh', 0x0295b43f, 0x0295b005],
    ['wsh', 0x02aa7ed3, 0x02aa7a99]
  ],
  [TESTNET3.prefixes.xpub]: [
    ['p2sh-segwit', 0x044a5262, 0x044a4e28],
    ['bech32', 0x045f1cf6, 0x045f18bc],
    ['sh-wsh', 0x024289ef, 0x024285b5],
    ['wsh', 0x02575483, 0x02575048]
  ]
}

function findSpelling(version: number, { prefixes }: Network): Spelling | undefined {
  const spellings: Spelling[] = [['any', prefixes.xpub, prefixes.xprv], ...(SLIP132[prefixes.xpub] ?? [])]
  return spellings.find((spelling) => spelling.includes(version))
}

const invalid = (why: string): WalletError => new WalletError('invalid-key', `This is not a valid extended key. ${why}`)

/** Wraps the library's key, which would print its secret as JSON. */
export class ExtendedKey {
  readonly #key: HDKey
  readonly #children = new Map<number, ExtendedKey>()

  private constructor(key: HDKey) {
    this.#key = key
  }

  static fromSeed(seed: Uint8Array): ExtendedKey {
    return new ExtendedKey(HDKey.fromMasterSeed(seed))
  }

  static parse(text: string, network: Network): { key: ExtendedKey; use: KeyUse } {
    let bytes: Buffer
    try {
      bytes = decodeBase58Check(text)
    } catch (error) {
      throw invalid(messageOf(error))
    }
    if (bytes.length !== 78) throw invalid('It has the wrong length.')
    const version = bytes.readUInt32BE(0)
    const spelling = findSpelling(version, network)
    if (!spelling && [MAINNET, TESTNET3].some((other) => findSpelling(version, other)))
      throw new WalletError('wrong-network', `This extended key is for another network, not for ${network.title}.`)
    if (!spelling) throw invalid('Its version is unknown.')
    try {
      const key = HDKey.fromExtendedKey(text, { public: spelling[1], private: spelling[2] })
      return { key: new ExtendedKey(key), use: spelling[0] }
    } catch {
      throw invalid('Its fields contradict each other, or its key is out of range.')
    }
  }

  get depth(): number {
    return this.#key.depth
  }

  /** Its own last step. */
  get index(): number {
    return this.#key.index
  }

  get parentFingerprint(): string {
    return this.#key.parentFingerprint.toString(16).padStart(8, '0')
  }

  get fingerprint(): string {
    return this.#key.fingerprint.toString(16).padStart(8, '0')
  }

  get publicKey(): Buffer {
    return asBuffer(this.#key.publicKey!)
  }

  get secret(): Uint8Array | undefined {
    return this.#key.privateKey ?? undefined
  }

  /** Whether the two have the same children, given the same public key. */
  hasChainOf(other: ExtendedKey): boolean {
    return asBuffer(this.#key.chainCode!).equals(other.#key.chainCode!)
  }

  /** Remembers the keys on the way, since many paths share them. */
  derive([step, ...rest]: readonly number[]): ExtendedKey {
    if (step === undefined) return this
    if (this.depth === 255) throw invalid('Its path is too deep.')
    if (step >= HARDENED && !this.secret)
      throw new WalletError('invalid-key', 'A hardened step needs the private key, and this key is public.')
    const child = this.#children.get(step) ?? this.#child(step)
    if ((rest.length > 0 || step >= HARDENED) && this.#children.size < REMEMBERED_CHILDREN)
      this.#children.set(step, child)
    return child.derive(rest)
  }

  #child(index: number): ExtendedKey {
    if (this.secret) return new ExtendedKey(this.#key.deriveChild(index))
    const digest = this.#childDigest(index)
    const publicKey = addTweak(this.publicKey, digest.subarray(0, 32))
    const parentFingerprint = this.#key.fingerprint
    return new ExtendedKey(
      new HDKey({ depth: this.depth + 1, index, parentFingerprint, chainCode: digest.subarray(32), publicKey })
    )
  }

  #childDigest(index: number): Buffer {
    const message = Buffer.allocUnsafe(37)
    message.set(this.#key.publicKey!)
    message.writeUInt32BE(index, 33)
    return createHmac('sha512', this.#key.chainCode!).update(message).digest()
  }

  /** The same as `derive([index]).publicKey`, but quick enough for thousands of addresses. */
  childPublicKey(index: number): Buffer {
    if (index >= HARDENED) return this.derive([index]).publicKey
    return addTweak(this.publicKey, this.#childDigest(index).subarray(0, 32))
  }

  toPublic(): ExtendedKey {
    const { depth, index, parentFingerprint, chainCode, publicKey } = this.#key
    return new ExtendedKey(new HDKey({ depth, index, parentFingerprint, chainCode: chainCode!, publicKey: publicKey! }))
  }

  #serialize(version: number, key: Uint8Array): Buffer {
    const head = Buffer.alloc(13)
    head.writeUInt32BE(version, 0)
    head[4] = this.depth
    head.writeUInt32BE(this.#key.parentFingerprint, 5)
    head.writeUInt32BE(this.#key.index, 9)
    return new Writer().bytes(head).bytes(this.#key.chainCode!).bytes(key).finish()
  }

  publicBytes(network: Network): Buffer {
    return this.#serialize(network.prefixes.xpub, this.publicKey)
  }

  publicText(network: Network): string {
    return encodeBase58Check(this.publicBytes(network))
  }

  privateText(network: Network): string {
    return encodeBase58Check(this.#serialize(network.prefixes.xprv, Buffer.of(0, ...this.secret!)))
  }
}
