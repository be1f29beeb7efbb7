// Work on public keys, thousands at a time. libsecp256k1 does it: native where the addon loads, else as WebAssembly.
import { createRequire } from 'node:module'
import { getPublicKey } from '@noble/secp256k1'
import type * as Tiny from 'tiny-secp256k1'
import { asBuffer } from '../../primitives/bytes.ts'
import { isStrictKey } from '../../script/encoding.ts'

interface Points {
  publicKeyVerify(key: Uint8Array): boolean
  publicKeyTweakAdd(key: Uint8Array, tweak: Uint8Array, compressed: true, output: Buffer): Uint8Array
}

function loadPoints(): Points {
  const require = createRequire(import.meta.url)
  try {
    return require('secp256k1/bindings') as Points
  } catch {
    const tiny = require('tiny-secp256k1') as typeof Tiny
    return { publicKeyVerify: tiny.isPoint, publicKeyTweakAdd: (key, tweak) => tiny.pointAddScalar(key, tweak, true)! }
  }
}

let points: Points | undefined

export function isPoint(key: Uint8Array): boolean {
  return isStrictKey(key) && (points ??= loadPoints()).publicKeyVerify(key)
}

/** `key + tweak·G`, compressed. */
export function addTweak(key: Uint8Array, tweak: Uint8Array): Buffer {
  return asBuffer((points ??= loadPoints()).publicKeyTweakAdd(key, tweak, true, Buffer.allocUnsafe(33)))
}

export function publicKeyOf(secret: Uint8Array, compressed = true): Buffer {
  return asBuffer(getPublicKey(secret, compressed))
}
