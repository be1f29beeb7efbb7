// How Electrum normalises a seed and its passphrase. One character's difference gives another wallet.

/** The blocks between which it drops spaces. */
const CJK_BLOCKS = [
  ...[
    '1100-11FF',
    '2E80-2FDF',
    '2FF0-2FFF',
    '3040-31FF',
    '3400-4DBF',
    '4E00-A4FF',
    'A960-A97F',
    'AC00-D7FF',
    'F900-FAFF'
  ],
  ...['FF00-FFEF', '16F00-16F9F', '1B000-1B0FF', '20000-2A6DF', '2A700-2B81F', '2F800-2FA1D', 'E0100-E01EF']
]
const CJK = `[${CJK_BLOCKS.map((block) => block.replace(/\w+/g, '\\u{$&}')).join('')}]`
const SPACE_IN_CJK = new RegExp(`(?<=${CJK}) (?=${CJK})`, 'gu')
/** What Python splits at: Unicode's white space, and four separators. */
const PYTHON_SPACES = new RegExp(`[\\p{White_Space}${String.fromCharCode(0x1c, 0x1d, 0x1e, 0x1f)}]+`, 'u')

/**
 * Whether a mark has a combining class. Regular expressions cannot ask, but only such a mark changes places, in
 * normalisation, with one of the highest class or of the lowest.
 */
function isCombining(mark: string): boolean {
  const moves = (pair: string): boolean => pair.normalize('NFD') !== pair
  return moves(`\u0345${mark}`) || moves(`${mark}\u0334`)
}

export function electrumText(text: string): string {
  const plain = text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{M}/gu, (mark) => (isCombining(mark) ? '' : mark))
  return plain.split(PYTHON_SPACES).filter(Boolean).join(' ').replace(SPACE_IN_CJK, '')
}

/** What Bowline's first release did instead. Wallets that it made from such a passphrase may have been paid. */
export function firstReleaseText(text: string): string {
  const scripts = '\\p{Script=Han}\\p{Script=Hiragana}\\p{Script=Katakana}\\p{Script=Hangul}\\u30fc'
  const plain = text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{Mn}/gu, '')
  const spaced = plain.split(/\s+/).filter(Boolean).join(' ')
  return spaced.replace(new RegExp(`(?<=[${scripts}]) (?=[${scripts}])`, 'gu'), '')
}
