import { EMPTY } from '../primitives/bytes.ts'
import { Reader } from '../primitives/reader.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { TxOutput } from '../primitives/transaction-fields.ts'
import { fail, ScriptError } from './errors.ts'
import { ScriptFlag } from './flags.ts'
import { runScript } from './interpreter.ts'
import { isPushOnly, MAX_ELEMENT_SIZE } from './script.ts'
import { SignatureHasher } from './sighash.ts'
import { Spend } from './spend.ts'
import { isTrue, MAX_STACK_SIZE, Stack } from './stack.ts'
import { isPayToScriptHash, witnessVersion } from './templates.ts'
import { verifyWitnessProgram, type Witness } from './witness.ts'

export interface ScriptFailure {
  input: number
  /** Bitcoin Core's name for it, such as `EVAL_FALSE`. */
  code: string
  message: string
}

function runToTrue(script: Uint8Array, stack: Stack, spend: Spend): void {
  runScript(script, stack, spend, 'legacy')
  if (stack.size === 0 || !isTrue(stack.at(0))) fail('EVAL_FALSE')
}

function verifyScripts(input: Uint8Array, output: Uint8Array, witness: Witness, spend: Spend): void {
  const { flags } = spend
  if (flags & ScriptFlag.SIGPUSHONLY && !isPushOnly(input)) fail('SIG_PUSHONLY')
  const stack = new Stack([], flags)
  runScript(input, stack, spend, 'legacy')

  // BIP16: the last item is itself a script, which runs on the items below it.
  const isNested = (flags & ScriptFlag.P2SH) !== 0 && isPayToScriptHash(output)
  runToTrue(output, isNested ? new Stack(stack.items.slice(), flags) : stack, spend)
  if (isNested && !isPushOnly(input)) fail('SIG_PUSHONLY')
  const script = isNested ? stack.pop() : output
  if (isNested) runToTrue(script, stack, spend)

  if (flags & ScriptFlag.WITNESS && witnessVersion(script) !== undefined) {
    if (!isNested && input.length > 0) fail('WITNESS_MALLEATED')
    // The input is known to end by pushing the program, so this length leaves room for its shortest push alone.
    if (isNested && input.length !== script.length + 1) fail('WITNESS_MALLEATED_P2SH')
    return verifyWitnessProgram(script, witness, spend, isNested)
  }
  if (flags & ScriptFlag.CLEANSTACK && stack.size !== 1) fail('CLEANSTACK')
  if (flags & ScriptFlag.WITNESS && witness.items.length > 0) fail('WITNESS_UNEXPECTED')
}

/** Checks the inputs of one transaction, sharing its hashes among them. */
export class TransactionVerifier {
  readonly #tx: Transaction
  readonly #spent: readonly TxOutput[]
  readonly #hasher: SignatureHasher
  readonly #witnessOffsets: number[] = []

  constructor(tx: Transaction, spent: readonly TxOutput[]) {
    if (spent.length !== tx.inputCount) throw new RangeError('Each input needs the output that it spends')
    this.#tx = tx
    this.#spent = spent
    this.#hasher = new SignatureHasher(tx, spent)
    if (!tx.hasWitness) return
    const reader = new Reader(tx.buffer, tx.outputOffset(tx.outputCount))
    while (this.#witnessOffsets.push(reader.offset) < tx.inputCount)
      for (let left = reader.compactSize(); left > 0; left--) reader.skip(reader.compactSize())
  }

  /** The first failure among inputs `from` up to `to`. */
  verify(flags: number, from = 0, to = this.#tx.inputCount): ScriptFailure | undefined {
    let input = from
    try {
      for (; input < to; input++) {
        const spend = new Spend(this.#tx, input, this.#hasher, flags)
        verifyScripts(this.#tx.inputScript(input), this.#spent[input]!.script, this.#witness(input), spend)
      }
      return undefined
    } catch (error) {
      if (error instanceof ScriptError) return { input, code: error.code, message: error.message }
      throw error
    }
  }

  #witness(index: number): Witness {
    const items: Uint8Array[] = []
    if (!this.#tx.hasWitness) return { items, size: 1 }
    const start = this.#witnessOffsets[index]!
    const reader = new Reader(this.#tx.buffer, start)
    for (let depth = reader.compactSize(); depth > 0; depth--) {
      const length = reader.compactSize()
      // A witness can hold millions of items. No script runs on such a stack, so the deep ones need no view each.
      const isUnread = depth > 2 * MAX_STACK_SIZE && length <= MAX_ELEMENT_SIZE
      const at = reader.skip(length)
      items.push(length === 0 || isUnread ? EMPTY : reader.buffer.subarray(at, at + length))
    }
    return { items, size: reader.offset - start }
  }
}

/** `spent` holds the output that each input spends. */
export function verifyTransaction(
  tx: Transaction,
  spent: readonly TxOutput[],
  flags: number
): ScriptFailure | undefined {
  return new TransactionVerifier(tx, spent).verify(flags)
}

export function verifyInput(
  tx: Transaction,
  index: number,
  spent: readonly TxOutput[],
  flags: number
): ScriptFailure | undefined {
  return new TransactionVerifier(tx, spent).verify(flags, index, index + 1)
}
