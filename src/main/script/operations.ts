// What each opcode does, apart from pushes of data.
import { hash160, ripemd160, sha1, sha256, sha256d } from '../primitives/hash.ts'
import { fail } from './errors.ts'
import { ScriptFlag } from './flags.ts'
import type { Machine } from './machine.ts'
import { Op } from './opcodes.ts'
import { addSignature, checkMultisig, checkSignature } from './signature-operations.ts'
import { isTrue, sameBytes, type Stack } from './stack.ts'

type Operation = (machine: Machine) => unknown

/** Five bytes, since a locktime can be above 2^31. */
const LOCK_OPERAND_SIZE = 5

function unary(compute: (a: number) => number | boolean): Operation {
  return ({ stack }) => stack.pushNumber(Number(compute(stack.popNumber())))
}

function binary(compute: (a: number, b: number) => number | boolean): Operation {
  return ({ stack }) => {
    stack.require(2)
    const b = stack.popNumber()
    stack.pushNumber(Number(compute(stack.popNumber(), b)))
  }
}

function hashing(hash: (bytes: Uint8Array) => Uint8Array): Operation {
  return ({ stack }) => stack.push(hash(stack.pop()))
}

function popCondition({ stack, tapscript, isLegacy, flags }: Machine): boolean {
  const item = stack.pop()
  const isMinimal = item.length === 0 || (item.length === 1 && item[0] === 1)
  if (!isMinimal && tapscript) fail('TAPSCRIPT_MINIMALIF')
  if (!isMinimal && !isLegacy && flags & ScriptFlag.MINIMALIF) fail('MINIMALIF')
  return isTrue(item)
}

function popDepth(stack: Stack): number {
  stack.require(2)
  const depth = stack.popNumber()
  return depth < 0 ? fail('INVALID_STACK_OPERATION') : depth
}

function lock(flag: number, isMet: (machine: Machine, required: number) => boolean): Operation {
  return (machine) => {
    if (!(machine.flags & flag)) return
    const required = machine.stack.numberAt(0, LOCK_OPERAND_SIZE)
    if (required < 0) fail('NEGATIVE_LOCKTIME')
    if (!isMet(machine, required)) fail('UNSATISFIED_LOCKTIME')
  }
}

function reserved({ flags }: Machine): void {
  if (flags & ScriptFlag.DISCOURAGE_UPGRADABLE_NOPS) fail('DISCOURAGE_UPGRADABLE_NOPS')
}

const DEFINED: Partial<Record<number, Operation>> = {
  [Op.NOP]: () => undefined,
  [Op.IF]: (machine) => machine.openBranch(machine.isRunning && popCondition(machine)),
  [Op.NOTIF]: (machine) => machine.openBranch(machine.isRunning && !popCondition(machine)),
  [Op.ELSE]: (machine) => machine.switchBranch(),
  [Op.ENDIF]: (machine) => machine.closeBranch(),
  [Op.VERIFY]: ({ stack }) => isTrue(stack.pop()) || fail('VERIFY'),
  [Op.RETURN]: () => fail('OP_RETURN'),

  [Op.TOALTSTACK]: ({ stack, altStack }) => altStack.push(stack.pop()),
  [Op.FROMALTSTACK]: ({ stack, altStack }) => stack.push(altStack.pop() ?? fail('INVALID_ALTSTACK_OPERATION')),
  [Op.DROP]: ({ stack }) => stack.drop(1),
  [Op.OP_2DROP]: ({ stack }) => stack.drop(2),
  [Op.DUP]: ({ stack }) => stack.copy(0),
  [Op.OP_2DUP]: ({ stack }) => stack.copy(1, 2),
  [Op.OP_3DUP]: ({ stack }) => stack.copy(2, 3),
  [Op.OVER]: ({ stack }) => stack.copy(1),
  [Op.OP_2OVER]: ({ stack }) => stack.copy(3, 2),
  [Op.PICK]: ({ stack }) => stack.copy(popDepth(stack)),
  [Op.SWAP]: ({ stack }) => stack.raise(1),
  [Op.OP_2SWAP]: ({ stack }) => stack.raise(3, 2),
  [Op.ROT]: ({ stack }) => stack.raise(2),
  [Op.OP_2ROT]: ({ stack }) => stack.raise(5, 2),
  [Op.ROLL]: ({ stack }) => stack.raise(popDepth(stack)),
  [Op.IFDUP]: ({ stack }) => isTrue(stack.at(0)) && stack.copy(0),
  [Op.DEPTH]: ({ stack }) => stack.pushNumber(stack.size),
  [Op.SIZE]: ({ stack }) => stack.pushNumber(stack.at(0).length),
  [Op.NIP]: ({ stack }) => {
    stack.raise(1)
    stack.drop(1)
  },
  [Op.TUCK]: ({ stack }) => {
    stack.raise(1)
    stack.copy(1)
  },

  [Op.EQUAL]: ({ stack }) => stack.pushBoolean(sameBytes(stack.pop(), stack.pop())),
  [Op.EQUALVERIFY]: ({ stack }) => sameBytes(stack.pop(), stack.pop()) || fail('EQUALVERIFY'),

  [Op.OP_1ADD]: unary((a) => a + 1),
  [Op.OP_1SUB]: unary((a) => a - 1),
  [Op.NEGATE]: unary((a) => 0 - a),
  [Op.ABS]: unary(Math.abs),
  [Op.NOT]: unary((a) => a === 0),
  [Op.OP_0NOTEQUAL]: unary((a) => a !== 0),
  [Op.ADD]: binary((a, b) => a + b),
  [Op.SUB]: binary((a, b) => a - b),
  [Op.BOOLAND]: binary((a, b) => a !== 0 && b !== 0),
  [Op.BOOLOR]: binary((a, b) => a !== 0 || b !== 0),
  [Op.NUMEQUAL]: binary((a, b) => a === b),
  [Op.NUMNOTEQUAL]: binary((a, b) => a !== b),
  [Op.LESSTHAN]: binary((a, b) => a < b),
  [Op.GREATERTHAN]: binary((a, b) => a > b),
  [Op.LESSTHANOREQUAL]: binary((a, b) => a <= b),
  [Op.GREATERTHANOREQUAL]: binary((a, b) => a >= b),
  [Op.MIN]: binary(Math.min),
  [Op.MAX]: binary(Math.max),
  [Op.NUMEQUALVERIFY]: ({ stack }) => {
    stack.require(2)
    if (stack.popNumber() !== stack.popNumber()) fail('NUMEQUALVERIFY')
  },
  [Op.WITHIN]: ({ stack }) => {
    stack.require(3)
    const [max, min, value] = [stack.popNumber(), stack.popNumber(), stack.popNumber()]
    stack.pushBoolean(min <= value && value < max)
  },

  [Op.RIPEMD160]: hashing(ripemd160),
  [Op.SHA1]: hashing(sha1),
  [Op.SHA256]: hashing(sha256),
  [Op.HASH160]: hashing(hash160),
  [Op.HASH256]: hashing(sha256d),
  [Op.CODESEPARATOR]: (machine) => {
    machine.codeStart = machine.cursor.offset
    if (machine.tapscript) machine.tapscript.codeSeparator = machine.position
  },
  [Op.CHECKSIG]: (machine) => machine.stack.pushBoolean(checkSignature(machine)),
  [Op.CHECKSIGVERIFY]: (machine) => checkSignature(machine) || fail('CHECKSIGVERIFY'),
  [Op.CHECKMULTISIG]: (machine) => machine.stack.pushBoolean(checkMultisig(machine)),
  [Op.CHECKMULTISIGVERIFY]: (machine) => checkMultisig(machine) || fail('CHECKMULTISIGVERIFY'),
  [Op.CHECKSIGADD]: addSignature,

  [Op.CHECKLOCKTIMEVERIFY]: lock(ScriptFlag.CHECKLOCKTIMEVERIFY, ({ spend }, time) => spend.meetsLocktime(time)),
  [Op.CHECKSEQUENCEVERIFY]: lock(ScriptFlag.CHECKSEQUENCEVERIFY, ({ spend }, age) => spend.meetsSequence(age))
}

function operationFor(opcode: number): Operation {
  if (opcode >= Op.OP_1NEGATE && opcode <= Op.OP_16 && opcode !== Op.RESERVED)
    return ({ stack }) => stack.pushNumber(opcode - Op.OP_1 + 1)
  return DEFINED[opcode] ?? (opcode >= Op.NOP1 && opcode <= Op.NOP10 ? reserved : () => fail('BAD_OPCODE'))
}

/** By opcode. */
export const OPERATIONS: readonly Operation[] = Array.from({ length: 256 }, (_, opcode) => operationFor(opcode))
