import { fail } from './errors.ts'
import { ScriptFlag } from './flags.ts'
import { Machine, type Dialect } from './machine.ts'
import { isDisabled, Op } from './opcodes.ts'
import { OPERATIONS } from './operations.ts'
import { MAX_ELEMENT_SIZE, MAX_SCRIPT_SIZE } from './script.ts'
import type { Spend } from './spend.ts'
import { MAX_STACK_SIZE, type Stack } from './stack.ts'

function push({ cursor, stack, flags, isRunning }: Machine): void {
  if (cursor.offset - cursor.dataStart > MAX_ELEMENT_SIZE) fail('PUSH_SIZE')
  if (!isRunning) return
  if (flags & ScriptFlag.MINIMALDATA && !cursor.isMinimalPush) fail('MINIMALDATA')
  stack.push(cursor.data)
}

function operate(machine: Machine, opcode: number): void {
  if (opcode > Op.OP_16) machine.countOperations(1)
  if (isDisabled(opcode)) fail('DISABLED_OPCODE')
  if (opcode === Op.CODESEPARATOR && machine.isLegacy && machine.flags & ScriptFlag.CONST_SCRIPTCODE)
    fail('OP_CODESEPARATOR')
  // The range holds OP_VERIF and OP_VERNOTIF, which therefore fail even in a branch that does not run.
  if (machine.isRunning || (opcode >= Op.IF && opcode <= Op.ENDIF)) OPERATIONS[opcode]!(machine)
}

/** Runs a script on `stack`, and throws a ScriptError if it fails. The caller judges what is left. */
export function runScript(script: Uint8Array, stack: Stack, spend: Spend, dialect: Dialect): void {
  if (script.length === 0) return
  const machine = new Machine(script, stack, spend, dialect)
  if (!machine.tapscript && script.length > MAX_SCRIPT_SIZE) fail('SCRIPT_SIZE')
  const { cursor, altStack } = machine
  for (; cursor.next(); machine.position++) {
    if (cursor.opcode <= Op.PUSHDATA4) push(machine)
    else operate(machine, cursor.opcode)
    if (stack.size + altStack.length > MAX_STACK_SIZE) fail('STACK_SIZE')
  }
  if (cursor.isTruncated) fail('BAD_OPCODE')
  if (machine.isInBranch) fail('UNBALANCED_CONDITIONAL')
}
