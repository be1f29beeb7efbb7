// BIP174's finaliser and extractor. Nothing counts as signed or finished until it has passed our own script check.
import { EMPTY } from '../../primitives/bytes.ts'
import { readAll } from '../../primitives/reader.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { Writer } from '../../primitives/writer.ts'
import { curve } from '../../script/curve.ts'
import { STANDARD_FLAGS } from '../../script/flags.ts'
import { buildScript } from '../../script/script.ts'
import { SignatureHasher } from '../../script/sighash.ts'
import { isPayToAnchor, witnessVersion } from '../../script/templates.ts'
import { TransactionVerifier } from '../../script/verify.ts'
import { In, type Fields } from './fields.ts'
import { lockOf, validSignature, type EcdsaLock, type LeafLock, type Signers } from './locks.ts'
import type { Psbt } from './psbt.ts'
import { withBlanks, type SpentList } from './sign.ts'

interface Unlock {
  script: Buffer
  witness: Buffer[]
}

/** How far the signing of one input has come. */
export interface Progress {
  signatures: number
  needed?: number
  /** The keys that could still sign. */
  missing: Buffer[]
  unlock?: Unlock
}

const SIGNING_FIELDS = [
  ...[In.SIGNATURE, In.HASH_TYPE, In.REDEEM_SCRIPT, In.WITNESS_SCRIPT, In.ORIGIN],
  ...[In.TAP_KEY_SIGNATURE, In.TAP_LEAF_SIGNATURE, In.TAP_LEAF, In.TAP_ORIGIN, In.TAP_INTERNAL_KEY, In.TAP_MERKLE_ROOT]
]

/** `chosen` has, for each key, its signature if it is among the first that are needed. */
function gather(
  { keys, needed }: Signers,
  signatureOf: (key: Buffer) => Buffer | undefined
): Progress & { chosen?: Buffer[] } {
  const found = keys.map(signatureOf)
  const signatures = found.filter(Boolean).length
  let left = needed ?? 0
  const chosen = found.map((signature) => (signature && left-- > 0 ? signature : EMPTY))
  const isEnough = needed !== undefined && signatures >= needed
  return { signatures, needed, missing: keys.filter((_, i) => !found[i]), chosen: isEnough ? chosen : undefined }
}

export function ecdsaUnlock(lock: EcdsaLock, signatures: Buffer[]): Unlock {
  const { isMultisig, keyHash, keys, witnessScript, redeemScript, kind } = lock
  const stack = [
    isMultisig ? [EMPTY] : [],
    signatures,
    keyHash ? keys : [],
    witnessScript ? [witnessScript] : []
  ].flat()
  const script = buildScript(...(kind === 'legacy' ? stack : []), ...(redeemScript ? [redeemScript] : []))
  return { script, witness: kind === 'legacy' ? [] : stack }
}

function ecdsaProgress(fields: Fields, index: number, lock: EcdsaLock, hasher: SignatureHasher): Progress {
  const { chosen, ...progress } = gather(lock, (key) => validSignature(fields, key, hasher, index, lock))
  const signatures = chosen?.filter((signature) => signature.length > 0)
  return signatures ? { ...progress, unlock: ecdsaUnlock(lock, signatures) } : progress
}

function taprootProgress(
  fields: Fields,
  index: number,
  outputKey: Buffer,
  leaves: LeafLock[],
  hasher: SignatureHasher
): Progress {
  const check = (signature: Buffer | undefined, key: Buffer, leafHash?: Buffer): Buffer | undefined => {
    const digest = signature && hasher.taproot(index, signature[64] ?? 0, { leafHash })
    return digest && curve().verifySchnorr(signature.subarray(0, 64), digest, key) ? signature : undefined
  }
  const keySignature = check(fields.get(In.TAP_KEY_SIGNATURE), outputKey)
  if (keySignature) return { signatures: 1, needed: 1, missing: [], unlock: { script: EMPTY, witness: [keySignature] } }

  const byLeaf = leaves.map((leaf): Progress => {
    const { hash, keys, keyHash, script, control } = leaf
    const { chosen, ...progress } = gather(leaf, (key) =>
      check(fields.get(In.TAP_LEAF_SIGNATURE, Buffer.concat([key, hash])), key, hash)
    )
    const witness = chosen && [...chosen.reverse(), ...(keyHash ? keys : []), script, control]
    return { ...progress, unlock: witness && { script: EMPTY, witness } }
  })
  const size = ({ unlock }: Progress): number =>
    unlock ? Buffer.concat(unlock.witness).length : Number.MAX_SAFE_INTEGER
  const [best = { signatures: 0, needed: 1 }] = byLeaf.toSorted(
    (a, b) => size(a) - size(b) || b.signatures - a.signatures
  )
  return { ...best, missing: [fields.get(In.TAP_INTERNAL_KEY) ?? outputKey, ...byLeaf.flatMap((leaf) => leaf.missing)] }
}

function finalUnlock(fields: Fields): Unlock {
  const witness = fields.get(In.FINAL_WITNESS)
  return {
    script: fields.get(In.FINAL_SCRIPT) ?? EMPTY,
    witness: witness ? readAll(witness, (reader) => reader.list((item) => item.varBytes())) : []
  }
}

/** Each input's progress, and the signed transaction if every one passes the script check. Changes nothing. */
export function assess(psbt: Psbt, spent: SpentList): { inputs: Progress[]; tx?: Transaction } {
  const outputs = withBlanks(spent)
  const hasher = new SignatureHasher(psbt.tx, outputs)
  const inputs = psbt.inputs.map((fields, index): Progress => {
    const { script } = outputs[index]!
    if (psbt.isFinal(index) || isPayToAnchor(script)) return { signatures: 0, missing: [], unlock: finalUnlock(fields) }
    const lock = spent[index] && lockOf(fields, script)
    if (!lock) return { signatures: 0, missing: [] }
    if (lock.kind !== 'taproot') return ecdsaProgress(fields, index, lock, hasher)
    return taprootProgress(fields, index, lock.outputKey, lock.leaves, hasher)
  })
  const { version, locktime } = psbt.tx
  const unlocked = psbt.tx.inputs.map((input, i) => ({ ...input, ...inputs[i]!.unlock }))
  const tx = Transaction.create({ version, locktime, inputs: unlocked, outputs: psbt.tx.outputs })
  const verifier = new TransactionVerifier(tx, outputs)
  const knowsAll = spent.every(Boolean)
  inputs.forEach((input, i) => {
    const canCheck = spent[i] && (knowsAll || witnessVersion(spent[i].script) !== 1)
    if (input.unlock && (!canCheck || verifier.verify(STANDARD_FLAGS, i, i + 1))) input.unlock = undefined
  })
  return { inputs, tx: inputs.length > 0 && inputs.every((input) => input.unlock) ? tx : undefined }
}

/**
 * A transaction that came finished, of which some coins are unknown here. All that can be checked has passed; the node
 * that has the coins judges the rest.
 */
export function finishedUnchecked(
  psbt: Psbt,
  spent: SpentList,
  progress: readonly Progress[]
): Transaction | undefined {
  const isUncheckable = (i: number): boolean => !spent[i] || witnessVersion(spent[i].script) === 1
  if (spent.every(Boolean) || !progress.every(({ unlock }, i) => psbt.isFinal(i) && (unlock || isUncheckable(i))))
    return undefined
  const { version, locktime, inputs, outputs } = psbt.tx
  const unlocked = inputs.map((input, i) => ({ ...input, ...finalUnlock(psbt.inputs[i]!) }))
  return Transaction.create({ version, locktime, inputs: unlocked, outputs })
}

/** Finalises the inputs that are ready, and gives the signed transaction if all are. */
export function finalize(psbt: Psbt, spent: SpentList): Transaction | undefined {
  const { inputs, tx } = assess(psbt, spent)
  inputs.forEach(({ unlock }, index) => {
    if (!unlock) return
    const fields = psbt.inputs[index]!
    fields.remove(SIGNING_FIELDS)
    if (unlock.script.length > 0) fields.set(In.FINAL_SCRIPT, unlock.script)
    if (unlock.witness.length > 0) fields.set(In.FINAL_WITNESS, encodeWitness(unlock.witness))
  })
  return tx
}

export function encodeWitness(witness: readonly Buffer[]): Buffer {
  return new Writer().list(witness, (writer, item) => writer.varBytes(item)).finish()
}
