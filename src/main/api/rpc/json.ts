// JSON whose numbers keep their digits, so that no amount passes through floating point.
import { randomUUID } from 'node:crypto'

/** A JSON number as it is written. */
export class Decimal {
  readonly text: string

  constructor(text: string) {
    this.text = text
  }

  toJSON(): number {
    return Number(this.text)
  }
}

/** Satoshis as bitcoins with eight decimals. */
export function btc(satoshis: number | bigint): Decimal {
  const digits = String(satoshis < 0 ? -satoshis : satoshis).padStart(9, '0')
  return new Decimal(`${satoshis < 0 ? '-' : ''}${digits.slice(0, -8)}.${digits.slice(-8)}`)
}

/** A ratio or a difficulty, to the 16 digits that Bitcoin Core prints. */
export function float(value: number): number {
  return Number(value.toPrecision(16))
}

const MAX_DEPTH = 512
const MARK = randomUUID()
const SMALL_INTEGER = /^-?\d{1,15}$/

function endOfString(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); ; quote = text.indexOf('"', quote + 1)) {
    let slashes = 0
    while (text[quote - 1 - slashes] === '\\') slashes++
    if (slashes % 2 === 0) return quote + 1
  }
}

/** Like `JSON.parse`, but any number other than a small whole one becomes a `Decimal`. */
export function parseJson(text: string): unknown {
  const plain: unknown = JSON.parse(text)
  const tokens = /["[\]{}]|-?\d[\d.eE+-]*/g
  let marked = ''
  let copied = 0
  let depth = 0
  for (let match; (match = tokens.exec(text));) {
    const [token] = match
    if (token === '"') tokens.lastIndex = endOfString(text, match.index)
    else if (token === ']' || token === '}') depth--
    else if (token === '[' || token === '{') {
      if (++depth > MAX_DEPTH) throw new SyntaxError('The JSON is nested too deeply')
    } else if (!SMALL_INTEGER.test(token)) {
      marked += `${text.slice(copied, match.index)}"${MARK}${token}"`
      copied = tokens.lastIndex
    }
  }
  if (copied === 0) return plain
  return JSON.parse(marked + text.slice(copied), (_, value: unknown) =>
    typeof value === 'string' && value.startsWith(MARK) ? new Decimal(value.slice(MARK.length)) : value
  )
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Decimal)
}

/** Like `JSON.stringify`, but a `Decimal` keeps its digits, a bigint is a number and bytes are hex. */
export function stringifyJson(value: unknown, indent = '', margin = '\n'): string {
  if (value instanceof Decimal) return value.text
  if (typeof value === 'bigint') return String(value)
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null)
  if (value instanceof Uint8Array)
    return `"${Buffer.from(value.buffer, value.byteOffset, value.length).toString('hex')}"`

  const inner = indent && margin + indent
  const wrap = (parts: string[]): string => (parts.length ? inner + parts.join(`,${inner}`) + (indent && margin) : '')
  if (Array.isArray(value)) return `[${wrap(value.map((item) => stringifyJson(item, indent, inner)))}]`
  const fields: string[] = []
  for (const [key, field] of Object.entries(value)) {
    if (field !== undefined)
      fields.push(`${JSON.stringify(key)}:${indent && ' '}${stringifyJson(field, indent, inner)}`)
  }
  return `{${wrap(fields)}}`
}
