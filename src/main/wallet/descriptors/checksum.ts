// BIP380's checksum.
import { pointAt } from '../../../shared/input.ts'
import { WalletError } from '../errors.ts'

const CHARACTERS = '0123456789()[],\'/*abcdefgh@:$%{}IJKLMNOPQRSTUVWXYZ&+-.;<=>?!^_|~ijklmnopqrstuvwxyzABCDEFGH`#"\\ '
const DIGITS = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l'
const GENERATOR = [0xf5dee51989n, 0xa9fdca3312n, 0x1bab10e32dn, 0x3706b1677an, 0x644d626ffdn]

/** What each value of the top five bits feeds back. */
const FEEDBACK = Array.from({ length: 32 }, (_, top) =>
  GENERATOR.reduce((sum, term, bit) => ((top >> bit) & 1 ? sum ^ term : sum), 0n)
)

export function descriptorChecksum(text: string): string {
  let state = 1n
  const feed = (symbol: number): void => {
    state = ((state & 0x7ffffffffn) << 5n) ^ BigInt(symbol) ^ FEEDBACK[Number(state >> 35n)]!
  }
  let groups = 0
  for (let i = 0; i < text.length; i++) {
    const value = CHARACTERS.indexOf(text[i]!)
    if (value < 0) throw new WalletError('bad-descriptor', `${pointAt(text, i)} cannot be in a descriptor.`)
    feed(value & 31)
    groups = groups * 3 + (value >> 5)
    if (i % 3 < 2 && i < text.length - 1) continue
    feed(groups)
    groups = 0
  }
  for (let i = 0; i < 8; i++) feed(0)
  state ^= 1n
  return Array.from({ length: 8 }, (_, i) => DIGITS[Number((state >> BigInt(35 - 5 * i)) & 31n)]).join('')
}

export const withChecksum = (text: string): string => `${text}#${descriptorChecksum(text)}`

/** The descriptor without its checksum, which is checked against the text exactly as given. */
export function stripChecksum(text: string, required: boolean): string {
  const [body = '', given, ...more] = text.split('#')
  const expected = descriptorChecksum(body)
  const refuse = (why: string): never => {
    throw new WalletError('bad-descriptor', why)
  }
  if (given === undefined) return required ? refuse('Missing checksum') : body
  if (more.length > 0) refuse('The descriptor has more than one "#".')
  if (given.length !== 8) refuse(`A checksum has 8 characters, and this has ${given.length}.`)
  if (given.toLowerCase() !== expected) refuse('The checksum does not match: part of the descriptor is mistyped.')
  return body
}
