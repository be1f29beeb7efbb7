// BIP174's signer.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { EMPTY } from '../../primitives/bytes.ts'
import type { TxOutput } from '../../primitives/transaction-fields.ts'
import { SigHash, SignatureHasher } from '../../script/sighash.ts'
import { tapTweakHash } from '../../script/taproot.ts'
import { tweakKey } from '../descriptors/scripts.ts'
import type { Keyring } from '../descriptors/keyring.ts'
import { xOnly } from '../keys/origin.ts'
import { signEcdsa, signSchnorr, tweakSecret } from '../keys/signatures.ts'
import { decodeOrigin, Global, In, uint32, type Fields } from './fields.ts'
import { ecdsaDigest, lockOf, validSignature, type EcdsaLock, type Lock } from './locks.ts'
import { badPsbt, type Psbt } from './psbt.ts'

/** What an input spends. It is verified if we have more than the PSBT's word for it. */
export interface Spent extends TxOutput {
  isVerified: boolean
}

export type SpentList = readonly (Spent | undefined)[]

/** For the digests that do not depend on the outputs that are unknown. */
export const withBlanks = (spent: SpentList): TxOutput[] => spent.map((output) => output ?? { value: 0, script: EMPTY })

class InputSigner {
  readonly #fields: Fields
  readonly #index: number
  readonly #hasher: SignatureHasher
  readonly #keyring: Keyring
  readonly #allowed: number | undefined

  constructor(fields: Fields, index: number, hasher: SignatureHasher, keyring: Keyring, allowed: number | undefined) {
    this.#fields = fields
    this.#index = index
    this.#hasher = hasher
    this.#keyring = keyring
    this.#allowed = allowed
  }

  /** Any type but the usual lets someone change the payment afterwards, so the caller must have asked for it. */
  #hashType(usual: number): number {
    const allowed = this.#allowed || usual
    const asked = this.#fields.number(In.HASH_TYPE) ?? allowed
    if (asked !== allowed && (this.#allowed || asked !== SigHash.ALL))
      throw badPsbt(`Input ${this.#index + 1} asks for signature hash type ${asked}, which was not agreed to.`)
    if (asked !== usual) this.#fields.set(In.HASH_TYPE, uint32(asked))
    return asked
  }

  #secret(key: Buffer): Uint8Array | undefined {
    const isTaproot = key.length === 32
    const origin = this.#fields.get(isTaproot ? In.TAP_ORIGIN : In.ORIGIN, key)
    return this.#keyring.find(key, origin && decodeOrigin(origin, isTaproot))
  }

  signEcdsa(lock: EcdsaLock): number {
    const byHash = lock.keyHash && this.#keyring.findByHash(lock.keyHash)
    let count = 0
    for (const key of byHash ? [byHash.publicKey] : lock.keys) {
      const secret = this.#secret(key)
      if (!secret || validSignature(this.#fields, key, this.#hasher, this.#index, lock)) continue
      const hashType = this.#hashType(SigHash.ALL)
      this.#fields.set(
        In.SIGNATURE,
        signEcdsa(ecdsaDigest(this.#hasher, this.#index, lock, hashType), secret, hashType),
        key
      )
      count++
    }
    return count
  }

  #signSchnorr(secret: Uint8Array, leafHash?: Buffer): Buffer {
    const hashType = this.#hashType(SigHash.DEFAULT)
    const digest = this.#hasher.taproot(this.#index, hashType, { leafHash })
    if (!digest) throw badPsbt(`Input ${this.#index + 1} cannot be signed with signature hash type ${hashType}.`)
    return signSchnorr(digest, secret, hashType)
  }

  #outputSecret(outputKey: Buffer): Uint8Array | undefined {
    const internalKey = this.#fields.get(In.TAP_INTERNAL_KEY)
    const root = this.#fields.get(In.TAP_MERKLE_ROOT)
    const secret = internalKey && this.#secret(internalKey)
    if (!secret || !xOnly(tweakKey(internalKey, root)).equals(outputKey)) return this.#secret(outputKey)
    return tweakSecret(secret, tapTweakHash(internalKey, root))
  }

  signTaproot({ outputKey, leaves }: Lock & { kind: 'taproot' }): number {
    const outputSecret = this.#outputSecret(outputKey)
    if (outputSecret) this.#fields.set(In.TAP_KEY_SIGNATURE, this.#signSchnorr(outputSecret))
    let count = outputSecret ? 1 : 0
    for (const { keys, hash } of outputSecret ? [] : leaves) {
      for (const key of keys) {
        const secret = this.#secret(key)
        if (!secret) continue
        this.#fields.set(In.TAP_LEAF_SIGNATURE, this.#signSchnorr(secret, hash), Buffer.concat([key, hash]))
        count++
      }
    }
    return count
  }
}

/** BIP370: a signature ends the freedom to add what it covers. */
function restrictChanges({ global }: Psbt, hashType: number): void {
  const flags = global.get(Global.MODIFIABLE)?.[0]
  if (flags === undefined) return
  const covered = (hashType & SigHash.ANYONECANPAY ? 0 : 1) | ((hashType & 3) === SigHash.NONE ? 0 : 2)
  global.set(Global.MODIFIABLE, Buffer.of((flags & ~covered) | ((hashType & 3) === SigHash.SINGLE ? 4 : 0)))
}

/** Signs wherever the keyring can, and gives the indexes of those inputs. */
export async function signPsbt(psbt: Psbt, spent: SpentList, keyring: Keyring, hashType?: number): Promise<number[]> {
  const hasher = new SignatureHasher(psbt.tx, withBlanks(spent))
  const knowsAll = spent.every(Boolean)
  const signed: number[] = []
  for (const [index, fields] of psbt.inputs.entries()) {
    const lock = spent[index] && !psbt.isFinal(index) ? lockOf(fields, spent[index].script) : undefined
    // A legacy signature covers no amount, so a mere claim is not enough for it.
    if (!lock || (lock.kind === 'taproot' ? !knowsAll : lock.kind === 'legacy' && !spent[index]!.isVerified)) continue
    const signer = new InputSigner(fields, index, hasher, keyring, hashType)
    if ((lock.kind === 'taproot' ? signer.signTaproot(lock) : signer.signEcdsa(lock)) > 0) signed.push(index)
    await nextTurn()
  }
  if (signed.length > 0) restrictChanges(psbt, hashType || SigHash.ALL)
  return signed
}
