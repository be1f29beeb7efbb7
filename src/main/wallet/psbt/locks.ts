// What a PSBT's input needs in order to be spent: its scripts, checked against the output that it spends, and their keys.
import { EMPTY } from '../../primitives/bytes.ts'
import { hash160, sha256 } from '../../primitives/hash.ts'
import { curve } from '../../script/curve.ts'
import { parseLaxDer } from '../../script/encoding.ts'
import { Op, smallNumber } from '../../script/opcodes.ts'
import { decodeNumber, parseScript } from '../../script/script.ts'
import type { SignatureHasher } from '../../script/sighash.ts'
import { TAPSCRIPT_VERSION, tapLeafHash } from '../../script/taproot.ts'
import { classifyScript, isPayToScriptHash, payToKeyHash } from '../../script/templates.ts'
import { In, type Fields } from './fields.ts'

export interface Signers {
  /** In the script's order. */
  keys: Buffer[]
  /** Undefined for a script that we do not know how to finish. */
  needed?: number
  /** The script holds only this hash of its key, so the key follows the signature. */
  keyHash?: Buffer
}

export interface EcdsaLock extends Signers {
  kind: 'legacy' | 'segwit'
  scriptCode: Buffer
  isMultisig: boolean
  redeemScript?: Buffer
  witnessScript?: Buffer
}

export interface LeafLock extends Signers {
  script: Buffer
  hash: Buffer
  control: Buffer
}

export type Lock = EcdsaLock | { kind: 'taproot'; outputKey: Buffer; leaves: LeafLock[] }

/** `named` are the keys that the PSBT mentions. */
function signersOf(script: Buffer, named: Buffer[]): Signers {
  const template = classifyScript(script)
  if (template.type === 'multisig') return { keys: template.keys, needed: template.required }
  if (template.type === 'pubkey') return { keys: [template.key], needed: 1 }
  if (template.type !== 'pubkeyhash')
    return { keys: named.filter((key) => script.includes(key) || script.includes(hash160(key))) }
  return {
    keys: named.filter((key) => hash160(key).equals(template.hash)).slice(0, 1),
    needed: 1,
    keyHash: template.hash
  }
}

/** `pk` and `multi_a` (BIP387). */
function tapscriptSigners(script: Buffer): Signers | undefined {
  const steps = parseScript(script) ?? []
  const count = steps.at(-1)?.opcode === Op.NUMEQUAL ? steps.splice(-2)[0]! : undefined
  const keys = steps.flatMap(({ data }, i) => (i % 2 === 0 && data?.length === 32 ? [data] : []))
  const checks = steps.filter(({ opcode }, i) => i % 2 === 1 && opcode === (i === 1 ? Op.CHECKSIG : Op.CHECKSIGADD))
  if (keys.length === 0 || keys.length * 2 !== steps.length || checks.length !== keys.length) return undefined
  if (!count) return keys.length === 1 ? { keys, needed: 1 } : undefined
  return { keys, needed: smallNumber(count.opcode) ?? decodeNumber((count.data ?? EMPTY).subarray(0, 4)) }
}

function leavesOf(fields: Fields): LeafLock[] {
  const signed = fields.all(In.TAP_LEAF_SIGNATURE).map(([data]) => data.subarray(0, 32))
  const named = [...fields.all(In.TAP_ORIGIN).map(([key]) => key), ...signed]
  return fields.all(In.TAP_LEAF).flatMap(([control, value]) => {
    const script = value.subarray(0, -1)
    if (value.at(-1) !== TAPSCRIPT_VERSION) return []
    return { script, control, hash: tapLeafHash(script), ...(tapscriptSigners(script) ?? signersOf(script, named)) }
  })
}

/** Undefined if a script is missing, or is not the one that the output commits to. */
export function lockOf(fields: Fields, outputScript: Buffer): Lock | undefined {
  const redeemScript = fields.get(In.REDEEM_SCRIPT)
  if (isPayToScriptHash(outputScript) !== (redeemScript !== undefined)) return undefined
  if (redeemScript && !hash160(redeemScript).equals(outputScript.subarray(2, 22))) return undefined
  const template = classifyScript(redeemScript ?? outputScript)
  if (template.type === 'witness_v1_taproot' && !redeemScript)
    return { kind: 'taproot', outputKey: template.program, leaves: leavesOf(fields) }

  let scriptCode = redeemScript ?? outputScript
  let witnessScript: Buffer | undefined
  if (template.type === 'witness_v0_keyhash') scriptCode = payToKeyHash(template.program)
  else if ('program' in template) {
    witnessScript = fields.get(In.WITNESS_SCRIPT)
    if (template.version !== 0 || !witnessScript || !sha256(witnessScript).equals(template.program)) return undefined
    scriptCode = witnessScript
  }
  const named = [...fields.all(In.ORIGIN), ...fields.all(In.SIGNATURE)].map(([key]) => key)
  const isMultisig = classifyScript(scriptCode).type === 'multisig'
  const kind = 'program' in template ? 'segwit' : 'legacy'
  return { kind, scriptCode, isMultisig, redeemScript, witnessScript, ...signersOf(scriptCode, named) }
}

export function ecdsaDigest(hasher: SignatureHasher, index: number, lock: EcdsaLock, hashType: number): Buffer {
  return lock.kind === 'segwit'
    ? hasher.witnessV0(index, lock.scriptCode, hashType)
    : hasher.legacy(index, lock.scriptCode, hashType)
}

/** The key's signature, if the input has one that is good. */
export function validSignature(
  fields: Fields,
  key: Buffer,
  hasher: SignatureHasher,
  index: number,
  lock: EcdsaLock
): Buffer | undefined {
  const signature = fields.get(In.SIGNATURE, key)
  const compact = Buffer.alloc(64)
  if (!signature || !parseLaxDer(signature, compact)) return undefined
  return curve().verifyEcdsa(compact, ecdsaDigest(hasher, index, lock, signature.at(-1)!), key) ? signature : undefined
}
