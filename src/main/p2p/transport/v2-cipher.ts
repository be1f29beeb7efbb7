// BIP324's key schedule and packet encryption.
import { chacha20 } from '@noble/ciphers/chacha.js'
import { expand, extract } from '@noble/hashes/hkdf.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { elligatorSwift } from '@scure/btc-signer/p2p.js'
import { asBuffer, EMPTY } from '../../primitives/bytes.ts'
import { WireError } from '../wire/frame.ts'
import { availableAead, TAG_SIZE } from './aead.ts'

export const LENGTH_SIZE = 3
/** What follows the length, besides the contents: a byte of flags and the tag. */
export const PACKET_OVERHEAD = 1 + TAG_SIZE
export const TERMINATOR_SIZE = 16
const KEY_SIZE = 32
const PACKETS_PER_KEY = 224
const DECOY_FLAG = 0x80

export interface KeyPair {
  privateKey: Uint8Array
  publicKey: Uint8Array
}

function nonceOf(packet: number, epoch: number): Buffer {
  const nonce = Buffer.allocUnsafe(12).fill(0)
  nonce.writeUInt32LE(packet)
  nonce.writeUIntLE(epoch, 4, 6)
  return nonce
}

/** The packets of one direction. Both keys are replaced every 224 packets, for forward secrecy. */
class PacketStream {
  readonly #aead = availableAead()
  #key: Uint8Array
  /** An epoch's whole key stream for lengths: three bytes a packet, and then the next key. */
  #lengthMasks: Buffer
  #packet = 0
  #epoch = 0

  constructor(lengthKey: Uint8Array, packetKey: Uint8Array) {
    this.#key = packetKey
    this.#lengthMasks = this.#masksFrom(lengthKey)
  }

  /** The same call hides a length and reveals it. It applies to the next packet to be sealed or opened. */
  maskLength(length: number): number {
    return length ^ this.#lengthMasks.readUIntLE(this.#packet * LENGTH_SIZE, LENGTH_SIZE)
  }

  seal(contents: readonly Uint8Array[], aad: Uint8Array = EMPTY, isDecoy = false): Uint8Array[] {
    const length = Buffer.allocUnsafe(LENGTH_SIZE)
    length.writeUIntLE(this.maskLength(contents.reduce((sum, part) => sum + part.length, 0)), 0, LENGTH_SIZE)
    const plaintext = [Buffer.of(isDecoy ? DECOY_FLAG : 0), ...contents]
    const sealed = this.#aead.seal(this.#key, nonceOf(this.#packet, this.#epoch), aad, plaintext)
    this.#advance()
    return [length, ...sealed]
  }

  /** Takes a packet without its length. A decoy has no contents. */
  open(sealed: Uint8Array, aad: Uint8Array): Buffer | undefined {
    let plaintext: Buffer
    try {
      plaintext = this.#aead.open(this.#key, nonceOf(this.#packet, this.#epoch), aad, sealed)
    } catch (cause) {
      throw new WireError('bad-encryption', 'An encrypted packet fails authentication', { cause })
    }
    this.#advance()
    return plaintext[0]! & DECOY_FLAG ? undefined : plaintext.subarray(1)
  }

  #advance(): void {
    if (++this.#packet < PACKETS_PER_KEY) return
    const sealed = this.#aead.seal(this.#key, nonceOf(0xffffffff, this.#epoch), EMPTY, [Buffer.alloc(KEY_SIZE)])
    this.#key = sealed[0]!.subarray(0, KEY_SIZE)
    this.#packet = 0
    this.#epoch++
    this.#lengthMasks = this.#masksFrom(this.#lengthMasks.subarray(-KEY_SIZE))
  }

  #masksFrom(key: Uint8Array): Buffer {
    return asBuffer(chacha20(key, nonceOf(0, this.#epoch), new Uint8Array(PACKETS_PER_KEY * LENGTH_SIZE + KEY_SIZE)))
  }
}

export interface Session {
  id: string
  sending: PacketStream
  receiving: PacketStream
  sendTerminator: Uint8Array
  receiveTerminator: Uint8Array
}

export function createSession(ours: KeyPair, theirs: Uint8Array, initiating: boolean, magic: string): Session {
  const secret = elligatorSwift.getSharedSecretBip324(ours.privateKey, theirs, ours.publicKey, initiating)
  const root = extract(
    sha256,
    secret,
    Buffer.concat([Buffer.from('bitcoin_v2_shared_secret'), Buffer.from(magic, 'hex')])
  )
  const derive = (label: string): Uint8Array => expand(sha256, root, Buffer.from(label), KEY_SIZE)
  const terminators = derive('garbage_terminators')
  const side = (isInitiator: boolean): [PacketStream, Uint8Array] => {
    const name = isInitiator ? 'initiator' : 'responder'
    const terminator = isInitiator ? terminators.subarray(0, TERMINATOR_SIZE) : terminators.subarray(TERMINATOR_SIZE)
    return [new PacketStream(derive(`${name}_L`), derive(`${name}_P`)), terminator]
  }
  const [sending, sendTerminator] = side(initiating)
  const [receiving, receiveTerminator] = side(!initiating)
  const id = asBuffer(derive('session_id')).toString('hex')
  secret.fill(0)
  root.fill(0)
  return { id, sending, receiving, sendTerminator, receiveTerminator }
}
