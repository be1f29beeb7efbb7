// Seed words: BIP39 in each of its languages, and Electrum's own scheme.
import { createHmac, pbkdf2 } from 'node:crypto'
import { promisify } from 'node:util'
import { generateMnemonic, validateMnemonic } from '@scure/bip39'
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
import { ExtendedKey } from './extended-key.ts'

const WORDLISTS = [english, spanish, french, italian, portuguese, czech, japanese, korean, simplified, traditional]
const SPELLINGS = new Map<string[], Map<string, string>>()
const WORD_COUNTS = [12, 15, 18, 21, 24]
const CJK = '\\p{Script=Han}\\p{Script=Hiragana}\\p{Script=Katakana}\\p{Script=Hangul}\\u30fc'

export interface Seed {
  words: string[]
  /** The master key by each scheme that the words fit. There is at least one. */
  bip39?: ExtendedKey
  electrum?: { master: ExtendedKey; type: 'standard' | 'segwit' }
}

export function newWords(count: 12 | 24): string[] {
  return generateMnemonic(english, (count / 3) * 32).split(' ')
}

/** Takes any spacing, case or numbering, and Chinese words written without spaces. */
function splitWords(text: string): string[] {
  const plain = text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{Cf}/gu, '')
  return plain
    .replace(/\p{Script=Han}/gu, ' $& ')
    .replace(/(^|[\s,;])\d{1,2}[.):]/g, ' ')
    .split(/[\s,;]+/)
    .filter(Boolean)
}

const withoutAccents = (word: string): string => word.replace(/[\u0300-\u036f]/g, '')

/** Each word as the list spells it. The Spanish and French lists are made so that accents can be left out. */
function spell(words: readonly string[], wordlist: string[]): (string | undefined)[] {
  const spellings = SPELLINGS.get(wordlist) ?? new Map(wordlist.map((word) => [withoutAccents(word), word]))
  SPELLINGS.set(wordlist, spellings)
  return words.map((word) => spellings.get(withoutAccents(word)))
}

function electrumText(text: string): string {
  const plain = text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{Mn}/gu, '')
  const spaced = plain.split(/\s+/).filter(Boolean).join(' ')
  return spaced.replace(new RegExp(`(?<=[${CJK}]) (?=[${CJK}])`, 'gu'), '')
}

function electrumVersion(words: readonly string[]): 'standard' | 'segwit' | 'two-factor' | undefined {
  if (words.length < 12) return undefined
  const version = createHmac('sha512', 'Seed version')
    .update(electrumText(words.join(' ')))
    .digest('hex')
  if (version.startsWith('01')) return 'standard'
  if (version.startsWith('100')) return 'segwit'
  return /^10[12]/.test(version) ? 'two-factor' : undefined
}

async function masterKey(words: string, salt: string): Promise<ExtendedKey> {
  return ExtendedKey.fromSeed(await promisify(pbkdf2)(words, salt, 2048, 64, 'sha512'))
}

function whyNotBip39(words: readonly string[], closest: readonly (string | undefined)[]): string {
  if (!WORD_COUNTS.includes(words.length)) return `A seed has 12, 15, 18, 21 or 24 words, and this has ${words.length}.`
  const unknown = closest.indexOf(undefined)
  if (unknown >= 0) return `Word ${unknown + 1} is not in the word list. Check its spelling.`
  return 'The words do not match their checksum: one is wrong, or they are out of order.'
}

/** The passphrase is taken exactly, spaces included, apart from Unicode normalisation. */
export async function readSeed(text: string, passphrase: string): Promise<Seed> {
  const typed = splitWords(text)
  const known = (words: (string | undefined)[]): number => words.filter(Boolean).length
  const spellings = WORDLISTS.map((wordlist) => ({ wordlist, words: spell(typed, wordlist) }))
  const valid = spellings.find(({ wordlist, words }) => validateMnemonic(words.join(' '), wordlist))
  const closest = spellings.reduce((best, next) => (known(next.words) > known(best.words) ? next : best)).words

  // One slip in 256 has Electrum's mark by chance, so words that are nearly all from one list must all be from it.
  const hasSlip = known(closest) < typed.length && known(closest) > typed.length / 2
  const type = hasSlip ? undefined : electrumVersion(typed)
  if (!valid && type === 'two-factor')
    throw new WalletError('bad-words', 'This looks like an Electrum two-factor seed, which only Electrum can restore.')
  if (!valid && !type) throw new WalletError('bad-words', whyNotBip39(typed, closest))

  const seed: Seed = { words: (valid?.words as string[] | undefined) ?? typed }
  if (valid) seed.bip39 = await masterKey(seed.words.join(' '), `mnemonic${passphrase.normalize('NFKD')}`)
  if (type === 'standard' || type === 'segwit') {
    const master = await masterKey(electrumText(typed.join(' ')), `electrum${electrumText(passphrase)}`)
    seed.electrum = { master, type }
  }
  return seed
}
