// Random scripts that mostly succeed, since one that fails at its first opcode tests only that.
import { ZERO_HASH } from '../../src/main/primitives/hash.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { ScriptError } from '../../src/main/script/errors.ts'
import { runScript } from '../../src/main/script/interpreter.ts'
import { Op } from '../../src/main/script/opcodes.ts'
import { buildScript, encodeNumber, parseScript, pushData, pushNumber } from '../../src/main/script/script.ts'
import { SignatureHasher } from '../../src/main/script/sighash.ts'
import { Spend } from '../../src/main/script/spend.ts'
import { Stack } from '../../src/main/script/stack.ts'
import { sometimesMutate } from '../mutate.ts'
import { randomKey, SECRETS } from './signatures.ts'

const NUMBERS = [
  0,
  1,
  -1,
  2,
  16,
  17,
  127,
  128,
  -128,
  255,
  256,
  32767,
  32768,
  2 ** 31 - 1,
  1 - 2 ** 31,
  2 ** 31,
  2 ** 32
]
const ODD_ITEMS = ['00', '80', '0080', '0100', '000000', '0000000080', '81'].map((hex) => Buffer.from(hex, 'hex'))
export const LOCKS = [
  0,
  1,
  2,
  100,
  0xffff,
  0x10000,
  1 << 22,
  (1 << 22) + 1,
  499_999_999,
  500_000_000,
  2 ** 31,
  2 ** 32 - 1
]
const EMPTY = Buffer.alloc(0)

const code = (...opcodes) => Buffer.from(opcodes)
const repeat = (bytes, count) => Buffer.alloc(bytes.length * count, bytes)

export function shortestPush(item) {
  const isSmall = item.length === 1 && ((item[0] >= 1 && item[0] <= 16) || item[0] === 0x81)
  return isSmall ? pushNumber(item[0] === 0x81 ? -1 : item[0]) : pushData(item)
}

export function randomItem(random) {
  if (random.oneIn(8)) return random.oneIn(2) ? random.pick(ODD_ITEMS) : random.bytes(random.skewed(90))
  return encodeNumber(random.oneIn(2) ? random.below(5) : random.pick(NUMBERS))
}

const BYSTANDER = Transaction.create({ inputs: [{ txid: ZERO_HASH, vout: 0 }], outputs: [] })

function stackAfter(script) {
  const stack = new Stack([], 0)
  try {
    runScript(script, stack, new Spend(BYSTANDER, 0, new SignatureHasher(BYSTANDER, []), 0), 'legacy')
    return stack.items
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error
  }
}

/** Random opcodes, and then a check of every item that our interpreter leaves: another's must leave the same. */
function computation(random) {
  const anyOpcode = () => code(Op.NOP + random.below(random.mostly(Op.CODESEPARATOR, [Op.NOP10 + 2]) - Op.NOP))
  let script = Buffer.concat(random.list(random.below(7), () => shortestPush(randomItem(random))))
  for (let steps = random.below(25); steps > 0; steps--) {
    const longer = Buffer.concat([script, random.oneIn(5) ? shortestPush(randomItem(random)) : anyOpcode()])
    if (stackAfter(longer) || random.oneIn(60)) script = longer
  }
  const checks = (stackAfter(script) ?? []).reverse().flatMap((item) => [shortestPush(item), code(Op.EQUALVERIFY)])
  return { script: Buffer.concat([script, ...checks]) }
}

/** Ends a signature check by requiring it to pass, or to fail, or neither. */
const verdict = (random, isSigned) =>
  random.mostly(isSigned ? code(Op.VERIFY) : code(Op.NOT, Op.VERIFY), [code(Op.DROP), code(Op.NOT, Op.VERIFY)])

function singleSignature(random, isTaproot) {
  const secret = random.pick(SECRETS)
  const isSigned = !random.oneIn(6)
  const ending = random.oneIn(3)
    ? code(Op.CHECKSIGVERIFY)
    : Buffer.concat([code(Op.CHECKSIG), verdict(random, isSigned)])
  const key = pushData(randomKey(random, secret, isTaproot))
  // Checking one signature over and over runs into tapscript's budget, and the limit on operations elsewhere.
  const again = repeat(code(Op['2DUP'], Op.CHECKSIG, Op.DROP), random.oneIn(6) ? random.skewed(20) : 0)
  return { script: Buffer.concat([key, again, ending]), inputs: [isSigned ? { secret } : EMPTY] }
}

function multisig(random, isTaproot) {
  const secrets = random.list(random.mostly(1 + random.below(3), [0, 16, 20, 21]), () => random.pick(SECRETS))
  const keys = secrets.map((secret) => randomKey(random, secret, isTaproot))
  const slots = secrets.map((secret, at) => (at < 4 && !random.oneIn(3) ? { secret } : EMPTY))
  const signers = slots.filter((slot) => slot !== EMPTY)
  const required = pushNumber(signers.length)
  if (isTaproot !== random.oneIn(20)) {
    const sum = buildScript(Op.OP_0, ...keys.flatMap((key) => [key, Op.CHECKSIGADD]))
    return { script: Buffer.concat([sum, required, code(Op.NUMEQUALVERIFY)]), inputs: slots.reverse() }
  }
  const parts = [required, buildScript(...keys), pushNumber(keys.length), code(Op.CHECKMULTISIG), verdict(random, true)]
  return { script: Buffer.concat(parts), inputs: [random.mostly(EMPTY, ODD_ITEMS, 12), ...signers] }
}

function timelock(random) {
  const opcode = random.pick([Op.CHECKLOCKTIMEVERIFY, Op.CHECKSEQUENCEVERIFY])
  const value = random.mostly(0, [...LOCKS, -1, 2 ** 32, 2 ** 39 - 1, 2 ** 39], 2)
  return { script: Buffer.concat([pushNumber(value), code(opcode, Op.DROP)]) }
}

function branch(random) {
  const skipped = random.oneIn(2) ? random.bytes(random.below(3)) : computation(random).script
  const parts = [code(random.mostly(Op.IF, [Op.NOTIF])), computation(random).script, code(Op.ELSE), skipped]
  const ending = random.mostly(code(Op.ENDIF), [code(Op.ELSE, Op.ENDIF), code(Op.ENDIF, Op.ENDIF), EMPTY])
  return { script: Buffer.concat([...parts, ending]), inputs: [random.oneIn(3) ? randomItem(random) : Buffer.of(1)] }
}

/** Just under, at or just over a limit. */
function limit(random) {
  const near = (value) => value - 2 + random.below(4)
  const padding = (size) => buildScript(Buffer.alloc(size), Op.DROP)
  const depth = near(1000)
  const deep = Buffer.concat([repeat(code(Op.OP_1), depth), repeat(code(Op['2DROP']), depth >> 1)])
  return random.pick([
    { script: repeat(code(Op.NOP), near(201)) },
    { script: padding(near(520)) },
    { script: code(Op.DROP), inputs: [Buffer.alloc(near(random.pick([80, 520])))] },
    { script: Buffer.concat([repeat(padding(496), 19), padding(near(495))]) },
    { script: Buffer.concat([repeat(padding(496), 7), padding(near(96))]) },
    { script: Buffer.concat([deep, repeat(code(Op.DROP), depth & 1)]) },
    { script: repeat(code(Op.OP_1), depth) }
  ])
}

const separator = () => ({ script: code(Op.CODESEPARATOR), isSeparator: true })
const PIECES = [
  computation,
  computation,
  computation,
  singleSignature,
  singleSignature,
  multisig,
  timelock,
  branch,
  limit
]

/**
 * `inputs` is the stack that it needs, bottom first: bytes, or `{ secret, from, separator }` for a signature over the
 * script from byte `from`, or after the separator at that instruction.
 */
export function randomProgram(random, isTaproot) {
  let script = EMPTY
  let signed = { from: 0 }
  const inputs = []
  for (let left = 1 + random.skewed(5); left > 0; left--) {
    for (const make of random.oneIn(10) ? [separator, singleSignature] : [random.pick(PIECES)]) {
      const piece = make(random, isTaproot)
      if (piece.isSeparator) signed = { from: script.length + 1, separator: parseScript(script)?.length }
      inputs.unshift(...(piece.inputs ?? []).map((input) => (input.secret ? { ...input, ...signed } : input)))
      script = Buffer.concat([script, piece.script])
    }
  }
  const result = random.oneIn(15) ? shortestPush(randomItem(random)) : code(Op.OP_1)
  return { script: sometimesMutate(random, 10, Buffer.concat([script, result])), inputs }
}
