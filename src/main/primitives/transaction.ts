import { inspect } from 'node:util'
import { DecodeError, EMPTY, fromHex } from './bytes.ts'
import { hashFromBytes, sha256d, sha256dInto, type Hash } from './hash.ts'
import { readAll, Reader, readInt64 } from './reader.ts'
import {
  fieldsFromObject,
  readOutput,
  serializeTransaction,
  type TransactionFields,
  type TransactionObject,
  type TxInput,
  type TxOutput
} from './transaction-fields.ts'
import { Writer } from './writer.ts'

export const WITNESS_SCALE = 4
const SMALLEST_INPUT = 41
const SMALLEST_OUTPUT = 9
const strippedScratch = new Writer(4096)

/**
 * An immutable view on a transaction's bytes. Parsing only notes where each input and output starts, so validation
 * reads fields in place; `inputs` and `outputs` are decoded on first use. A transaction that came from a block keeps
 * the whole block's memory alive: store `detached()` instead.
 */
export class Transaction {
  /** The transaction is `buffer[start..end)`. */
  readonly buffer: Buffer
  readonly start: number
  readonly end: number
  readonly inputCount: number
  readonly outputCount: number
  readonly hasWitness: boolean
  /** Where each input starts, where the inputs end, where each output starts, and where the outputs end. */
  readonly #marks: number[]
  #inputs: TxInput[] | undefined
  #outputs: TxOutput[] | undefined
  #txid: Hash | undefined
  #wtxid: Hash | undefined

  private constructor(reader: Reader, allowWitness: boolean) {
    this.buffer = reader.buffer
    this.start = reader.skip(4)
    // BIP144: no inputs followed by a non-zero byte marks the witness form.
    this.hasWitness = allowWitness && this.buffer[reader.offset] === 0 && this.buffer[reader.offset + 1] !== 0
    if (this.hasWitness && reader.u16() !== 0x0100) throw new DecodeError('The transaction has unknown optional data')

    const marks: number[] = (this.#marks = [])
    this.inputCount = reader.count(SMALLEST_INPUT)
    for (let i = 0; i < this.inputCount; i++) {
      marks.push(reader.skip(36))
      reader.skip(reader.compactSize() + 4)
    }
    marks.push(reader.offset)
    this.outputCount = reader.count(SMALLEST_OUTPUT)
    for (let i = 0; i < this.outputCount; i++) {
      marks.push(reader.skip(8))
      reader.skip(reader.compactSize())
    }
    marks.push(reader.offset)
    if (this.hasWitness) skipWitnesses(reader, this.inputCount)
    this.end = reader.skip(4) + 4
  }

  /** `allowWitness: false` reads the pre-BIP144 form, which alone can hold a transaction with no inputs. */
  static read(reader: Reader, allowWitness = true): Transaction {
    return new Transaction(reader, allowWitness)
  }

  static fromBytes(bytes: Uint8Array): Transaction {
    return readAll(bytes, Transaction.read)
  }

  static fromHex(hex: string): Transaction {
    return Transaction.fromBytes(fromHex(hex))
  }

  static create(fields: TransactionFields): Transaction {
    return Transaction.read(new Reader(serializeTransaction(fields)), fields.inputs.length > 0)
  }

  static fromObject(object: TransactionObject): Transaction {
    return Transaction.create(fieldsFromObject(object))
  }

  /** Unsigned, as BIP68 compares it. */
  get version(): number {
    return this.buffer.readUInt32LE(this.start)
  }

  get locktime(): number {
    return this.buffer.readUInt32LE(this.end - 4)
  }

  get inputs(): readonly TxInput[] {
    if (this.#inputs) return this.#inputs
    const reader = new Reader(this.buffer, this.inputOffset(0))
    const witnesses = new Reader(this.buffer, this.outputOffset(this.outputCount))
    return (this.#inputs = Array.from({ length: this.inputCount }, () => ({
      txid: reader.hash(),
      vout: reader.u32(),
      script: reader.varBytes(),
      sequence: reader.u32(),
      witness: this.hasWitness ? witnesses.list((item) => item.varBytes()) : []
    })))
  }

  get outputs(): readonly TxOutput[] {
    if (this.#outputs) return this.#outputs
    const reader = new Reader(this.buffer, this.outputOffset(0))
    return (this.#outputs = Array.from({ length: this.outputCount }, () => readOutput(reader)))
  }

  /** Where input `index` starts in `buffer`; `inputCount` gives the end of the last. */
  inputOffset(index: number): number {
    return this.#marks[index]!
  }

  /** Where output `index` starts in `buffer`; `outputCount` gives the end of the last, where the witnesses start. */
  outputOffset(index: number): number {
    return this.#marks[this.inputCount + 1 + index]!
  }

  /** Where the input's script starts in `buffer`. It ends four bytes before the next input. */
  inputScriptOffset(index: number): number {
    return afterCompactSize(this.buffer, this.inputOffset(index) + 36)
  }

  /** Where the output's script starts in `buffer`. It ends at the next output. */
  outputScriptOffset(index: number): number {
    return afterCompactSize(this.buffer, this.outputOffset(index) + 8)
  }

  inputScript(index: number): Buffer {
    const start = this.inputScriptOffset(index)
    const end = this.inputOffset(index + 1) - 4
    return start === end ? EMPTY : this.buffer.subarray(start, end)
  }

  sequence(index: number): number {
    return this.buffer.readUInt32LE(this.inputOffset(index + 1) - 4)
  }

  outputValue(index: number): number {
    return readInt64(this.buffer, this.outputOffset(index))
  }

  /** Whether the input names no earlier output, as a coinbase's does. */
  hasNullOutpoint(index: number): boolean {
    const at = this.inputOffset(index)
    for (let i = 35; i >= 0; i--) if (this.buffer[at + i] !== (i < 32 ? 0 : 0xff)) return false
    return true
  }

  get isCoinbase(): boolean {
    return this.inputCount === 1 && this.hasNullOutpoint(0)
  }

  get size(): number {
    return this.end - this.start
  }

  get strippedSize(): number {
    return this.hasWitness ? this.outputOffset(this.outputCount) - this.start + 2 : this.size
  }

  get weight(): number {
    return this.strippedSize * (WITNESS_SCALE - 1) + this.size
  }

  get vsize(): number {
    return Math.ceil(this.weight / WITNESS_SCALE)
  }

  get txid(): Hash {
    if (this.#txid) return this.#txid
    const id = Buffer.allocUnsafe(32)
    this.writeTxid(id, 0)
    return (this.#txid = hashFromBytes(id))
  }

  get wtxid(): Hash {
    return this.hasWitness ? (this.#wtxid ??= hashFromBytes(sha256d(this.toBytes()))) : this.txid
  }

  /** Writes the txid in wire order. */
  writeTxid(target: Uint8Array, offset: number): void {
    const stripped = this.hasWitness ? this.writeStripped(strippedScratch.reset()).finish() : this.toBytes()
    sha256dInto(stripped, target, offset)
  }

  /** Appends the form without witnesses. */
  writeStripped(writer: Writer): Writer {
    const { buffer, start, end } = this
    if (!this.hasWitness) return writer.range(buffer, start, end)
    return writer
      .range(buffer, start, start + 4)
      .range(buffer, start + 6, this.outputOffset(this.outputCount))
      .range(buffer, end - 4, end)
  }

  /** The same transaction in memory of its own. */
  detached(): Transaction {
    const bytes = Buffer.allocUnsafeSlow(this.size)
    this.buffer.copy(bytes, 0, this.start, this.end)
    const copy = Transaction.read(new Reader(bytes), this.hasWitness)
    copy.#txid = this.#txid
    copy.#wtxid = this.#wtxid
    return copy
  }

  /** A view, not a copy. */
  toBytes(): Buffer {
    return this.buffer.subarray(this.start, this.end)
  }

  toStrippedBytes(): Buffer {
    return this.writeStripped(new Writer(this.strippedSize)).finish()
  }

  toHex(): string {
    return this.buffer.toString('hex', this.start, this.end)
  }

  toObject(): TransactionObject & { txid: Hash } {
    const hex = (bytes: Buffer): string => bytes.toString('hex')
    return {
      txid: this.txid,
      version: this.version,
      inputs: this.inputs.map((input) => ({ ...input, script: hex(input.script), witness: input.witness.map(hex) })),
      outputs: this.outputs.map(({ value, script }) => ({ value, script: hex(script) })),
      locktime: this.locktime
    }
  }

  toJSON(): TransactionObject {
    return this.toObject()
  }

  [inspect.custom](): string {
    return `<Transaction ${this.txid}: ${this.inputCount} in, ${this.outputCount} out, ${this.vsize} vB>`
  }
}

/** Skips a length that parsing has already checked. */
export function afterCompactSize(buffer: Uint8Array, offset: number): number {
  const first = buffer[offset]!
  return offset + (first < 0xfd ? 1 : first === 0xfd ? 3 : 5)
}

function skipWitnesses(reader: Reader, inputCount: number): void {
  let items = 0
  for (let i = 0; i < inputCount; i++) {
    for (let left = reader.count(); left > 0; left--, items++) reader.skip(reader.compactSize())
  }
  if (items === 0) throw new DecodeError('The transaction is in witness form but has no witness')
}
