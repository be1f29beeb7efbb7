// One line of the window's console: a method's name, then its arguments as on a command line.
import { dispatch, findMethod } from './dispatch.ts'
import { RpcError } from './errors.ts'
import type { RpcContext } from './method.ts'
import type { Param } from './params.ts'
import { allMethods } from './registry.ts'
import { argumentsOf, formatResult, placeWords } from './words.ts'

/** Extended and WIF private keys, wherever they stand. */
const PRIVATE_KEY = /\b(?:[a-zA-Z]prv[1-9A-Za-z]{90,120}|[59KLc][1-9A-HJ-NP-Za-km-z]{50,51})\b/g
const HIDDEN = '…'

/** Quotes group words. Inside brackets they belong to JSON, so an array or object needs no quotes around it. */
function splitWords(line: string): string[] {
  const words: string[] = []
  let word: string | undefined
  let quote = ''
  let depth = 0
  for (let at = 0; at < line.length; at++) {
    let character = line[at]!
    if (quote) {
      const isClosing = character === quote
      if (quote === '"' && character === '\\' && /["\\]/.test(line[at + 1] ?? ''))
        character = (depth > 0 ? '\\' : '') + line[++at]
      if (isClosing) quote = ''
      if (!isClosing || depth > 0) word += character
    } else if (depth === 0 && /\s/.test(character)) {
      if (word !== undefined) words.push(word)
      word = undefined
    } else {
      const startsValue = word === undefined || line[at - 1] === '='
      if (character === '"' || (character === "'" && startsValue && depth === 0)) quote = character
      if ('[{'.includes(character) && (startsValue || depth > 0)) depth++
      if (']}'.includes(character) && depth > 0) depth--
      word = (word ?? '') + (quote && depth === 0 ? '' : character)
    }
  }
  if (quote || depth > 0) throw new RpcError('parse', `A ${quote ? 'quote' : 'bracket'} is not closed`)
  return word === undefined ? words : [...words, word]
}

function holdsSecret({ isSecret, kind }: Param<unknown>): boolean {
  return isSecret === true || Object.values(kind.fields ?? {}).some(holdsSecret)
}

/** A mistake can put a secret anywhere, so nothing is kept after a method that takes one, or of an unknown command. */
function historyOf(line: string): string {
  const [name = ''] = /^\w*/.exec(line) ?? []
  const method = allMethods().get(name)
  if (!method) return line && HIDDEN
  const isSafe = name === line || !Object.values(method.params ?? {}).some(holdsSecret)
  return (isSafe ? line : `${name} ${HIDDEN}`).replace(PRIVATE_KEY, HIDDEN)
}

export async function runConsoleLine(
  line: string,
  context: RpcContext
): Promise<{ ok: boolean; output: string; history: string }> {
  const history = historyOf(line.trim())
  try {
    const [name = 'help', ...words] = splitWords(line)
    const result = await dispatch(name, argumentsOf(placeWords(findMethod(name), words)), context)
    return { ok: true, output: await formatResult(result), history }
  } catch (error) {
    if (!(error instanceof RpcError)) throw error
    return { ok: false, output: `${error.message.replace(PRIVATE_KEY, HIDDEN)} (code ${error.number})`, history }
  }
}
