// JSON whose numbers keep their digits, so that no amount passes through floating point.
import { randomUUID } from 'node:crypto'
import { timeSlicer } from '../../primitives/time-slice.ts'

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
/** Down to a block's transactions: the reply, its result, and a list in that. */
const SLICED_LEVELS = 3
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

function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !(value instanceof Decimal || value instanceof Uint8Array)
}

function scalarText(value: unknown): string {
  if (value instanceof Decimal) return value.text
  if (typeof value === 'bigint') return String(value)
  if (value instanceof Uint8Array)
    return `"${Buffer.from(value.buffer, value.byteOffset, value.length).toString('hex')}"`
  return JSON.stringify(value ?? null)
}

/** Each value of a list or an object, after the text that names it. */
function membersOf(container: object, indent: string): [label: string, value: unknown][] {
  if (Array.isArray(container)) return container.map((item) => ['', item])
  return Object.entries(container)
    .filter(([, field]) => field !== undefined)
    .map(([key, field]) => [`${JSON.stringify(key)}:${indent && ' '}`, field])
}

function enclose(container: object, members: string[], indent: string, margin: string): string {
  const inner = indent && margin + indent
  const body = members.length ? inner + members.join(`,${inner}`) + (indent && margin) : ''
  return Array.isArray(container) ? `[${body}]` : `{${body}}`
}

/** Like `JSON.stringify`, but a `Decimal` keeps its digits, a bigint is a number and bytes are hex. */
export function stringifyJson(value: unknown, indent = '', margin = '\n'): string {
  if (!isContainer(value)) return scalarText(value)
  const members = membersOf(value, indent).map(([label, item]) => label + stringifyJson(item, indent, margin + indent))
  return enclose(value, members, indent, margin)
}

/** The same text, for a result that may be megabytes long. Other work runs meanwhile. */
export function stringifyInSlices(result: unknown, indent = ''): Promise<string> {
  const pause = timeSlicer()
  async function write(value: unknown, margin: string, levels: number): Promise<string> {
    if (levels === 0 || !isContainer(value)) return stringifyJson(value, indent, margin)
    const members: string[] = []
    for (const [label, item] of membersOf(value, indent)) {
      members.push(label + (await write(item, margin + indent, levels - 1)))
      await pause()
    }
    return enclose(value, members, indent, margin)
  }
  return write(result, '\n', SLICED_LEVELS)
}
