// Witness programs: BIP141, BIP341 and BIP342.
import { sha256 } from '../primitives/hash.ts'
import { Writer } from '../primitives/writer.ts'
import { fail } from './errors.ts'
import { ScriptFlag } from './flags.ts'
import { runScript } from './interpreter.ts'
import type { Dialect } from './machine.ts'
import { isSuccess } from './opcodes.ts'
import { MAX_ELEMENT_SIZE, ScriptCursor } from './script.ts'
import { SIGNATURE_WEIGHT } from './signature-operations.ts'
import type { Spend } from './spend.ts'
import { isTrue, MAX_STACK_SIZE, sameBytes, Stack } from './stack.ts'
import { commitsToLeaf, hasAnnex, hasControlSize, leafVersion, tapLeafHash, TAPSCRIPT_VERSION } from './taproot.ts'
import { isPayToAnchor, payToKeyHash, witnessVersion } from './templates.ts'

export interface Witness {
  /** Checking consumes these. */
  items: Uint8Array[]
  /** As serialised. */
  size: number
}

function runWitnessScript(script: Uint8Array, items: Uint8Array[], spend: Spend, dialect: Dialect): void {
  for (const item of items) if (item.length > MAX_ELEMENT_SIZE) fail('PUSH_SIZE')
  runScript(script, new Stack(items, spend.flags), spend, dialect)
  if (items.length !== 1) fail('CLEANSTACK')
  if (!isTrue(items[0]!)) fail('EVAL_FALSE')
}

function verifyV0(program: Uint8Array, items: Uint8Array[], spend: Spend): void {
  if (program.length === 20) {
    if (items.length !== 2) fail('WITNESS_PROGRAM_MISMATCH')
    return runWitnessScript(payToKeyHash(program), items, spend, 'witness-v0')
  }
  if (program.length !== 32) fail('WITNESS_PROGRAM_WRONG_LENGTH')
  const script = items.pop() ?? fail('WITNESS_PROGRAM_WITNESS_EMPTY')
  if (!sameBytes(sha256(script), program)) fail('WITNESS_PROGRAM_MISMATCH')
  runWitnessScript(script, items, spend, 'witness-v0')
}

/** What follows the first success opcode need not even parse. */
function hasSuccessOpcode(script: Uint8Array): boolean {
  const cursor = new ScriptCursor(script)
  while (cursor.next()) if (isSuccess(cursor.opcode)) return true
  return cursor.isTruncated && fail('BAD_OPCODE')
}

function verifyTaproot(outputKey: Uint8Array, { items, size }: Witness, spend: Spend): void {
  if (items.length === 0) fail('WITNESS_PROGRAM_WITNESS_EMPTY')
  const annexHash = hasAnnex(items) ? sha256(new Writer().varBytes(items.pop()!).finish()) : undefined
  if (items.length === 1) return spend.requireSchnorr(items[0]!, outputKey, { annexHash })

  const control = items.pop()!
  const script = items.pop()!
  if (!hasControlSize(control)) fail('TAPROOT_WRONG_CONTROL_SIZE')
  const leafHash = tapLeafHash(script, leafVersion(control))
  if (!commitsToLeaf(outputKey, control, leafHash)) fail('WITNESS_PROGRAM_MISMATCH')

  if (leafVersion(control) !== TAPSCRIPT_VERSION) {
    if (spend.flags & ScriptFlag.DISCOURAGE_UPGRADABLE_TAPROOT_VERSION) fail('DISCOURAGE_UPGRADABLE_TAPROOT_VERSION')
  } else if (hasSuccessOpcode(script)) {
    if (spend.flags & ScriptFlag.DISCOURAGE_OP_SUCCESS) fail('DISCOURAGE_OP_SUCCESS')
  } else {
    if (items.length > MAX_STACK_SIZE) fail('STACK_SIZE')
    runWitnessScript(script, items, spend, { annexHash, leafHash, budget: size + SIGNATURE_WEIGHT })
  }
}

/** `script` is a witness program. Inside P2SH, every version but 0 is undefined. */
export function verifyWitnessProgram(script: Uint8Array, witness: Witness, spend: Spend, isNested: boolean): void {
  const version = witnessVersion(script)
  const program = script.subarray(2)
  if (version === 0) return verifyV0(program, witness.items, spend)
  if (version === 1 && program.length === 32 && !isNested) {
    if (spend.flags & ScriptFlag.TAPROOT) verifyTaproot(program, witness, spend)
  } else if (isNested || !isPayToAnchor(script)) {
    if (spend.flags & ScriptFlag.DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM) fail('DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM')
  }
}
