import { EMPTY } from '../primitives/bytes.ts'
import { fail } from './errors.ts'
import { ScriptFlag } from './flags.ts'
import { decodeNumber, encodeNumber, isMinimalNumber } from './script.ts'

export const MAX_STACK_SIZE = 1000

/** From -1 to 16. Items are never changed in place, so they can be shared. */
const SMALL_NUMBERS = Array.from({ length: 18 }, (_, i) => Buffer.from(new Uint8Array(encodeNumber(i - 1)).buffer))
const TRUE = SMALL_NUMBERS[2]!

/** Zero of any length is false, and so is negative zero. */
export function isTrue(item: Uint8Array): boolean {
  for (let i = 0; i < item.length; i++) if (item[i] !== 0) return i < item.length - 1 || item[i] !== 0x80
  return false
}

/** For short items a loop is faster than the native comparison. */
export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false
  if (a.length > 32) return a === b || Buffer.compare(a, b) === 0
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false
  return true
}

/** Depths count from the top, which is zero. */
export class Stack {
  readonly items: Uint8Array[]
  readonly #needsMinimalNumbers: boolean

  constructor(items: Uint8Array[], flags: number) {
    this.items = items
    this.#needsMinimalNumbers = (flags & ScriptFlag.MINIMALDATA) !== 0
  }

  get size(): number {
    return this.items.length
  }

  require(count: number): void {
    if (this.items.length < count) fail('INVALID_STACK_OPERATION')
  }

  at(depth: number): Uint8Array {
    this.require(depth + 1)
    return this.items[this.items.length - 1 - depth]!
  }

  numberAt(depth: number, maxLength = 4): number {
    const item = this.at(depth)
    if (item.length > maxLength || (this.#needsMinimalNumbers && !isMinimalNumber(item))) fail('SCRIPTNUM')
    return decodeNumber(item)
  }

  push(item: Uint8Array): void {
    this.items.push(item)
  }

  pushBoolean(value: boolean): void {
    this.items.push(value ? TRUE : EMPTY)
  }

  pushNumber(value: number): void {
    this.items.push(value >= -1 && value <= 16 ? SMALL_NUMBERS[value + 1]! : encodeNumber(value))
  }

  pop(): Uint8Array {
    return this.items.pop() ?? fail('INVALID_STACK_OPERATION')
  }

  popNumber(): number {
    const value = this.numberAt(0)
    this.items.pop()
    return value
  }

  drop(count: number): void {
    for (let i = 0; i < count; i++) this.pop()
  }

  /** Pushes copies of the `count` items that start at `depth`, in their order. */
  copy(depth: number, count = 1): void {
    for (let i = 0; i < count; i++) this.items.push(this.at(depth))
  }

  /** Moves the `count` items that start at `depth` to the top, in their order. */
  raise(depth: number, count = 1): void {
    this.require(depth + 1)
    this.items.push(...this.items.splice(this.items.length - 1 - depth, count))
  }
}
