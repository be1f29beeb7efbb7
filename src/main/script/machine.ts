import { ScriptCursor } from './script.ts'
import type { TaprootExtras } from './sighash.ts'
import type { Spend } from './spend.ts'
import type { Stack } from './stack.ts'
import { fail } from './errors.ts'

const MAX_OPERATIONS = 201

export interface Tapscript extends TaprootExtras {
  /** BIP342: what is left to spend on signatures, in weight units. */
  budget: number
}

/** Which rules a script runs under. A tapscript brings its own state. */
export type Dialect = 'legacy' | 'witness-v0' | Tapscript

/** The state of one running script. */
export class Machine {
  readonly cursor: ScriptCursor
  readonly stack: Stack
  readonly altStack: Uint8Array[] = []
  readonly spend: Spend
  readonly flags: number
  readonly isLegacy: boolean
  readonly tapscript: Tapscript | undefined
  /** How many instructions came before this one. */
  position = 0
  /** Where the signed part of the script starts: after the last `OP_CODESEPARATOR` that ran. */
  codeStart = 0
  #operations = 0
  // Two counts in place of a stack of conditions, so that deep nesting costs nothing for each instruction.
  #openBranches = 0
  /** The outermost branch that is not taken, and all those inside it. */
  #skippedBranches = 0

  constructor(script: Uint8Array, stack: Stack, spend: Spend, dialect: Dialect) {
    this.cursor = new ScriptCursor(script)
    this.stack = stack
    this.spend = spend
    this.flags = spend.flags
    this.isLegacy = dialect === 'legacy'
    this.tapscript = typeof dialect === 'string' ? undefined : dialect
  }

  get isRunning(): boolean {
    return this.#skippedBranches === 0
  }

  get isInBranch(): boolean {
    return this.#openBranches > 0
  }

  get scriptCode(): Uint8Array {
    return this.codeStart === 0 ? this.cursor.bytes : this.cursor.bytes.subarray(this.codeStart)
  }

  countOperations(count: number): void {
    if (!this.tapscript && (this.#operations += count) > MAX_OPERATIONS) fail('OP_COUNT')
  }

  openBranch(isTaken: boolean): void {
    this.#openBranches++
    if (!isTaken || !this.isRunning) this.#skippedBranches++
  }

  switchBranch(): void {
    if (!this.isInBranch) fail('UNBALANCED_CONDITIONAL')
    if (this.#skippedBranches <= 1) this.#skippedBranches ^= 1
  }

  closeBranch(): void {
    if (!this.isInBranch) fail('UNBALANCED_CONDITIONAL')
    this.#openBranches--
    if (!this.isRunning) this.#skippedBranches--
  }
}
