// BIP174 and BIP370. The library judges whether a PSBT is well formed; its fields are then kept as plain bytes, so that
// whatever we do not touch passes through unchanged.
import { RawPSBTV0, RawPSBTV2 } from '@scure/btc-signer/psbt.js'
import { messageOf } from '../../../shared/errors.ts'
import { printable } from '../../../shared/text.ts'
import { EMPTY } from '../../primitives/bytes.ts'
import { hashFromBytes, hashToBytes } from '../../primitives/hash.ts'
import { readAll, Reader, readInt64 } from '../../primitives/reader.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { readOutput, type TxOutput } from '../../primitives/transaction-fields.ts'
import { Writer } from '../../primitives/writer.ts'
import { WalletError } from '../errors.ts'
import { Fields, Global, In, Out, uint32 } from './fields.ts'

export const PSBT_MAGIC = Buffer.from('70736274ff', 'hex')
export const LARGEST_PSBT = 32 * 2 ** 20

/** In version 2 these make up the transaction itself. */
const STRUCTURE = {
  global: [
    Global.UNSIGNED_TX,
    Global.TX_VERSION,
    Global.LOCKTIME,
    Global.INPUT_COUNT,
    Global.OUTPUT_COUNT,
    Global.MODIFIABLE,
    Global.VERSION
  ],
  input: [In.TXID, In.VOUT, In.SEQUENCE, In.TIME_LOCK, In.HEIGHT_LOCK],
  output: [Out.AMOUNT, Out.SCRIPT]
}

export const badPsbt = (why: string): WalletError => new WalletError('bad-psbt', why)

/** BIP370: by height if every input that cares allows it, and else by time. */
function locktimeOf(global: Fields, inputs: readonly Fields[]): number {
  const locked = inputs.filter((input) => input.has(In.HEIGHT_LOCK) || input.has(In.TIME_LOCK))
  if (locked.length === 0) return global.number(Global.LOCKTIME) ?? 0
  const kind = [In.HEIGHT_LOCK, In.TIME_LOCK].find((type) => locked.every((input) => input.has(type)))
  if (kind === undefined) throw badPsbt('Some inputs need a locktime by height and others by time.')
  return locked.reduce((latest, input) => Math.max(latest, input.number(kind)!), 0)
}

function assemble(global: Fields, inputs: readonly Fields[], outputs: readonly Fields[]): Transaction {
  return Transaction.create({
    version: global.number(Global.TX_VERSION),
    inputs: inputs.map((input) => ({
      txid: hashFromBytes(input.get(In.TXID)!),
      vout: input.number(In.VOUT)!,
      sequence: input.number(In.SEQUENCE)
    })),
    outputs: outputs.map((output) => ({
      value: readInt64(output.get(Out.AMOUNT)!, 0),
      script: output.get(Out.SCRIPT)!
    })),
    locktime: locktimeOf(global, inputs)
  })
}

const readTransaction = (bytes: Buffer): Transaction => readAll(bytes, (reader) => Transaction.read(reader, false))

export class Psbt {
  /** Unsigned. */
  readonly tx: Transaction
  readonly global: Fields
  readonly inputs: readonly Fields[]
  readonly outputs: readonly Fields[]

  private constructor(tx: Transaction, global: Fields, inputs: readonly Fields[], outputs: readonly Fields[]) {
    this.tx = tx
    this.global = global
    this.inputs = inputs
    this.outputs = outputs
  }

  static create(tx: Transaction, version: 0 | 2 = 0): Psbt {
    const blank = (count: number): Fields[] => Array.from({ length: count }, () => new Fields())
    const psbt = new Psbt(tx, new Fields(), blank(tx.inputCount), blank(tx.outputCount))
    if (version === 0) psbt.global.set(Global.UNSIGNED_TX, tx.toBytes())
    else psbt.#writeVersion2()
    return psbt
  }

  #writeVersion2(): void {
    const { tx, global } = this
    global
      .set(Global.TX_VERSION, uint32(tx.version))
      .set(Global.LOCKTIME, uint32(tx.locktime))
      .set(Global.VERSION, uint32(2))
    global.set(Global.INPUT_COUNT, new Writer().compactSize(tx.inputCount).finish())
    global.set(Global.OUTPUT_COUNT, new Writer().compactSize(tx.outputCount).finish())
    tx.inputs.forEach(({ txid, vout, sequence }, i) =>
      this.inputs[i]!.set(In.TXID, hashToBytes(txid)).set(In.VOUT, uint32(vout)).set(In.SEQUENCE, uint32(sequence))
    )
    tx.outputs.forEach(({ value, script }, i) =>
      this.outputs[i]!.set(Out.AMOUNT, new Writer().i64(value).finish()).set(Out.SCRIPT, script)
    )
  }

  static fromBytes(bytes: Buffer): Psbt {
    if (bytes.length > LARGEST_PSBT) throw new WalletError('too-large', 'A PSBT can be at most 32 MiB.')
    if (!bytes.subarray(0, PSBT_MAGIC.length).equals(PSBT_MAGIC)) throw badPsbt('This is not a PSBT.')
    try {
      const psbt = Psbt.#read(bytes)
      psbt.inputs.forEach((_, index) => psbt.previousOutput(index))
      return psbt
    } catch (error) {
      throw error instanceof WalletError ? error : badPsbt(`The PSBT is malformed: ${printable(messageOf(error), 160)}`)
    }
  }

  static #read(bytes: Buffer): Psbt {
    const reader = new Reader(bytes, PSBT_MAGIC.length)
    const global = Fields.read(reader)
    const version = global.number(Global.VERSION) ?? 0
    if (version !== 0 && version !== 2) throw badPsbt(`PSBT version ${version} is not supported.`)
    void (version === 0 ? RawPSBTV0 : RawPSBTV2).decode(bytes)

    const unsigned = version === 0 ? readTransaction(global.get(Global.UNSIGNED_TX)!) : undefined
    const readMaps = (count: number | undefined, type: number): Fields[] =>
      Array.from({ length: count ?? new Reader(global.get(type) ?? EMPTY).compactSize() }, () => Fields.read(reader))
    const inputs = readMaps(unsigned?.inputCount, Global.INPUT_COUNT)
    const outputs = readMaps(unsigned?.outputCount, Global.OUTPUT_COUNT)
    return new Psbt(unsigned ?? assemble(global, inputs, outputs), global, inputs, outputs)
  }

  /** The output that an input spends, as proved by the whole previous transaction. */
  previousOutput(index: number): TxOutput | undefined {
    const bytes = this.inputs[index]!.get(In.PREVIOUS_TX)
    if (!bytes) return undefined
    const { txid, vout } = this.tx.inputs[index]!
    const previous = Transaction.fromBytes(bytes)
    if (previous.txid === txid && vout < previous.outputCount) return previous.outputs[vout]
    throw badPsbt(`Input ${index + 1} comes with a transaction that is not the one it spends.`)
  }

  /** The same as merely claimed. */
  claimedOutput(index: number): TxOutput | undefined {
    const bytes = this.inputs[index]!.get(In.WITNESS_UTXO)
    return bytes && readAll(bytes, readOutput)
  }

  isFinal(index: number): boolean {
    return this.inputs[index]!.has(In.FINAL_SCRIPT) || this.inputs[index]!.has(In.FINAL_WITNESS)
  }

  /** Takes in what `other` has and this lacks. */
  combine(other: Psbt): void {
    if (other.tx.txid !== this.tx.txid) throw badPsbt('These PSBTs are for different transactions.')
    this.global.merge(other.global, STRUCTURE.global)
    this.inputs.forEach((input, i) => input.merge(other.inputs[i]!, STRUCTURE.input))
    this.outputs.forEach((output, i) => output.merge(other.outputs[i]!, STRUCTURE.output))
  }

  toBytes(): Buffer {
    const writer = new Writer().bytes(PSBT_MAGIC)
    for (const fields of [this.global, ...this.inputs, ...this.outputs]) fields.write(writer)
    return writer.finish()
  }

  toBase64(): string {
    return this.toBytes().toString('base64')
  }
}
