// Reads a command line against a table of options, in Bitcoin Core's spellings.
import { CodedError } from '../../shared/errors.ts'
import { printable } from '../../shared/text.ts'
import type { Kind } from './option-kinds.ts'

export interface Option<Value = unknown> {
  kind: Kind<Value>
  help: string
  repeatable?: true
}

export type OptionTable = Record<string, Option>

export type OptionValues<Table extends OptionTable> = {
  [Name in keyof Table]?: Table[Name] extends Option<infer Value>
    ? Table[Name] extends { repeatable: true }
      ? Value[]
      : Value
    : never
}

export class OptionError extends CodedError<'bad-option'> {
  constructor(message: string) {
    super('bad-option', message)
  }
}

const OPTION = /^--?([a-z][^=]*)(?:=(.*))?$/is

/** Whether `next` is the value of `arg`, as in `--bind tcp://…`. */
export function takesWord(table: OptionTable, arg: string, next: string | undefined): boolean {
  const [, name = '', text] = OPTION.exec(arg) ?? []
  const needsValue = text === undefined && table[name]?.kind?.placeholder !== undefined
  return needsValue && next !== undefined && !OPTION.test(next)
}

function readOption(table: OptionTable, written: string, text: string | undefined): [string, unknown] {
  // As in Core, `-noNAME` means `-NAME=0`.
  const negated = !Object.hasOwn(table, written) && text === undefined && written.startsWith('no')
  const name = negated ? written.replace(/^no-?/, '') : written
  if (!Object.hasOwn(table, name)) throw new OptionError(`Unknown option --${printable(written)}.`)

  const { kind } = table[name]!
  if (negated) text = '0'
  if (text === undefined && kind.placeholder)
    throw new OptionError(`--${name} needs a value: write --${name}=${kind.placeholder}.`)
  const value = kind.read(text ?? '1')
  if (value === undefined) throw new OptionError(`--${name} must be ${kind.expected}, not "${printable(text ?? '')}".`)
  return [name, value]
}

/**
 * Gives the options, and the other words in order. The last value of an option wins, unless it is repeatable.
 * Options end at `--` and, with `optionsFirst`, at the first other word.
 */
export function parseArguments<Table extends OptionTable>(
  table: Table,
  args: readonly string[],
  { optionsFirst = false } = {}
): { options: OptionValues<Table>; words: string[] } {
  const options: Record<string, unknown> = {}
  const words: string[] = []
  let ended = false
  for (let at = 0; at < args.length; at++) {
    const arg = args[at]!
    const [, written, text] = (!ended && OPTION.exec(arg)) || []
    if (written) {
      const [name, value] = readOption(table, written, takesWord(table, arg, args[at + 1]) ? args[++at] : text)
      options[name] = table[name]!.repeatable ? [...((options[name] as unknown[]) ?? []), value] : value
    } else if (arg === '--' && !ended) {
      ended = true
    } else {
      words.push(arg)
      ended ||= optionsFirst
    }
  }
  return { options: options as OptionValues<Table>, words }
}

/** The inverse of `parseArguments`. */
export function formatArguments(options: object): string[] {
  return Object.entries(options).flatMap(([name, value]) =>
    value === undefined ? [] : [value].flat().map((one) => `--${name}=${typeof one === 'boolean' ? +one : one}`)
  )
}

export function refuseWords([word]: readonly string[]): void {
  if (word !== undefined) throw new OptionError(`Unexpected argument "${printable(word)}".`)
}
