// Small pieces from which each message is declared once, for both directions.
import { DecodeError } from '../../primitives/bytes.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Reader } from '../../primitives/reader.ts'
import type { Writer } from '../../primitives/writer.ts'

export interface Codec<T> {
  read(reader: Reader): T
  write(writer: Writer, value: T): unknown
}

export type Decoded<C> = C extends Codec<infer T> ? T : never

export const u8: Codec<number> = { read: (reader) => reader.u8(), write: (writer, value) => writer.u8(value) }
export const u32: Codec<number> = { read: (reader) => reader.u32(), write: (writer, value) => writer.u32(value) }
export const i32: Codec<number> = { read: (reader) => reader.i32(), write: (writer, value) => writer.i32(value) }
export const u64: Codec<bigint> = { read: (reader) => reader.u64(), write: (writer, value) => writer.u64(value) }
export const hash: Codec<Hash> = { read: (reader) => reader.hash(), write: (writer, value) => writer.hash(value) }

/** An amount or a time. Values past 2^53 mean nothing, and are clamped so that what was read can be written. */
export const i64: Codec<number> = {
  read: (reader) => Math.max(Number.MIN_SAFE_INTEGER, Math.min(reader.i64(), Number.MAX_SAFE_INTEGER)),
  write: (writer, value) => writer.i64(value)
}

export const bool: Codec<boolean> = {
  read: (reader) => reader.u8() !== 0,
  write: (writer, value) => writer.u8(value ? 1 : 0)
}

/** A yes or no where any other value is an offence. That is read as its number. */
export const flag: Codec<boolean | number> = {
  read(reader) {
    const value = reader.u8()
    return value > 1 ? value : value === 1
  },
  write: (writer, value) => writer.u8(Number(value))
}

export const varBytes: Codec<Buffer> = {
  read: (reader) => reader.varBytes(),
  write: (writer, value) => writer.varBytes(value)
}

/** No mistake makes a list longer than the protocol allows. */
export class LimitError extends DecodeError {}

function checkCount(count: number, most: number, what: string): number {
  if (count > most) throw new LimitError(`${count} ${what} are more than the limit of ${most}`)
  return count
}

/** One character a byte, so that any bytes survive a round trip. */
export function text(most: number): Codec<string> {
  return {
    read: (reader) => reader.bytes(checkCount(reader.compactSize(), most, 'characters')).toString('latin1'),
    write: (writer, value) =>
      writer.compactSize(checkCount(value.length, most, 'characters')).bytes(Buffer.from(value, 'latin1'))
  }
}

export function list<T>(item: Codec<T>, most = Infinity, what = 'items'): Codec<readonly T[]> {
  return {
    read(reader) {
      const items: T[] = []
      for (let left = checkCount(reader.count(), most, what); left > 0; left--) items.push(item.read(reader))
      return items
    },
    write(writer, items) {
      checkCount(items.length, most, what)
      writer.list(items, item.write)
    }
  }
}

/** Fields in the order of their declaration. */
export function struct<Fields extends Record<string, Codec<unknown>>>(
  fields: Fields
): Codec<{ [Name in keyof Fields]: Decoded<Fields[Name]> }> {
  const entries = Object.entries(fields)
  return {
    read(reader) {
      const value: Record<string, unknown> = {}
      for (const [name, field] of entries) value[name] = field.read(reader)
      return value as never
    },
    write(writer, value) {
      for (const [name, field] of entries) field.write(writer, value[name])
    }
  }
}

/** A last field that senders may leave out. It is not written when it is undefined. */
export function trailing<T, Absent>(field: Codec<T>, absent: Absent): Codec<T | Absent> {
  return {
    read: (reader) => (reader.remaining > 0 ? field.read(reader) : absent),
    write: (writer, value) => value === undefined || field.write(writer, value as T)
  }
}

/** The same bytes, seen as another type. */
export function mapped<Wire, T>(codec: Codec<Wire>, from: (wire: Wire) => T, to: (value: T) => Wire): Codec<T> {
  return { read: (reader) => from(codec.read(reader)), write: (writer, value) => codec.write(writer, to(value)) }
}

/** A structure that parses and keeps its own bytes, as blocks and transactions do. */
export function view<T extends { toBytes(): Buffer }>(read: (reader: Reader) => T): Codec<T> {
  return { read, write: (writer, value) => writer.bytes(value.toBytes()) }
}
