import { CodedError } from '../../shared/errors.ts'

/** Bytes or text that are not the structure they were read as. */
export class DecodeError extends CodedError<'malformed'> {
  constructor(message: string) {
    super('malformed', message)
  }
}

export const EMPTY: Buffer = Buffer.alloc(0)

/** A Buffer over the same memory. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
}

export function isHex(text: string): boolean {
  return text.length % 2 === 0 && !/[^0-9a-f]/i.test(text)
}

/** Unlike `Buffer.from`, which stops quietly at the first bad character, this refuses it. */
export function fromHex(text: string): Buffer {
  const bad = text.search(/[^0-9a-f]/i)
  if (bad >= 0) throw new DecodeError(`Character ${bad + 1} is not a hexadecimal digit`)
  if (text.length % 2 !== 0) throw new DecodeError('Hexadecimal text needs an even number of digits')
  return Buffer.from(text, 'hex')
}

export function compactSizeLength(value: number): number {
  return value < 0xfd ? 1 : value <= 0xffff ? 3 : value <= 0xffffffff ? 5 : 9
}
