import { createHash } from 'node:crypto'
import { sha256, sha256d } from '../primitives/hash.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { writeOutput, type TxOutput } from '../primitives/transaction-fields.ts'
import { Writer } from '../primitives/writer.ts'
import { Op } from './opcodes.ts'
import { ScriptCursor } from './script.ts'

export const SigHash = { DEFAULT: 0, ALL: 1, NONE: 2, SINGLE: 3, ANYONECANPAY: 0x80 } as const

/** What a taproot signature covers beyond the transaction. A leaf hash makes it a script path's signature. */
export interface TaprootExtras {
  /** SHA-256 of the annex with its length. */
  annexHash?: Uint8Array
  leafHash?: Uint8Array
  /** The position, in instructions, of the last `OP_CODESEPARATOR` that ran. */
  codeSeparator?: number
}

const OUTPOINT_SIZE = 36
/** A shorter message is hashed again sooner than its hash's state is copied. */
const WORTH_A_MIDSTATE = 2048
const BLANK_INPUT_SIZE = 41
const ZEROS = Buffer.alloc(32)
const BLANK_OUTPUT = Buffer.from('ffffffffffffffff00', 'hex')
const TAP_TAG = sha256(Buffer.from('TapSighash'))
const TAP_PREFIX = Buffer.concat([TAP_TAG, TAP_TAG, Buffer.of(0)])

// Two writers, because a message's parts are hashed while the message is being written.
const message = new Writer(1024)
const part = new Writer(1024)

/** Which of six kinds of message a legacy or version 0 hash type signs. Its other bits are only appended. */
export function hashFamily(hashType: number): number {
  const mode = hashType & 0x1f
  return (hashType & SigHash.ANYONECANPAY ? 3 : 0) + (mode === SigHash.NONE ? 1 : mode === SigHash.SINGLE ? 2 : 0)
}

function isTaprootHashType(hashType: number): boolean {
  return (hashType & ~SigHash.ANYONECANPAY) <= SigHash.SINGLE && hashType !== SigHash.ANYONECANPAY
}

/** The length counts a broken last push whole, though its data is left out. No such script can succeed. */
function writeWithoutSeparators(writer: Writer, script: Uint8Array): void {
  const separators: number[] = []
  const cursor = new ScriptCursor(script)
  while (cursor.next()) if (cursor.opcode === Op.CODESEPARATOR) separators.push(cursor.offset - 1)
  writer.compactSize(script.length - separators.length)
  let from = 0
  for (const at of separators) {
    writer.range(script, from, at)
    from = at + 1
  }
  writer.range(script, from, cursor.offset)
}

/** The digests that one transaction's signatures sign. What its inputs share is hashed once, when first needed. */
export class SignatureHasher {
  readonly #tx: Transaction
  readonly #spent: readonly TxOutput[]
  #outpoints: Buffer | undefined
  #sequences: Buffer | undefined
  #outputs: Buffer | undefined
  #outpointsTwice: Buffer | undefined
  #sequencesTwice: Buffer | undefined
  #outputsTwice: Buffer | undefined
  #amounts: Buffer | undefined
  #scripts: Buffer | undefined
  #blankInputs: Buffer | undefined
  #blankInputsWithoutSequences: Buffer | undefined
  #single: { index: number; hash: Buffer } | undefined

  /** `spent` is by input. Legacy digests need none of it, and version 0 digests only their own input's. */
  constructor(tx: Transaction, spent: readonly TxOutput[]) {
    this.#tx = tx
    this.#spent = spent
  }

  legacy(index: number, scriptCode: Uint8Array, hashType: number): Buffer {
    return this.legacyFamily(index, scriptCode, hashType)(hashType)
  }

  /**
   * The legacy digests for every hash type with the same `hashFamily` as this one. Their messages differ only in the
   * last four bytes, so a long one is hashed once for them all.
   */
  legacyFamily(index: number, scriptCode: Uint8Array, hashType: number): (hashType: number) => Buffer {
    // The original client returned 1 as an error code here, and then signed it.
    if ((hashType & 0x1f) === SigHash.SINGLE && index >= this.#tx.outputCount)
      return () => Buffer.alloc(32).fill(1, 0, 1)
    const write = (): Writer => this.#legacyMessage(index, scriptCode, hashType)
    if (this.#tx.size + scriptCode.length < WORTH_A_MIDSTATE)
      return (type) =>
        sha256d(
          write()
            .i32(type | 0)
            .finish()
        )
    const midstate = createHash('sha256').update(write().finish())
    return (type) =>
      sha256(
        midstate
          .copy()
          .update(
            part
              .reset()
              .i32(type | 0)
              .finish()
          )
          .digest()
      )
  }

  /** All but the hash type. */
  #legacyMessage(index: number, scriptCode: Uint8Array, hashType: number): Writer {
    const tx = this.#tx
    const mode = hashType & 0x1f
    const coversAllOutputs = mode !== SigHash.NONE && mode !== SigHash.SINGLE
    const isAlone = tx.inputCount === 1 || (hashType & SigHash.ANYONECANPAY) !== 0
    const others = isAlone ? undefined : this.#otherInputs(coversAllOutputs)
    message
      .reset()
      .u32(tx.version)
      .compactSize(others ? tx.inputCount : 1)
    if (others) message.range(others, 0, index * BLANK_INPUT_SIZE)
    writeWithoutSeparators(this.#writeOutpoint(message, index), scriptCode)
    message.u32(tx.sequence(index))
    if (others) message.range(others, (index + 1) * BLANK_INPUT_SIZE, others.length)

    if (coversAllOutputs) message.range(tx.buffer, tx.inputOffset(tx.inputCount), tx.outputOffset(tx.outputCount))
    else if (mode === SigHash.NONE) message.u8(0)
    else {
      message.compactSize(index + 1).bytes(Buffer.alloc(index * BLANK_OUTPUT.length, BLANK_OUTPUT))
      message.range(tx.buffer, tx.outputOffset(index), tx.outputOffset(index + 1))
    }
    return message.u32(tx.locktime)
  }

  /** BIP143. */
  witnessV0(index: number, scriptCode: Uint8Array, hashType: number): Buffer {
    const tx = this.#tx
    const mode = hashType & 0x1f
    const coversAllInputs = !(hashType & SigHash.ANYONECANPAY)
    const coversAllOutputs = mode !== SigHash.NONE && mode !== SigHash.SINGLE
    message.reset().u32(tx.version)
    message.bytes(coversAllInputs ? (this.#outpointsTwice ??= sha256(this.#hashOutpoints())) : ZEROS)
    message.bytes(
      coversAllInputs && coversAllOutputs ? (this.#sequencesTwice ??= sha256(this.#hashSequences())) : ZEROS
    )
    this.#writeOutpoint(message, index).varBytes(scriptCode).i64(this.#spent[index]!.value).u32(tx.sequence(index))
    if (coversAllOutputs) message.bytes((this.#outputsTwice ??= sha256(this.#hashOutputs())))
    else message.bytes(mode === SigHash.SINGLE && index < tx.outputCount ? sha256(this.#hashOutput(index)) : ZEROS)
    return sha256d(
      message
        .u32(tx.locktime)
        .i32(hashType | 0)
        .finish()
    )
  }

  /** BIP341 and BIP342. Undefined for an unknown hash type, and for `SINGLE` with no output to match the input. */
  taproot(index: number, hashType: number, extras: TaprootExtras = {}): Buffer | undefined {
    const tx = this.#tx
    const { annexHash, leafHash, codeSeparator = 0xffffffff } = extras
    const mode = hashType & 3
    if (!isTaprootHashType(hashType) || (mode === SigHash.SINGLE && index >= tx.outputCount)) return undefined

    const coversAllInputs = !(hashType & SigHash.ANYONECANPAY)
    message.reset().bytes(TAP_PREFIX).u8(hashType).u32(tx.version).u32(tx.locktime)
    if (coversAllInputs) {
      message.bytes(this.#hashOutpoints())
      message.bytes((this.#amounts ??= this.#hashInputs((i) => part.i64(this.#spent[i]!.value))))
      message.bytes((this.#scripts ??= this.#hashInputs((i) => part.varBytes(this.#spent[i]!.script))))
      message.bytes(this.#hashSequences())
    }
    if (mode <= SigHash.ALL) message.bytes(this.#hashOutputs())
    message.u8((leafHash ? 2 : 0) + (annexHash ? 1 : 0))
    if (coversAllInputs) message.u32(index)
    else writeOutput(this.#writeOutpoint(message, index), this.#spent[index]!).u32(tx.sequence(index))
    if (annexHash) message.bytes(annexHash)
    if (mode === SigHash.SINGLE) message.bytes(this.#hashOutput(index))
    if (leafHash) message.bytes(leafHash).u8(0).u32(codeSeparator)
    return sha256(message.finish())
  }

  #writeOutpoint(writer: Writer, index: number): Writer {
    const start = this.#tx.inputOffset(index)
    return writer.range(this.#tx.buffer, start, start + OUTPOINT_SIZE)
  }

  /** Every input with an empty script, so that each legacy digest costs two copies and not a pass over the inputs. */
  #otherInputs(withSequences: boolean): Buffer {
    const write = (): Buffer => {
      const writer = new Writer(this.#tx.inputCount * BLANK_INPUT_SIZE)
      for (let i = 0; i < this.#tx.inputCount; i++)
        this.#writeOutpoint(writer, i)
          .u8(0)
          .u32(withSequences ? this.#tx.sequence(i) : 0)
      return writer.finish()
    }
    return withSequences ? (this.#blankInputs ??= write()) : (this.#blankInputsWithoutSequences ??= write())
  }

  #hashInputs(write: (index: number) => unknown): Buffer {
    part.reset()
    for (let i = 0; i < this.#tx.inputCount; i++) write(i)
    return sha256(part.finish())
  }

  #hashOutpoints(): Buffer {
    return (this.#outpoints ??= this.#hashInputs((i) => this.#writeOutpoint(part, i)))
  }

  #hashSequences(): Buffer {
    return (this.#sequences ??= this.#hashInputs((i) => part.u32(this.#tx.sequence(i))))
  }

  #hashOutputs(): Buffer {
    return (this.#outputs ??= this.#hashOutputRange(0, this.#tx.outputCount))
  }

  /** Kept, or an input with many signatures over one huge output would hash it for each. */
  #hashOutput(index: number): Buffer {
    if (this.#single?.index !== index) this.#single = { index, hash: this.#hashOutputRange(index, index + 1) }
    return this.#single.hash
  }

  #hashOutputRange(from: number, to: number): Buffer {
    return sha256(this.#tx.buffer.subarray(this.#tx.outputOffset(from), this.#tx.outputOffset(to)))
  }
}
