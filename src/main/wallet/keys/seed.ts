// From seed words to a master key: BIP39 in each of its languages, and Electrum's own scheme.
import { createHmac, pbkdf2 } from 'node:crypto'
import { promisify } from 'node:util'
import { generateMnemonic, validateMnemonic } from '@scure/bip39'
import { WalletError } from '../errors.ts'
import { electrumText, firstReleaseText } from './electrum-text.ts'
import { ExtendedKey } from './extended-key.ts'
import { ENGLISH, spellingsOf, splitWords, type Spelling } from './words.ts'

const WORD_COUNTS = [12, 15, 18, 21, 24]
const SLIP39_COUNTS = [20, 23, 27, 30, 33]
const OLD_ELECTRUM =
  'Open it in Electrum, and send the money to a new wallet, or export its private keys and import those.'

export interface Seed {
  words: string[]
  /** The master key by each scheme that the words fit. There is at least one. */
  bip39?: ExtendedKey
  electrum?: {
    master: ExtendedKey
    type: 'standard' | 'segwit'
    /** Present where Bowline's first release read the passphrase otherwise. */
    earlierMaster?: ExtendedKey
    /** It has the mark of a newer seed, as one in 256 of Electrum 1.x's do by chance. */
    mayBeOld: boolean
  }
}

export function newWords(count: 12 | 24): string[] {
  return generateMnemonic(ENGLISH, (count / 3) * 32).split(' ')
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

/** Both other lists are English, and share about half of their words with BIP39's: too few for a slip or two. */
function isOtherEnglish(typed: readonly string[], { wordlist, known }: Spelling): boolean {
  return wordlist === ENGLISH && typed.length - known >= 3 && typed.every((word) => /^[a-z]+$/.test(word))
}

function isSlip39(typed: readonly string[], closest: Spelling): boolean {
  const hasShape = SLIP39_COUNTS.includes(typed.length) || (typed.length >= 20 && typed.includes('academic'))
  return hasShape && typed.length - closest.known >= 3 && typed.every((word) => /^[a-z]{4,8}$/.test(word))
}

const isOldElectrum = (typed: readonly string[], closest: Spelling): boolean =>
  [12, 24].includes(typed.length) && isOtherEnglish(typed, closest)

function whyNoSeed(typed: readonly string[], closest: Spelling): string {
  const unknown = closest.words.flatMap((word, i) => (word ? [] : i + 1))
  if (isOldElectrum(typed, closest))
    return `This looks like a seed of Electrum 1.x, from before 2015: words ${unknown.join(', ')} are not in BIP39's list. ${OLD_ELECTRUM}`
  if (!WORD_COUNTS.includes(typed.length)) return `A seed has 12, 15, 18, 21 or 24 words, and this has ${typed.length}.`
  if (unknown.length === 1) return `Word ${unknown[0]} is not in the word list. Check its spelling.`
  if (unknown.length > 1)
    return `Words ${unknown.join(', ')} are not in the word list. Check their spelling, unless the seed is from Electrum 1.x.`
  return 'The words do not match their checksum: one is wrong, or they are out of order.'
}

async function electrumSeed(
  words: readonly string[],
  passphrase: string
): Promise<Pick<NonNullable<Seed['electrum']>, 'master' | 'earlierMaster'>> {
  const by = (normalise: typeof electrumText): Promise<ExtendedKey> =>
    masterKey(normalise(words.join(' ')), `electrum${normalise(passphrase)}`)
  const [master, earlier] = [await by(electrumText), await by(firstReleaseText)]
  return { master, earlierMaster: earlier.publicKey.equals(master.publicKey) ? undefined : earlier }
}

/** A BIP39 passphrase is taken exactly, spaces included, apart from Unicode normalisation. */
export async function readSeed(text: string, passphrase: string): Promise<Seed> {
  const refuse = (why: string): never => {
    throw new WalletError('bad-words', why)
  }
  if (/^\s*([0-9a-f]{32}){1,2}\s*$/i.test(text))
    refuse(`This is hexadecimal, not words. If it is a seed of Electrum 1.x: ${OLD_ELECTRUM}`)
  const typed = splitWords(text)
  const spellings = spellingsOf(typed)
  const closest = spellings[0]!
  const valid = spellings.find(({ wordlist, words }) => validateMnemonic(words.join(' '), wordlist))
  if (!valid && isSlip39(typed, closest))
    refuse(
      'This is a SLIP39 (Shamir) share, as a Trezor makes. Recover it on a Trezor or in Electrum, then import that wallet’s descriptor or extended key here.'
    )

  // One slip in 256 has Electrum's mark by chance, so words that are nearly all from one list must all be from it.
  const isListed = closest.known === typed.length
  const hasSlip = !isListed && closest.known > typed.length / 2
  const words = (valid?.words ?? (isListed ? closest.words : typed)) as string[]
  const type = hasSlip ? undefined : electrumVersion(words)
  if (!valid && type === 'two-factor')
    refuse(
      'This is an Electrum two-factor seed. Restore it in Electrum, choosing to disable two-factor authentication, and send the money to a new wallet.'
    )
  if (!valid && !type) refuse(whyNoSeed(typed, closest))

  const seed: Seed = { words }
  if (valid) seed.bip39 = await masterKey(words.join(' '), `mnemonic${passphrase.normalize('NFKD')}`)
  if (type === 'standard' || type === 'segwit')
    seed.electrum = { ...(await electrumSeed(words, passphrase)), type, mayBeOld: isOldElectrum(typed, closest) }
  return seed
}
