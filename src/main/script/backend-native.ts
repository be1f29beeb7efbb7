import { createRequire } from 'node:module'
import { dirname } from 'node:path'
import { taggedHasher } from '../primitives/hash.ts'
import { hasHighS, isScalar, type SignatureBackend } from './backend.ts'
import { wasmBackend } from './backend-wasm.ts'

/** The addon behind `secp256k1/bindings`. Zero is success. */
interface Addon {
  signatureNormalize(signature: Uint8Array): number
  ecdsaVerify(signature: Uint8Array, digest: Uint8Array, key: Uint8Array): number
  ecdsaRecover(output: Uint8Array, signature: Uint8Array, recoveryId: number, digest: Uint8Array): number
  privateKeyNegate(scalar: Uint8Array): number
  privateKeyTweakMul(scalar: Uint8Array, factor: Uint8Array): number
  publicKeyTweakAdd(output: Uint8Array, key: Uint8Array, tweak: Uint8Array): number
}

const EVEN = 2
const challengeHash = taggedHasher('BIP0340/challenge')

/** The package's wrapper turns result codes into exceptions, where a bad key could not be told from a fault. */
function loadAddon(): Addon {
  const entry = createRequire(import.meta.url).resolve('secp256k1/bindings')
  const load = createRequire(entry)('node-gyp-build') as (folder: string) => { Secp256k1: new () => Addon }
  return new (load(dirname(entry)).Secp256k1)()
}

/** Throws on a platform that has no prebuilt addon. */
export class NativeBackend implements SignatureBackend {
  readonly name = 'libsecp256k1 (native)'
  readonly #addon = loadAddon()
  readonly #point = new Uint8Array(33)
  readonly #key = new Uint8Array(33).fill(EVEN)
  readonly #recoverable = new Uint8Array(64)
  readonly #recoverableS = this.#recoverable.subarray(32)
  readonly #minusKey = new Uint8Array(32)
  readonly #digest = new Uint8Array(32)

  verifyEcdsa(signature: Uint8Array, digest: Uint8Array, key: Uint8Array): boolean {
    if (key.length !== 33 && key.length !== 65) return false
    if (hasHighS(signature)) this.#addon.signatureNormalize(signature)
    return this.#addon.ecdsaVerify(signature, digest, key) === 0
  }

  /**
   * The addon has no Schnorr call. Key recovery computes (s'·X − m·G) / r for the even point X whose x is r, so
   * r = P.x, s' = −e·r and m = −s·r make it BIP340's s·G − e·P.
   */
  verifySchnorr(signature: Uint8Array, message: Uint8Array, key: Uint8Array): boolean {
    const challenge = challengeHash(signature.subarray(0, 32), key, message)
    if (!isScalar(key) || !isScalar(challenge) || !isScalar(signature, 32))
      return wasmBackend.verifySchnorr(signature, message, key)

    const addon = this.#addon
    this.#minusKey.set(key)
    this.#recoverable.set(key)
    this.#recoverableS.set(challenge)
    for (let i = 0; i < 32; i++) this.#digest[i] = signature[32 + i]!
    const failed =
      addon.privateKeyNegate(this.#minusKey) ||
      addon.privateKeyTweakMul(this.#recoverableS, this.#minusKey) ||
      addon.privateKeyTweakMul(this.#digest, this.#minusKey) ||
      addon.ecdsaRecover(this.#point, this.#recoverable, 0, this.#digest)
    return !failed && this.#isPoint(signature, 0)
  }

  checkTweak(internalKey: Uint8Array, tweak: Uint8Array, outputKey: Uint8Array, parity: number): boolean {
    this.#key.set(internalKey, 1)
    return this.#addon.publicKeyTweakAdd(this.#point, this.#key, tweak) === 0 && this.#isPoint(outputKey, parity)
  }

  /** Whether the last result has this parity, and the x that `bytes` starts with. */
  #isPoint(bytes: Uint8Array, parity: number): boolean {
    for (let i = 0; i < 32; i++) if (this.#point[i + 1] !== bytes[i]) return false
    return this.#point[0] === EVEN + parity
  }
}
