import type { Transaction } from '../primitives/transaction.ts'
import { SEQUENCE_FINAL } from '../primitives/transaction-fields.ts'
import { curve } from './curve.ts'
import { hasKeyLength, parseLaxDer } from './encoding.ts'
import { fail } from './errors.ts'
import { hashFamily, SigHash, type SignatureHasher, type TaprootExtras } from './sighash.ts'
import { sameBytes } from './stack.ts'

export const LOCKTIME_THRESHOLD = 500_000_000
const SEQUENCE_DISABLED = 1 << 31
const SEQUENCE_IN_SECONDS = 1 << 22
const SEQUENCE_VALUE = 0xffff

const compact = new Uint8Array(64)

/** What the digests of one script code and kind of hash type share, and the last of them. */
interface Family {
  scriptCode: Uint8Array
  digestOf(hashType: number): Buffer
  hashType: number
  digest: Buffer
}

/** The input being checked: all that a script can learn about its transaction. */
export class Spend {
  readonly flags: number
  readonly #tx: Transaction
  readonly #index: number
  readonly #hasher: SignatureHasher
  /** By `hashFamily`. An input's ECDSA checks are all legacy or all version 0, so that need not be in the key. */
  readonly #families: (Family | undefined)[] = []

  constructor(tx: Transaction, index: number, hasher: SignatureHasher, flags: number) {
    this.#tx = tx
    this.#index = index
    this.#hasher = hasher
    this.flags = flags
  }

  checkEcdsa(signature: Uint8Array, key: Uint8Array, scriptCode: Uint8Array, isWitness: boolean): boolean {
    if (!hasKeyLength(key) || !parseLaxDer(signature, compact)) return false
    return curve().verifyEcdsa(compact, this.#digest(scriptCode, signature[signature.length - 1]!, isWitness), key)
  }

  /** A multisig tries one digest against many keys, and a legacy digest can cost a megabyte of hashing. */
  #digest(scriptCode: Uint8Array, hashType: number, isWitness: boolean): Buffer {
    let family = this.#families[hashFamily(hashType)]
    if (!family || !sameBytes(family.scriptCode, scriptCode)) {
      const digestOf = isWitness
        ? (type: number) => this.#hasher.witnessV0(this.#index, scriptCode, type)
        : this.#hasher.legacyFamily(this.#index, scriptCode, hashType)
      family = this.#families[hashFamily(hashType)] = { scriptCode, digestOf, hashType, digest: digestOf(hashType) }
    } else if (family.hashType !== hashType) {
      family.hashType = hashType
      family.digest = family.digestOf(hashType)
    }
    return family.digest
  }

  /** BIP341. A Schnorr signature that is present and wrong always fails the script. */
  requireSchnorr(signature: Uint8Array, key: Uint8Array, extras: TaprootExtras): void {
    if (signature.length !== 64 && signature.length !== 65) fail('SCHNORR_SIG_SIZE')
    const hasHashType = signature.length === 65
    const hashType = hasHashType ? signature[64]! : SigHash.DEFAULT
    if (hasHashType && hashType === SigHash.DEFAULT) fail('SCHNORR_SIG_HASHTYPE')
    const digest = this.#hasher.taproot(this.#index, hashType, extras) ?? fail('SCHNORR_SIG_HASHTYPE')
    if (!curve().verifySchnorr(hasHashType ? signature.subarray(0, 64) : signature, digest, key)) fail('SCHNORR_SIG')
  }

  /** BIP65. */
  meetsLocktime(required: number): boolean {
    const { locktime } = this.#tx
    const isSameKind = required < LOCKTIME_THRESHOLD === locktime < LOCKTIME_THRESHOLD
    return isSameKind && required <= locktime && this.#tx.sequence(this.#index) !== SEQUENCE_FINAL
  }

  /** BIP112. `required` has up to 39 bits, of which the bit operators keep the low 32: all that count. */
  meetsSequence(required: number): boolean {
    if (required & SEQUENCE_DISABLED) return true
    const sequence = this.#tx.sequence(this.#index)
    if (this.#tx.version < 2 || sequence & SEQUENCE_DISABLED) return false
    const isSameKind = (required & SEQUENCE_IN_SECONDS) === (sequence & SEQUENCE_IN_SECONDS)
    return isSameKind && (required & SEQUENCE_VALUE) <= (sequence & SEQUENCE_VALUE)
  }
}
