import { EMPTY } from '../primitives/bytes.ts'
import { Writer } from '../primitives/writer.ts'
import { Op } from './opcodes.ts'

export const MAX_SCRIPT_SIZE = 10_000
export const MAX_ELEMENT_SIZE = 520
export const MAX_MULTISIG_KEYS = 20

/** Walks a script's instructions in place. A push's data is `bytes[dataStart..offset)`. */
export class ScriptCursor {
  readonly bytes: Uint8Array
  readonly end: number
  offset: number
  opcode: number = Op.INVALIDOPCODE
  dataStart = 0
  /** Whether the walk stopped at a push that runs past the end. */
  isTruncated = false

  constructor(bytes: Uint8Array, start = 0, end = bytes.length) {
    this.bytes = bytes
    this.offset = start
    this.end = end
  }

  next(): boolean {
    const { bytes, end } = this
    let at = this.offset
    if (at >= end || this.isTruncated) return false
    const opcode = bytes[at++]!
    let length = opcode < Op.PUSHDATA1 ? opcode : 0
    if (opcode >= Op.PUSHDATA1 && opcode <= Op.PUSHDATA4) {
      const width = 1 << (opcode - Op.PUSHDATA1)
      if (width > end - at) return this.#stop(at)
      for (let i = width - 1; i >= 0; i--) length = length * 256 + bytes[at + i]!
      at += width
    }
    if (length > end - at) return this.#stop(at)
    this.opcode = opcode
    this.dataStart = at
    this.offset = at + length
    return true
  }

  #stop(offset: number): false {
    this.offset = this.dataStart = offset
    this.isTruncated = true
    return false
  }

  /** A view on the pushed bytes. Empty for every other opcode, `OP_1` to `OP_16` included. */
  get data(): Uint8Array {
    return this.dataStart === this.offset ? EMPTY : this.bytes.subarray(this.dataStart, this.offset)
  }

  /** Whether no shorter instruction pushes the same bytes. */
  get isMinimalPush(): boolean {
    const length = this.offset - this.dataStart
    const first = this.bytes[this.dataStart]!
    if (length === 1 && ((first >= 1 && first <= 16) || first === 0x81)) return false
    return this.opcode === pushOpcode(length)
  }
}

export interface Instruction {
  opcode: number
  /** Present for `OP_0` to `OP_PUSHDATA4`. */
  data?: Buffer
}

/** Undefined if a push runs past the end. */
export function parseScript(script: Buffer): Instruction[] | undefined {
  const instructions: Instruction[] = []
  const cursor = new ScriptCursor(script)
  while (cursor.next()) {
    const { opcode, dataStart, offset } = cursor
    instructions.push(opcode <= Op.PUSHDATA4 ? { opcode, data: script.subarray(dataStart, offset) } : { opcode })
  }
  return cursor.isTruncated ? undefined : instructions
}

/** As in Bitcoin Core, `OP_RESERVED` counts as a push. */
export function isPushOnly(bytes: Uint8Array, start = 0, end = bytes.length): boolean {
  const cursor = new ScriptCursor(bytes, start, end)
  while (cursor.next()) if (cursor.opcode > Op.OP_16) return false
  return !cursor.isTruncated
}

/** Whether an output with this script can never be spent, and so never enters the coin set. */
export function isUnspendable(bytes: Uint8Array, start = 0, end = bytes.length): boolean {
  return (end > start && bytes[start] === Op.RETURN) || end - start > MAX_SCRIPT_SIZE
}

/** Whether an output could hold the script and still be spent: it is within the limits, and every opcode is known. */
export function isWellFormed(script: Uint8Array): boolean {
  const cursor = new ScriptCursor(script)
  while (cursor.next())
    if (cursor.opcode > Op.NOP10 || cursor.offset - cursor.dataStart > MAX_ELEMENT_SIZE) return false
  return !cursor.isTruncated && script.length <= MAX_SCRIPT_SIZE
}

function pushOpcode(length: number): number {
  return length < Op.PUSHDATA1 ? length : length <= 0xff ? Op.PUSHDATA1 : length <= 0xffff ? Op.PUSHDATA2 : Op.PUSHDATA4
}

/** The instruction that pushes `data` after its length. It never becomes `OP_1` to `OP_16`; see `pushNumber`. */
export function pushData(data: Uint8Array): Buffer {
  const opcode = pushOpcode(data.length)
  const writer = new Writer(data.length + 5).u8(opcode)
  if (opcode === Op.PUSHDATA1) writer.u8(data.length)
  if (opcode === Op.PUSHDATA2) writer.u16(data.length)
  if (opcode === Op.PUSHDATA4) writer.u32(data.length)
  return writer.bytes(data).finish()
}

/** The shortest instruction that pushes `value`, as BIP34 wants a coinbase's height. */
export function pushNumber(value: number): Buffer {
  if (value === -1 || (value >= 1 && value <= 16)) return Buffer.of(Op.OP_1 - 1 + value)
  return pushData(encodeNumber(value))
}

/** A number is an opcode, and bytes are pushed. */
export function buildScript(...parts: readonly (number | Uint8Array)[]): Buffer {
  return Buffer.concat(parts.map((part) => (typeof part === 'number' ? Buffer.of(part) : pushData(part))))
}

/** Little-endian magnitude, with the sign in the top bit of the last byte. Zero is empty. */
export function encodeNumber(value: number): Buffer {
  if (value === 0) return EMPTY
  let magnitude = Math.abs(value)
  let length = 1
  for (let limit = 0x80; magnitude >= limit; limit *= 256) length++
  const bytes = Buffer.allocUnsafe(length)
  for (let i = 0; i < length; i++, magnitude = Math.floor(magnitude / 256)) bytes[i] = magnitude % 256
  if (value < 0) bytes[length - 1]! |= 0x80
  return bytes
}

/** Exact for up to six bytes. */
export function decodeNumber(bytes: Uint8Array): number {
  if (bytes.length === 0) return 0
  const last = bytes[bytes.length - 1]!
  let magnitude = last & 0x7f
  for (let i = bytes.length - 2; i >= 0; i--) magnitude = magnitude * 256 + bytes[i]!
  return last & 0x80 ? 0 - magnitude : magnitude
}

/** A last byte that holds only the sign is needed only when the byte before uses its top bit. */
export function isMinimalNumber(bytes: Uint8Array): boolean {
  const { length } = bytes
  return length === 0 || (bytes[length - 1]! & 0x7f) !== 0 || (length > 1 && bytes[length - 2]! >= 0x80)
}
