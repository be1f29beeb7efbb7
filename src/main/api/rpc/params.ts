// The kinds of value that an argument can be, each refusing a wrong one with Bitcoin Core's code and words.
import { COIN, MAX_MONEY } from '../../../shared/money.ts'
import { isHex } from '../../primitives/bytes.ts'
import { parseHash, type Hash } from '../../primitives/hash.ts'
import { RpcError } from './errors.ts'
import { Decimal } from './json.ts'

export interface Kind<T> {
  /** Shown in help. On a command line, a `string` is taken as typed and anything else is read as JSON. */
  readonly type: string
  readonly fields?: Params
  parse(value: unknown, name: string): T
}

export interface Param<T> {
  readonly kind: Kind<unknown>
  readonly help: string
  readonly isRequired: boolean
  readonly isSecret?: boolean
  readonly isUnsupported?: boolean
  /** Another name for it, as a named argument. */
  readonly alias?: string
  readonly fallback?: unknown
  /** `value` is null or undefined when the caller left it out. */
  read(value: unknown, name: string): T
}

export type Params = Record<string, Param<unknown>>
export type Values<P extends Params> = { [Name in keyof P]: ReturnType<P[Name]['read']> }

function typeOf(value: unknown): string {
  if (value === null || value === undefined) return 'null'
  if (value instanceof Decimal) return 'number'
  if (Array.isArray(value)) return 'array'
  return typeof value === 'boolean' ? 'bool' : typeof value
}

function ofType<Raw, T = Raw>(type: string, convert: (value: Raw, name: string) => T): Kind<T> {
  return {
    type,
    parse(value, name) {
      if (typeOf(value) === type) return convert(value as Raw, name)
      throw new RpcError('type', `${name}: JSON value of type ${typeOf(value)} is not of expected type ${type}`)
    }
  }
}

/** A kind that checks or converts the values of another. */
export function refine<From, To>(kind: Kind<From>, convert: (value: From, name: string) => To): Kind<To> {
  return { ...kind, parse: (value, name) => convert(kind.parse(value, name), name) }
}

/** Unchecked, for arguments that take several types: check it with another kind's `parse`. */
export const anything: Kind<unknown> = { type: 'json', parse: (value) => value }
export const string = ofType<string>('string', (value) => value)
export const boolean = ofType<boolean>('bool', (value) => value)

const numeral = ofType<number | Decimal, string>('number', (value) =>
  value instanceof Decimal ? value.text : String(value)
)

export const number = refine(numeral, Number)

export const integer = refine(numeral, (text) => {
  if (/^-?\d+$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text)
  throw new RpcError('misc', 'JSON integer out of range')
})

/** A level of detail, for which `false` and `true` mean 0 and 1. */
export const verbosity: Kind<number> = {
  type: 'number',
  parse: (value, name) => (typeof value === 'boolean' ? Number(value) : integer.parse(value, name))
}

export const hash: Kind<Hash> = refine(string, (text, name) => {
  const id = parseHash(text)
  if (id) return id
  const rule = text.length === 64 ? 'be hexadecimal string (not' : `be of length 64 (not ${text.length}, for`
  throw new RpcError('invalid-parameter', `${name} must ${rule} '${text}')`)
})

export const hex: Kind<Buffer> = refine(string, (text, name) => {
  if (text && isHex(text)) return Buffer.from(text, 'hex')
  throw new RpcError('invalid-parameter', `${name} must be hexadecimal string (not '${text}')`)
})

/** A number or a string with at most `decimals` decimals, as a whole number of its smallest unit. */
export function fixedPoint(decimals: number): Kind<number> {
  return {
    type: 'amount',
    parse(value, name) {
      if (typeof value !== 'string' && typeOf(value) !== 'number')
        throw new RpcError('type', 'Amount is not a number or string')
      const text = typeof value === 'string' ? value : numeral.parse(value, name)
      const match = /^(-?(?:0|[1-9]\d{0,40}))(?:\.(\d{1,200}))?(?:[eE]([+-]?\d{1,3}))?$/.exec(text)
      if (!match) throw new RpcError('type', 'Invalid amount')
      const [, whole, fraction = '', exponent = '0'] = match
      const shift = decimals + Number(exponent) - fraction.length
      const digits = BigInt(whole + fraction) * 10n ** BigInt(Math.max(shift, 0))
      const divisor = 10n ** BigInt(Math.max(-shift, 0))
      const units = digits / divisor
      if (digits % divisor !== 0n || units >= 10n ** 18n) throw new RpcError('type', 'Invalid amount')
      if (units < 0n || units > MAX_MONEY) throw new RpcError('type', 'Amount out of range')
      return Number(units)
    }
  }
}

/** Bitcoins, read as satoshis. */
export const amount = fixedPoint(Math.log10(COIN))

export function oneOf<const Choice extends string>(...choices: Choice[]): Kind<Choice> {
  return refine(string, (text, name) => {
    if (choices.includes(text as Choice)) return text as Choice
    throw new RpcError('invalid-parameter', `${name} must be one of ${choices.join(', ')} (not '${text}')`)
  })
}

export function arrayOf<T>(item: Kind<T>): Kind<T[]> {
  return ofType('array', (values: unknown[], name) => values.map((value) => item.parse(value, name)))
}

/** An object with any keys, as its entries. */
export function entriesOf<T>(item: Kind<T>): Kind<[string, T][]> {
  return ofType('object', (object: object) =>
    Object.entries(object).map(([key, value]) => [key, item.parse(value, key)])
  )
}

/**
 * An object with these fields and no others, unless it `ignoresOthers`, as where callers pass on another call's result.
 * As a method's `options`, its fields are also named arguments.
 */
export function objectOf<P extends Params>(fields: P, { ignoresOthers = false } = {}): Kind<Values<P>> {
  const kind = ofType('object', (object: Record<string, unknown>) => {
    const unknown = Object.keys(object).find((key) => !Object.hasOwn(fields, key))
    if (unknown !== undefined && !ignoresOthers) throw new RpcError('type', `Unexpected key ${unknown}`)
    const values = Object.entries(fields).map(([name, field]) => {
      if (field.isRequired && typeOf(object[name]) === 'null') throw new RpcError('type', `Missing ${name}`)
      return [name, field.read(object[name], name)]
    })
    return Object.fromEntries(values) as Values<P>
  })
  return { ...kind, fields }
}

export function required<T>(kind: Kind<T>, help: string): Param<T> {
  return { kind, help, isRequired: true, read: (value, name) => kind.parse(value, name) }
}

/** `fallback` is written as a caller would write it: `'0.10'` for an amount, `{}` for options. */
export function optional<T>(kind: Kind<T>, help: string): Param<T | undefined>
export function optional<T>(kind: Kind<T>, help: string, fallback: unknown): Param<T>
export function optional<T>(kind: Kind<T>, help: string, fallback?: unknown): Param<T | undefined> {
  const read = (value: unknown, name: string): T | undefined =>
    (value ?? fallback) === undefined ? undefined : kind.parse(value ?? fallback, name)
  return { kind, help, isRequired: false, fallback, read }
}

/** Holds the place of one of Core's arguments. Any value but null and those `tolerated` is refused by name. */
export function unsupported(...tolerated: unknown[]): Param<undefined> {
  const only = tolerated.map((value) => JSON.stringify(value))
  const help = `Not supported${only.length ? `, except as ${only.join(' or ')}` : ''}.`
  function read(value: unknown, name: string): undefined {
    if (typeOf(value) === 'null' || only.includes(JSON.stringify(value))) return
    throw new RpcError('invalid-parameter', `Argument ${name} is n${help.slice(1, -1)}`)
  }
  return { kind: anything, help, isRequired: false, isUnsupported: true, read }
}

/** Keeps the argument out of the console's history. */
export function secret<T>(param: Param<T>): Param<T> {
  return { ...param, isSecret: true }
}

export function aliased<T>(alias: string, param: Param<T>): Param<T> {
  return { ...param, alias }
}
