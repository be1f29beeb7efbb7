import { spellingsOf, splitWords } from '../../keys/words.ts'
import { fromWords } from '../from-seed.ts'
import { KIB, type Format } from './format.ts'

const withoutComments = (text: string): string => text.replace(/^\s*#(?!\d).*/gm, '')

export const seedWords: Format = {
  name: 'a list of seed words',
  use: 'words',
  largest: 16 * KIB,
  fits({ head }) {
    const text = withoutComments(head)
    if (/\w{20}|[{}/]/.test(text) || (text.match(/\p{Script=Han}|[\p{L}\p{M}]+/gu)?.length ?? 0) < 11) return false
    // Prose has short words, and few that are listed. Electrum's own lists are another matter, but their words are long.
    const words = splitWords(text.replace(/\d/g, ' '))
    return (
      words.every(({ length }) => length >= 3) ||
      spellingsOf(words.slice(0, 50))[0]!.known > Math.min(50, words.length) / 2
    )
  },
  read: ({ text }, { network, seedPassphrase = '', ...rest }) =>
    fromWords({ ...rest, words: withoutComments(text), seedPassphrase }, network)
}
