// Arguments and results as people type and read them, on the command line and in the window's console.
import { placeOf, type Arguments } from './dispatch.ts'
import { RpcError } from './errors.ts'
import { parseJson, stringifyInSlices } from './json.ts'
import type { RpcMethod } from './method.ts'
import type { Param } from './params.ts'

export interface Word {
  /** Present when the word was NAME=VALUE. */
  name?: string
  text: string
  /** Absent when the method has no such argument. */
  param?: Param<unknown>
}

/**
 * Matches each word with its argument. NAME=VALUE is a named one where the method has that name, except in the place
 * of a secret, which may be any text, unless `named` says so.
 */
export function placeWords(method: RpcMethod, words: readonly string[], named = false): Word[] {
  const params = Object.values(method.params ?? {})
  let position = 0
  return words.map((word) => {
    const [, name = '', text = ''] = /^(\w+)=(.*)$/s.exec(word) ?? []
    const place = placeOf(method, name)
    if (!place || (params[position]?.isSecret && !named)) return { text: word, param: params[position++] }
    const param = params[place.index]
    return { name, text, param: place.field ? param?.kind.fields?.[place.field] : param }
  })
}

function valueOf({ text, param }: Word): unknown {
  if (!param || param.kind.type === 'string') return text
  try {
    return parseJson(text)
  } catch {
    if (param.kind.type === 'json' || param.kind.type === 'amount') return text
    throw new RpcError('parse', `Error parsing JSON${param.isSecret ? '' : `: ${text}`}`)
  }
}

export function argumentsOf(words: readonly Word[]): Arguments {
  const args = words.filter((word) => !word.name).map(valueOf)
  if (args.length === words.length) return args
  const named: Record<string, unknown> = { args }
  for (const word of words) {
    if (!word.name) continue
    if (Object.hasOwn(named, word.name))
      throw new RpcError('invalid-parameter', `Parameter ${word.name} specified multiple times`)
    named[word.name] = valueOf(word)
  }
  return named
}

/** As `bitcoin-cli` prints it: text as it is, and nothing for null. */
export async function formatResult(result: unknown): Promise<string> {
  return result === null ? '' : typeof result === 'string' ? result : stringifyInSlices(result, '  ')
}
