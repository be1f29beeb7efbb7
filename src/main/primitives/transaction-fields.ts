import { EMPTY, fromHex } from './bytes.ts'
import type { Hash } from './hash.ts'
import type { Reader } from './reader.ts'
import { Writer } from './writer.ts'

export const SEQUENCE_FINAL = 0xffffffff

export interface Outpoint {
  readonly txid: Hash
  readonly vout: number
}

export interface TxInput extends Outpoint {
  readonly script: Buffer
  readonly sequence: number
  readonly witness: readonly Buffer[]
}

export interface TxOutput {
  /** Whole satoshis. */
  readonly value: number
  readonly script: Buffer
}

/** An unspent output, with where it was made. */
export interface Coin extends TxOutput {
  readonly height: number
  readonly isCoinbase: boolean
}

/** What a transaction is made from. Version 2, locktime 0, final sequences and empty scripts are the defaults. */
export interface TransactionFields<Bytes = Uint8Array> {
  version?: number
  inputs: readonly (Outpoint & { script?: Bytes; sequence?: number; witness?: readonly Bytes[] })[]
  outputs: readonly { value: number; script: Bytes }[]
  locktime?: number
}

/** The same with bytes as hex, fit for JSON. */
export type TransactionObject = TransactionFields<string>

export function outpointKey({ txid, vout }: Outpoint): string {
  return `${txid}:${vout}`
}

export function readOutput(reader: Reader): TxOutput {
  return { value: reader.i64(), script: reader.varBytes() }
}

export function writeOutput(writer: Writer, { value, script }: { value: number; script: Uint8Array }): Writer {
  return writer.i64(value).varBytes(script)
}

export function serializeTransaction({ version = 2, inputs, outputs, locktime = 0 }: TransactionFields): Buffer {
  const hasWitness = inputs.some(({ witness }) => witness?.length)
  const writer = new Writer().u32(version)
  if (hasWitness) writer.u8(0).u8(1)
  writer.list(inputs, (_, { txid, vout, script = EMPTY, sequence = SEQUENCE_FINAL }) =>
    writer.hash(txid).u32(vout).varBytes(script).u32(sequence)
  )
  writer.list(outputs, writeOutput)
  if (hasWitness) for (const { witness = [] } of inputs) writer.list(witness, (_, item) => writer.varBytes(item))
  return writer.u32(locktime).finish()
}

export function fieldsFromObject(object: TransactionObject): TransactionFields {
  return {
    ...object,
    inputs: object.inputs.map(({ script = '', witness = [], ...rest }) => ({
      ...rest,
      script: fromHex(script),
      witness: witness.map(fromHex)
    })),
    outputs: object.outputs.map(({ value, script }) => ({ value, script: fromHex(script) }))
  }
}
