import { createRequire } from 'node:module'
import { hashes, schnorr } from '@noble/secp256k1'
import type * as Tiny from 'tiny-secp256k1'
import { sha256 } from '../primitives/hash.ts'
import { isScalar, type SignatureBackend } from './backend.ts'

let loaded: typeof Tiny | undefined

/** Compiled on first use, which is almost never where the native addon loads. */
function library(): typeof Tiny {
  return (loaded ??= createRequire(import.meta.url)('tiny-secp256k1') as typeof Tiny)
}

hashes.sha256 ??= (bytes) => new Uint8Array(sha256(bytes))

// The library throws on bad input. Input is tested first, so that a real fault is never taken for a verdict.
export const wasmBackend: SignatureBackend = {
  name: 'libsecp256k1 (WebAssembly)',

  verifyEcdsa(signature, digest, key) {
    if (!isScalar(signature) || !isScalar(signature, 32) || key.length === 32) return false
    return library().isPoint(key) && library().verify(digest, key, signature)
  },

  verifySchnorr(signature, message, key) {
    // BIP340 allows a message of any length and R.x above the group's order; the library allows neither.
    if (message.length !== 32 || !isScalar(signature) || !isScalar(signature, 32))
      return schnorr.verify(signature, message, key)
    return library().isXOnlyPoint(key) && library().verifySchnorr(message, key, signature)
  },

  checkTweak(internalKey, tweak, outputKey, parity) {
    if (!library().isXOnlyPoint(internalKey) || (!isScalar(tweak) && tweak.some(Boolean))) return false
    const tweaked = library().xOnlyPointAddTweak(internalKey, tweak)
    return tweaked?.parity === parity && Buffer.compare(tweaked.xOnlyPubkey, outputKey) === 0
  }
}
