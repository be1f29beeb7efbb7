// Seed words as people write them down, and BIP39's word lists.
import { wordlist as czech } from '@scure/bip39/wordlists/czech.js'
import { wordlist as english } from '@scure/bip39/wordlists/english.js'
import { wordlist as french } from '@scure/bip39/wordlists/french.js'
import { wordlist as italian } from '@scure/bip39/wordlists/italian.js'
import { wordlist as japanese } from '@scure/bip39/wordlists/japanese.js'
import { wordlist as korean } from '@scure/bip39/wordlists/korean.js'
import { wordlist as portuguese } from '@scure/bip39/wordlists/portuguese.js'
import { wordlist as simplified } from '@scure/bip39/wordlists/simplified-chinese.js'
import { wordlist as spanish } from '@scure/bip39/wordlists/spanish.js'
import { wordlist as traditional } from '@scure/bip39/wordlists/traditional-chinese.js'
import { WalletError } from '../errors.ts'

export const ENGLISH = english
const WORDLISTS = [english, spanish, french, italian, portuguese, czech, japanese, korean, simplified, traditional]
/** The lists in Latin letters are made so that this many letters tell a word. Metal backups hold no more. */
const PREFIX_LENGTH = 4
const MOST_SUGGESTIONS = 8
/** Such as `My seed:`. Words that all have colons between them have no heading. */
const HEADING = /^\s*\p{L}[\p{L} ]{0,40}:(?!\s*\p{L}+\s*:)/u

/** The words as one list spells them, where it has them. */
export interface Spelling {
  wordlist: string[]
  words: (string | undefined)[]
  known: number
}

/** The Spanish and French lists are made so that accents can be left out. */
const withoutAccents = (word: string): string => word.replace(/[\u0300-\u036f]/g, '')
const plainOf = (text: string): string =>
  text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{Cf}/gu, '')

const badNumbers = (why: string): WalletError => new WalletError('bad-words', `The words' numbers do not fit: ${why}.`)

/** A number stands for one word, or for the row that it starts. */
function inNumberedOrder(tokens: readonly string[]): string[] {
  const isNumber = (token: string): boolean => /^\d/.test(token)
  const [numbers, words] = [tokens.filter(isNumber).map(Number), tokens.filter((token) => !isNumber(token))]
  if (numbers.length === 0) return words
  const rows = numbers.map((number, i) => ({ number, words: numbers.length === words.length ? [words[i]!] : [] }))
  if (numbers.length !== words.length) {
    if (!isNumber(tokens[0]!)) throw badNumbers('the first word has none')
    let row = -1
    for (const token of tokens) {
      if (isNumber(token)) row++
      else rows[row]!.words.push(token)
    }
  }
  rows.sort((a, b) => a.number - b.number)
  const first = Math.min(1, rows[0]!.number)
  let count = 0
  for (const [i, row] of rows.entries()) {
    if (row.number === rows[i - 1]?.number) throw badNumbers(`number ${row.number} is there twice`)
    if (row.number !== first + count && row.number !== first + i) throw badNumbers(`number ${first + count} is missing`)
    if (row.words.length === 0) throw badNumbers(`number ${row.number} has no word`)
    count += row.words.length
  }
  return rows.flatMap((row) => row.words)
}

/** Takes a heading, any spacing, case or numbering, and Chinese words written without spaces. */
export function splitWords(text: string): string[] {
  const spaced = plainOf(text)
    .replace(HEADING, '')
    .replace(/\p{Script=Han}/gu, ' $& ')
    // A digit further inside a word is a slip, such as 0 for o, and is left for the word list to find.
    .replace(/(?<![\p{L}\p{M}\d])\d{1,2}(?!\d)/gu, ' $& ')
  return inNumberedOrder(spaced.split(/[\s,;.:()[\]#|"'=*•–—-]+/).filter(Boolean))
}

const INDEXES = new Map<string[], Map<string, string>>()

/** By each word without its accents, and by every start of it that tells it. */
function indexOf(wordlist: string[]): Map<string, string> {
  let index = INDEXES.get(wordlist)
  if (index) return index
  index = new Map()
  for (const word of wordlist) {
    const plain = withoutAccents(word)
    for (let end = PREFIX_LENGTH; /^[a-z]+$/.test(plain) && end < plain.length; end++)
      index.set(plain.slice(0, end), word)
  }
  for (const word of wordlist) index.set(withoutAccents(word), word)
  INDEXES.set(wordlist, index)
  return index
}

/** One for each list: first those that know the most words, and among those, the most as they were typed. */
export function spellingsOf(typed: readonly string[]): Spelling[] {
  const plain = typed.map(withoutAccents)
  const ranked = WORDLISTS.map((wordlist) => {
    const words = plain.map((word) => indexOf(wordlist).get(word))
    const whole = words.filter((word, i) => word && withoutAccents(word) === plain[i]).length
    return { wordlist, words, known: words.filter(Boolean).length, whole }
  })
  return ranked.sort((a, b) => b.known - a.known || b.whole - a.whole)
}

/** The words that start with `start`, in the languages that fit the `others` best. */
export function suggestWords(start: string, others: readonly string[]): string[] {
  const wanted = withoutAccents(plainOf(start).trim())
  if (!wanted) return []
  const spellings = spellingsOf(others.map((word) => plainOf(word).trim()))
  const fitting = spellings.filter(({ known }) => known === spellings[0]!.known)
  const found = fitting.map(({ wordlist }) => wordlist.filter((word) => withoutAccents(word).startsWith(wanted)))
  return (found.find(({ length }) => length > 0) ?? []).slice(0, MOST_SUGGESTIONS).map((word) => word.normalize('NFC'))
}
