// JSON as people edit it, read so that every complaint can name its line.
import { CodedError } from '../../shared/errors.ts'
import { printable } from '../../shared/text.ts'

const MAX_DEPTH = 16
const TOKEN = /"(?:[^"\\\n]|\\.)*"|[[\]{}:,]|[^\s[\]{}:,]+/g

export interface Located {
  readonly line: number
  /** An object's keys are trimmed and in lower case. */
  readonly value: string | number | boolean | null | Located[] | Map<string, Located>
}

export class LineError extends CodedError<'bad-line'> {
  constructor(line: number, cause: string) {
    super('bad-line', `line ${line}: ${cause}`)
  }
}

interface Token {
  line: number
  text: string
}

function unexpected({ line, text }: Token, expected: string): LineError {
  return new LineError(line, `expected ${expected}, but found ${text ? printable(text, 40) : 'the end of the file'}`)
}

function readScalar(token: Token): Located['value'] {
  try {
    const value = JSON.parse(token.text.startsWith('"') ? token.text : token.text.toLowerCase()) as Located['value']
    return typeof value === 'string' ? value.trim() : value
  } catch {
    throw unexpected(token, 'a number, or text in straight double quotes')
  }
}

export function parseLocated(text: string): Located {
  const tokens = text
    .split('\n')
    .flatMap((content, index) => (content.match(TOKEN) ?? []).map((text) => ({ line: index + 1, text })))
  let next = 0
  const peek = (): Token => tokens[next] ?? { line: tokens.at(-1)?.line ?? 1, text: '' }
  const accept = (text: string): boolean => peek().text === text && ++next > 0

  function readItems(end: string, readItem: () => unknown): void {
    while (!accept(end)) {
      readItem()
      if (peek().text !== end && !accept(',')) throw unexpected(peek(), `a comma or ${end}`)
    }
  }

  function readField(fields: Map<string, Located>, depth: number): void {
    const token = peek()
    if (!token.text.startsWith('"')) throw unexpected(token, 'a name in straight double quotes')
    const key = String(read(depth).value).toLowerCase()
    if (fields.has(key)) throw new LineError(token.line, `${printable(token.text, 40)} is given twice`)
    if (!accept(':')) throw unexpected(peek(), 'a colon')
    fields.set(key, read(depth))
  }

  function read(depth: number): Located {
    const token = peek()
    const { line } = token
    if (depth > MAX_DEPTH) throw new LineError(line, 'the brackets are nested too deeply')
    next++
    if (token.text === '[') {
      const items: Located[] = []
      readItems(']', () => items.push(read(depth + 1)))
      return { line, value: items }
    }
    if (token.text !== '{') return { line, value: readScalar(token) }
    const fields = new Map<string, Located>()
    readItems('}', () => readField(fields, depth + 1))
    return { line, value: fields }
  }

  const root = read(0)
  if (peek().text) throw unexpected(peek(), 'the end of the file')
  return root
}

/** The fields of one object, each read with its check. */
export class Fields {
  readonly #line: number
  readonly #fields: Map<string, Located>
  readonly #unread: Set<string>

  constructor({ line, value }: Located, what: string) {
    if (!(value instanceof Map)) throw new LineError(line, `${what} must be an object, in { }`)
    this.#line = line
    this.#fields = value
    this.#unread = new Set(value.keys())
  }

  get names(): string[] {
    return [...this.#fields.keys()]
  }

  /** Null counts as absent. */
  optional(name: string): Located | undefined {
    const field = this.#fields.get(name.toLowerCase())
    this.#unread.delete(name.toLowerCase())
    return field?.value === null ? undefined : field
  }

  required(name: string): Located {
    const field = this.optional(name)
    if (!field) throw this.error(name, 'is missing')
    return field
  }

  error(name: string, cause: string): LineError {
    return new LineError(this.#fields.get(name.toLowerCase())?.line ?? this.#line, `"${printable(name, 40)}" ${cause}`)
  }

  whole(name: string, least: number, most: number, fallback?: number): number {
    if (fallback !== undefined && !this.optional(name)) return fallback
    const { value } = this.required(name)
    const number = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value
    if (typeof number === 'number' && Number.isInteger(number) && number >= least && number <= most) return number
    throw this.error(name, `must be a whole number from ${least} to ${most}`)
  }

  text(name: string, pattern: RegExp, expected: string): string {
    const { value } = this.required(name)
    if (typeof value === 'string' && pattern.test(value)) return value
    throw this.error(name, `must be ${expected}, in double quotes`)
  }

  hex(name: string, digits: number): string {
    const text = this.text(name, new RegExp(`^(0x)?[0-9a-f]{${digits}}$`, 'i'), `${digits} hexadecimal digits`)
    return text.slice(-digits).toLowerCase()
  }

  /** Refuses a field that nothing has read, since it is probably misspelt. */
  finish(): void {
    for (const name of this.#unread) throw this.error(name, 'is not a known field')
  }
}
