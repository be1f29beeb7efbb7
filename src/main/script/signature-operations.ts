import { hasHighS } from './backend.ts'
import { isCompressedKey, isStrictDer, isStrictKey, parseLaxDer } from './encoding.ts'
import { fail } from './errors.ts'
import { ScriptFlag } from './flags.ts'
import type { Machine, Tapscript } from './machine.ts'
import { MAX_MULTISIG_KEYS, pushData, ScriptCursor } from './script.ts'
import { SigHash } from './sighash.ts'
import { sameBytes } from './stack.ts'

/** BIP342. */
export const SIGNATURE_WEIGHT = 50
const NEEDS_DER = ScriptFlag.DERSIG | ScriptFlag.LOW_S | ScriptFlag.STRICTENC

const compact = new Uint8Array(64)

/** Removes each instruction that is exactly a push of `signature`. Returns the same script if there is none. */
function withoutPush(script: Uint8Array, signature: Uint8Array): Uint8Array {
  if (signature.length >= script.length) return script
  const push = pushData(signature)
  const kept: Uint8Array[] = []
  const cursor = new ScriptCursor(script)
  let keptFrom = 0
  for (let start = 0; cursor.next(); start = cursor.offset) {
    if (cursor.offset - start !== push.length || !sameBytes(script.subarray(start, cursor.offset), push)) continue
    kept.push(script.subarray(keptFrom, start))
    keptFrom = cursor.offset
  }
  return kept.length === 0 ? script : Buffer.concat([...kept, script.subarray(keptFrom)])
}

/** A legacy signature cannot sign itself, so it is taken out of the script first. */
function signedCode(machine: Machine, scriptCode: Uint8Array, signature: Uint8Array): Uint8Array {
  const rest = machine.isLegacy ? withoutPush(scriptCode, signature) : scriptCode
  if (rest !== scriptCode && machine.flags & ScriptFlag.CONST_SCRIPTCODE) fail('SIG_FINDANDDELETE')
  return rest
}

function checkSignatureForm(signature: Uint8Array, flags: number): void {
  if (flags & NEEDS_DER && !isStrictDer(signature)) fail('SIG_DER')
  if (flags & ScriptFlag.LOW_S && parseLaxDer(signature, compact) && hasHighS(compact)) fail('SIG_HIGH_S')
  const mode = signature[signature.length - 1]! & ~SigHash.ANYONECANPAY
  if (flags & ScriptFlag.STRICTENC && (mode < SigHash.ALL || mode > SigHash.SINGLE)) fail('SIG_HASHTYPE')
}

function checkEcdsa(machine: Machine, signature: Uint8Array, key: Uint8Array, scriptCode: Uint8Array): boolean {
  const { flags, isLegacy } = machine
  if (signature.length > 0) checkSignatureForm(signature, flags)
  if (flags & ScriptFlag.STRICTENC && !isStrictKey(key)) fail('PUBKEYTYPE')
  if (flags & ScriptFlag.WITNESS_PUBKEYTYPE && !isLegacy && !isCompressedKey(key)) fail('WITNESS_PUBKEYTYPE')
  return machine.spend.checkEcdsa(signature, key, scriptCode, !isLegacy)
}

/** BIP342. Any signature that is not empty spends budget, even for a kind of key that is not checked yet. */
function checkSchnorr(machine: Machine, tapscript: Tapscript, signature: Uint8Array, key: Uint8Array): boolean {
  const isSigned = signature.length > 0
  if (isSigned && (tapscript.budget -= SIGNATURE_WEIGHT) < 0) fail('TAPSCRIPT_VALIDATION_WEIGHT')
  if (key.length === 0) fail('TAPSCRIPT_EMPTY_PUBKEY')
  if (key.length !== 32) {
    if (machine.flags & ScriptFlag.DISCOURAGE_UPGRADABLE_PUBKEYTYPE) fail('DISCOURAGE_UPGRADABLE_PUBKEYTYPE')
  } else if (isSigned) machine.spend.requireSchnorr(signature, key, tapscript)
  return isSigned
}

/** Takes a signature and a key. */
export function checkSignature(machine: Machine): boolean {
  const key = machine.stack.pop()
  const signature = machine.stack.pop()
  if (machine.tapscript) return checkSchnorr(machine, machine.tapscript, signature, key)
  const isValid = checkEcdsa(machine, signature, key, signedCode(machine, machine.scriptCode, signature))
  if (!isValid && machine.flags & ScriptFlag.NULLFAIL && signature.length > 0) fail('NULLFAIL')
  return isValid
}

/** Takes a signature, a count and a key, and gives the new count. */
export function addSignature(machine: Machine): void {
  const { stack, tapscript } = machine
  if (!tapscript) fail('BAD_OPCODE')
  stack.require(3)
  const key = stack.pop()
  const count = stack.popNumber()
  stack.pushNumber(count + Number(checkSchnorr(machine, tapscript, stack.pop(), key)))
}

function popList({ stack }: Machine, count: number): Uint8Array[] {
  const items: Uint8Array[] = []
  while (items.length < count) items.push(stack.pop())
  return items
}

/** Takes an unused item, the signatures, their count, the keys and their count. */
export function checkMultisig(machine: Machine): boolean {
  const { stack, flags } = machine
  if (machine.tapscript) fail('TAPSCRIPT_CHECKMULTISIG')
  const keyCount = stack.popNumber()
  if (keyCount < 0 || keyCount > MAX_MULTISIG_KEYS) fail('PUBKEY_COUNT')
  machine.countOperations(keyCount)
  const keys = popList(machine, keyCount)
  const signatureCount = stack.popNumber()
  if (signatureCount < 0 || signatureCount > keyCount) fail('SIG_COUNT')
  const signatures = popList(machine, signatureCount)
  const unused = stack.pop()

  let { scriptCode } = machine
  for (const signature of signatures) scriptCode = signedCode(machine, scriptCode, signature)
  // Last key first, and no further than can succeed: which forms get checked is itself a rule.
  let matched = 0
  for (let tried = 0; matched < signatureCount && signatureCount - matched <= keyCount - tried; tried++)
    if (checkEcdsa(machine, signatures[matched]!, keys[tried]!, scriptCode)) matched++

  const isValid = matched === signatureCount
  if (!isValid && flags & ScriptFlag.NULLFAIL && signatures.some(({ length }) => length > 0)) fail('NULLFAIL')
  if (flags & ScriptFlag.NULLDUMMY && unused.length > 0) fail('SIG_NULLDUMMY')
  return isValid
}
