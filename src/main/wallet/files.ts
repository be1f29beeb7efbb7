// Files as they cross the contract.
import type { TextOrFile, WalletFile } from '../../shared/contract/wallet-types.ts'
import type { CodedError } from '../../shared/errors.ts'
import { trimInput } from '../../shared/input.ts'
import { decodeText, printable } from '../../shared/text.ts'
import { WalletError } from './errors.ts'

export interface NamedBytes {
  /** Fit for an error message. */
  name: string
  bytes: Buffer
}

export function bytesOf(source: TextOrFile): NamedBytes {
  if ('text' in source) return { name: 'The pasted text', bytes: Buffer.from(source.text) }
  return { name: printable(source.file.name) || 'The file', bytes: Buffer.from(source.file.data, 'base64') }
}

export interface Line {
  text: string
  number: number
}

const LARGEST_JSON = 16 * 2 ** 20
const HEAD_LENGTH = 20_000
/** More than any reader takes. */
const MOST_LINES = 1_000_000

/** Undefined for anything else. The parser's own error would quote the text, which may hold a key. */
export function parseJson(text: string): unknown {
  try {
    return text.length > LARGEST_JSON ? undefined : JSON.parse(text.split('\n').map(trimInput).join(''))
  } catch {
    return undefined
  }
}

/** What is copied from a chat or a web page may still be inside Markdown's marks for code. */
function withoutFence(text: string): string {
  const [, inside] = /^```\w{0,20}(\r?\n.*)```$/s.exec(trimInput(text)) ?? []
  return inside ?? text
}

/** What a user has pasted or opened, decoded once for every reader. */
export class Brought implements NamedBytes {
  readonly name: string
  readonly bytes: Buffer
  /** Empty if it is not text, and then `undecodable` says why. */
  readonly text: string = ''
  readonly undecodable: CodedError | undefined
  /** The start of the text, which is enough to recognise a format by. */
  readonly head: string
  readonly json: unknown
  #lines: Line[] | undefined

  constructor({ name, bytes }: NamedBytes) {
    this.name = name
    this.bytes = bytes
    try {
      this.text = withoutFence(decodeText(bytes))
    } catch (error) {
      this.undecodable = error as CodedError
    }
    this.head = trimInput(this.text).slice(0, HEAD_LENGTH)
    this.json = /^[[{]/.test(this.head) ? parseJson(this.text) : undefined
  }

  /** Those of a JSON object, or else none. */
  get fields(): Record<string, unknown> {
    return typeof this.json === 'object' && this.json && !Array.isArray(this.json)
      ? (this.json as Record<string, unknown>)
      : {}
  }

  /** Trimmed, without the empty ones. */
  get lines(): Line[] {
    if (this.#lines) return this.#lines
    const all = this.text.split('\n', MOST_LINES + 1)
    if (all.length > MOST_LINES) throw new WalletError('too-large', `${this.name} has more than ${MOST_LINES} lines.`)
    return (this.#lines = all.map((line, i) => ({ text: trimInput(line), number: i + 1 })).filter(({ text }) => text))
  }
}

export function walletFile(name: string, contents: Buffer | string): WalletFile {
  return { name, data: Buffer.from(contents).toString('base64') }
}
