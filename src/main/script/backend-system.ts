import { hasHighS, type SignatureBackend } from './backend.ts'
import { openSystemLibrary } from './system-library.ts'

const CONTEXT_NONE = 1

/** Each takes the context first, and gives 1 for success. */
type Call = (context: unknown, ...parts: (Uint8Array | number)[]) => number

/** The library trusts its caller for every length, and ends the process when handed a key that did not parse. */
export class SystemBackend implements SignatureBackend {
  readonly name = 'libsecp256k1 (native, from the system)'
  readonly #context: unknown
  readonly #parseKey: Call
  readonly #parseXOnlyKey: Call
  readonly #parseSignature: Call
  readonly #normalize: Call
  readonly #verifyEcdsa: Call
  readonly #verifySchnorr: Call
  readonly #checkTweak: Call
  /** In the library's own forms. */
  readonly #key = Buffer.alloc(64)
  readonly #signature = Buffer.alloc(64)

  /** Throws if the file is no libsecp256k1 of 0.2.0 or later, with its Schnorr module. */
  constructor(path: string) {
    const bind = openSystemLibrary(path)
    const call = (name: string, parts: string): Call => bind(`int secp256k1_${name}(void *, ${parts})`)
    bind<() => void>('void secp256k1_selftest()')()
    this.#context = bind<(flags: number) => unknown>('void *secp256k1_context_create(unsigned int)')(CONTEXT_NONE)
    this.#parseKey = call('ec_pubkey_parse', 'void *, void *, size_t')
    this.#parseXOnlyKey = call('xonly_pubkey_parse', 'void *, void *')
    this.#parseSignature = call('ecdsa_signature_parse_compact', 'void *, void *')
    this.#normalize = call('ecdsa_signature_normalize', 'void *, void *')
    this.#verifyEcdsa = call('ecdsa_verify', 'void *, void *, void *')
    this.#verifySchnorr = call('schnorrsig_verify', 'void *, void *, size_t, void *')
    this.#checkTweak = call('xonly_pubkey_tweak_add_check', 'void *, int, void *, void *')
  }

  verifyEcdsa(signature: Uint8Array, digest: Uint8Array, key: Uint8Array): boolean {
    const context = this.#context
    if (signature.length !== 64 || digest.length !== 32 || (key.length !== 33 && key.length !== 65)) return false
    if (this.#parseKey(context, this.#key, key, key.length) !== 1) return false
    if (this.#parseSignature(context, this.#signature, signature) !== 1) return false
    if (hasHighS(signature)) this.#normalize(context, this.#signature, this.#signature)
    return this.#verifyEcdsa(context, this.#signature, digest, this.#key) === 1
  }

  verifySchnorr(signature: Uint8Array, message: Uint8Array, key: Uint8Array): boolean {
    if (signature.length !== 64 || !this.#takeXOnlyKey(key)) return false
    return this.#verifySchnorr(this.#context, signature, message, message.length, this.#key) === 1
  }

  checkTweak(internalKey: Uint8Array, tweak: Uint8Array, outputKey: Uint8Array, parity: number): boolean {
    if (tweak.length !== 32 || outputKey.length !== 32 || !this.#takeXOnlyKey(internalKey)) return false
    return this.#checkTweak(this.#context, outputKey, parity, this.#key, tweak) === 1
  }

  #takeXOnlyKey(key: Uint8Array): boolean {
    return key.length === 32 && this.#parseXOnlyKey(this.#context, this.#key, key) === 1
  }
}
