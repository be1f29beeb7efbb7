// Reads a P2WSH script back into the Miniscript (BIP379) that it was made from. A script is read from its end, since
// the last opcode tells which fragment it is.
import { analyzeMiniscript } from '@bitcoinerlab/miniscript'
import { Op, smallNumber } from '../../script/opcodes.ts'
import {
  decodeNumber,
  isMinimalNumber,
  MAX_MULTISIG_KEYS,
  parseScript,
  pushData,
  type Instruction
} from '../../script/script.ts'

const MAX_SCRIPT_SIZE = 3600

const HASHES = new Map<number, [name: string, size: number]>([
  [Op.SHA256, ['sha256', 32]],
  [Op.HASH256, ['hash256', 32]],
  [Op.RIPEMD160, ['ripemd160', 20]],
  [Op.HASH160, ['hash160', 20]]
])

/** Each stands for the other followed by `VERIFY`. */
const VERIFYING = new Map<number, number>([
  [Op.CHECKSIGVERIFY, Op.CHECKSIG],
  [Op.CHECKMULTISIGVERIFY, Op.CHECKMULTISIG],
  [Op.EQUALVERIFY, Op.EQUAL]
])

/** What can only come before the start of an expression. */
const OPENERS: readonly number[] = [Op.IF, Op.NOTIF, Op.ELSE, Op.TOALTSTACK, Op.SWAP]

class NotMiniscript extends Error {}

function need<T>(value: T | undefined | false): T {
  if (value === undefined || value === false) throw new NotMiniscript()
  return value
}

function wrap(wrapper: string, inner: string): string {
  return wrapper + (/^[a-z]+:/.test(inner) ? '' : ':') + inner
}

function numberOf({ opcode, data }: Instruction): number | undefined {
  if (!data?.length) return opcode === Op.OP_0 ? 0 : smallNumber(opcode)
  return data.length <= 4 && isMinimalNumber(data) ? decodeNumber(data) : undefined
}

/** Undefined if a shorter script does the same, for then it is not the one that Miniscript gives. */
function stepsOf(script: Buffer): Instruction[] | undefined {
  const steps = parseScript(script)
  const isLong = ({ opcode, data }: Instruction, at: number): boolean =>
    data?.length
      ? pushData(data)[0] !== opcode || (data.length === 1 && data[0]! <= 16)
      : (opcode > Op.OP_0 && opcode <= Op.PUSHDATA4) ||
        (opcode === Op.VERIFY && [...VERIFYING.values()].includes(steps![at - 1]?.opcode ?? -1))
  if (!steps || steps.some(isLong)) return undefined
  return steps.flatMap((step) => {
    const plain = VERIFYING.get(step.opcode)
    return plain === undefined ? step : [{ opcode: plain }, { opcode: Op.VERIFY }]
  })
}

class BackwardReader {
  readonly #steps: Instruction[]

  constructor(steps: Instruction[]) {
    this.#steps = steps
  }

  whole(): string {
    const text = this.#sequence()
    return need(this.#steps.length === 0 && text)
  }

  /** Takes the opcodes, given in the script's order, if the script ends with them. */
  #take(...opcodes: number[]): boolean {
    const isThere = opcodes.every((opcode, at) => this.#steps.at(at - opcodes.length)?.opcode === opcode)
    if (isThere) this.#steps.length -= opcodes.length
    return isThere
  }

  #number(): number {
    return need(numberOf(need(this.#steps.pop())))
  }

  #key(): string {
    const { data } = need(this.#steps.pop())
    return need(data?.length === 33 && (data[0] === 2 || data[0] === 3) && data.toString('hex'))
  }

  /** `and_v` has no opcode of its own. */
  #sequence(): string {
    const last = this.#single()
    if (this.#steps.length === 0 || OPENERS.includes(this.#steps.at(-1)!.opcode)) return last
    const first = this.#sequence()
    return last === '1' ? wrap('t', first) : `and_v(${first},${last})`
  }

  /** An expression that works below the top of the stack. */
  #below(): string {
    const isAside = this.#take(Op.FROMALTSTACK)
    const inner = this.#sequence()
    return need(this.#take(isAside ? Op.TOALTSTACK : Op.SWAP) && wrap(isAside ? 'a' : 's', inner))
  }

  #single(): string {
    if (this.#take(Op.OP_0)) return '0'
    if (this.#take(Op.OP_1)) return '1'
    if (this.#take(Op.CHECKSEQUENCEVERIFY)) return `older(${this.#number()})`
    if (this.#take(Op.CHECKLOCKTIMEVERIFY)) return `after(${this.#number()})`
    if (this.#take(Op.VERIFY)) return wrap('v', this.#single())
    if (this.#take(Op.OP_0NOTEQUAL)) return wrap('n', this.#single())
    if (this.#take(Op.CHECKSIG)) return wrap('c', this.#single()).replace(/^c:pk_k\(/, 'pk(')
    if (this.#take(Op.CHECKMULTISIG)) return this.#multi()
    if (this.#take(Op.EQUAL)) return this.#hashLock() ?? this.#threshold()
    if (this.#take(Op.ENDIF)) return this.#branches()
    const name = this.#take(Op.BOOLAND) ? 'and_b' : this.#take(Op.BOOLOR) ? 'or_b' : undefined
    if (!name) return `pk_k(${this.#key()})`
    const second = this.#below()
    return `${name}(${this.#single()},${second})`
  }

  #multi(): string {
    const count = this.#number()
    const keys = Array.from({ length: need(count <= MAX_MULTISIG_KEYS && count) }, () => this.#key())
    return `multi(${this.#number()},${keys.reverse().join(',')})`
  }

  #hashLock(): string | undefined {
    const [name, size] = HASHES.get(this.#steps.at(-2)?.opcode ?? -1) ?? []
    if (!name) return undefined
    const { data } = this.#steps.splice(-2)[1]!
    need(data?.length === size && this.#take(Op.EQUAL, Op.VERIFY) && this.#number() === 32 && this.#take(Op.SIZE))
    return `${name}(${data!.toString('hex')})`
  }

  #threshold(): string {
    const needed = this.#number()
    const rest: string[] = []
    while (this.#take(Op.ADD)) rest.unshift(this.#below())
    return `thresh(${[needed, this.#single(), ...rest].join(',')})`
  }

  #branches(): string {
    const last = this.#sequence()
    if (this.#take(Op.DUP, Op.IF)) return wrap('d', last)
    if (this.#take(Op.SIZE, Op.OP_0NOTEQUAL, Op.IF)) return wrap('j', last)
    if (this.#take(Op.IFDUP, Op.NOTIF)) return `or_d(${this.#single()},${last})`
    if (this.#take(Op.NOTIF)) return `or_c(${this.#single()},${last})`
    const first = need(this.#take(Op.ELSE) && this.#sequence())
    if (this.#take(Op.IF))
      return first === '0' ? wrap('l', last) : last === '0' ? wrap('u', first) : `or_i(${first},${last})`
    const test = need(this.#take(Op.NOTIF) && this.#single())
    return first === '0' ? `and_n(${test},${last})` : `andor(${test},${last},${first})`
  }
}

/** Undefined unless the script is sane Miniscript. One with `pk_h` is not read, as the script lacks that key. */
export function miniscriptOf(script: Buffer): string | undefined {
  const steps = script.length <= MAX_SCRIPT_SIZE && stepsOf(script)
  try {
    const text = new BackwardReader(need(steps)).whole()
    return analyzeMiniscript(text).issane ? text : undefined
  } catch (error) {
    if (error instanceof NotMiniscript) return undefined
    throw error
  }
}
