import { createHmac } from 'node:crypto'
import { etc, hashes, Point, recoverPublicKey, schnorr, sign } from '@noble/secp256k1'
import { asBuffer } from '../../primitives/bytes.ts'
import { sha256 } from '../../primitives/hash.ts'
import { encodeDer } from '../../script/encoding.ts'
import { publicKeyOf } from './curve.ts'

hashes.sha256 ??= (bytes) => new Uint8Array(sha256(bytes))
hashes.hmacSha256 ??= (key, message) => new Uint8Array(createHmac('sha256', key).update(message).digest())

/** Deterministic (RFC 6979). As in Bitcoin Core, a counter is tried until r is low, which saves a byte. */
export function signEcdsa(digest: Uint8Array, secret: Uint8Array, hashType: number): Buffer {
  const counter = Buffer.alloc(32)
  for (let attempt = 0; ; counter.writeUInt32LE(++attempt)) {
    const signature = sign(digest, secret, { prehash: false, extraEntropy: attempt > 0 && counter })
    if (signature[0]! < 0x80) return encodeDer(signature, hashType)
  }
}

export function signSchnorr(digest: Uint8Array, secret: Uint8Array, hashType: number): Buffer {
  return Buffer.of(...schnorr.sign(digest, secret), ...(hashType === 0 ? [] : [hashType]))
}

/** BIP341: the secret of the output key, from that of the internal key. */
export function tweakSecret(secret: Uint8Array, tweak: Uint8Array): Uint8Array {
  const scalar = etc.bytesToNumberBE(secret)
  const even = publicKeyOf(secret)[0] === 2 ? scalar : -scalar
  return etc.numberToBytesBE(etc.mod(even + etc.bytesToNumberBE(tweak), Point.CURVE().n))
}

/** The recovery id, then r and s. */
export function signRecoverable(digest: Uint8Array, secret: Uint8Array): Buffer {
  return asBuffer(sign(digest, secret, { prehash: false, format: 'recovered' }))
}

export function recoverKey(digest: Uint8Array, signature: Uint8Array): Buffer | undefined {
  try {
    return asBuffer(recoverPublicKey(signature, digest, { prehash: false }))
  } catch {
    return undefined
  }
}
