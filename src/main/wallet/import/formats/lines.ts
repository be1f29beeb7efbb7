// Plain text, with one private key, extended key, descriptor or address on each line.
import { pointAt } from '../../../../shared/input.ts'
import { parseAddress } from '../../../primitives/address.ts'
import type { Network } from '../../../primitives/network.ts'
import { timeSlicer } from '../../../primitives/time-slice.ts'
import { Descriptor } from '../../descriptors/descriptor.ts'
import { parseKey } from '../../descriptors/key-expression.ts'
import { WalletError } from '../../errors.ts'
import type { Line } from '../../files.ts'
import { ExtendedKey } from '../../keys/extended-key.ts'
import { BIP38_KEY } from '../../keys/paper-keys.ts'
import type { NewAccount } from '../blueprint.ts'
import { descriptorAccounts, parseLoosely, tidyNotation } from '../descriptor-text.ts'
import { extendedKeyWallet, type Found, type Hints } from '../extended-keys.ts'
import { isPrivateKey, privateKeyAccounts } from '../private-keys.ts'
import { keyWithOrigin } from '../signers.ts'
import { joined, locateLater, MIB, MOST_LINES, type Format } from './format.ts'

type Kind = 'private key' | 'extended key' | 'descriptor' | 'address'

/** The longest descriptor, with room for spaces. */
const LONGEST_LINE = 400_000
/** Each takes seconds to read. */
const MOST_SLOW_KEYS = 20
/** A name may stand before it, as in `Receive: wpkh(…)` or Specter's `addwallet NAME&wsh(…)`. */
const DESCRIPTOR = /^(?:([^:&]{0,100})[:&])?\s*["']?([a-z_]{2,20}\s?\(.*)$/is
const EXTENDED_KEY = /^(\[[^\]]*\])?([xyztuvYZUV]p(?:ub|rv)[^/]*)(\/.*)?$/
const HEADING = /^[\p{L} ]{1,40}:$/u
const CHECKSUM = /^#[02-9ac-hj-np-z]{8}$/
const CHECKSUM_LENGTH = 9

const openings = (text: string): number => text.split('(').length - text.split(')').length
const withoutComment = (text: string): string => text.replace(/\s#(?![a-z0-9]{8}$).*/s, '').trimEnd()

/** A descriptor that mail or an editor has wrapped goes on until its brackets close and its checksum is whole. */
function unwrapped(lines: readonly Line[]): Line[] {
  const whole: Line[] = []
  let [open, tail] = [0, '']
  for (const [i, { text, number }] of lines.entries()) {
    const begun = /(?<=\))(#\w{0,7})?$/.exec(tail)?.[0]
    // A checksum on a line of its own starts as a comment does.
    const rest = text.length < CHECKSUM_LENGTH && begun === '' ? text + (lines[i + 1]?.text ?? '') : text
    const endsChecksum = begun !== undefined && lines[i - 1]!.number === number - 1 && CHECKSUM.test(begun + rest)
    if (text.startsWith('#') && !(endsChecksum && open === 0)) continue
    const bare = withoutComment(text)
    const goesOn =
      open > 0 || endsChecksum || (begun && (begun + text).length === CHECKSUM_LENGTH) || HEADING.test(tail)
    if (goesOn) whole.at(-1)!.text += bare
    else whole.push({ text: bare, number })
    tail = ((goesOn ? tail : '') + bare).slice(-50)
    open = Math.max(0, open + openings(bare))
  }
  return whole
}

export function addressAccount(text: string, network: Network, label?: string): NewAccount {
  const descriptor = new Descriptor({ type: 'addr', script: parseAddress(text, network).script }, [], network)
  return { descriptor, isChange: false, isActive: false, label }
}

async function readLine(text: string, hints: Hints): Promise<Found & { kind: Kind }> {
  if (text.length > LONGEST_LINE) throw new WalletError('too-large', 'It is too long for a key or a descriptor.')
  const { network } = hints
  const [, name = '', descriptor] = DESCRIPTOR.exec(text) ?? []
  if (descriptor) {
    const paths = parseLoosely(descriptor.replace(/(?<=\)|#\w{8})["',;]{1,4}$/, ''), network)
    return { kind: 'descriptor', ...descriptorAccounts(paths, /change|internal/i.test(name)) }
  }
  const bare = text.replace(/^["']|["']?[,;]?$/g, '')
  const key = tidyNotation(bare)
  const [, origin, encoded, steps] = EXTENDED_KEY.exec(key) ?? []
  if (encoded) {
    const { use } = ExtendedKey.parse(encoded, network)
    const paths = origin || steps ? parseKey(key, network, 'segwit') : [keyWithOrigin(encoded, {}, network).key]
    return { kind: 'extended key', ...extendedKeyWallet(paths, use, hints) }
  }
  const bad = bare.search(/[^!-~]/)
  if (bad >= 0)
    throw new WalletError(
      'invalid-key',
      `${pointAt(bare, bad, true)} cannot be here. Put one key or address on each line.`
    )
  if (isPrivateKey(bare))
    return { kind: 'private key', accounts: await privateKeyAccounts(bare, hints.password, network) }
  if (/^[0-9a-f]{64}$/i.test(bare))
    throw new WalletError(
      'invalid-key',
      'This may be a private key in hexadecimal, or a transaction id. A key must be in WIF.'
    )
  return { kind: 'address', accounts: [addressAccount(bare, network)] }
}

function counted(kinds: readonly Kind[]): string {
  const counts = [...new Set(kinds)].map((kind) => {
    const count = kinds.filter((other) => other === kind).length
    return `${count} ${kind}${count === 1 ? '' : kind === 'address' ? 'es' : 's'}`
  })
  return counts.join(' and ')
}

/** An error starts with the line at fault. */
export async function readLines(lines: readonly Line[], hints: Hints): Promise<Found> {
  if (lines.length > MOST_LINES) throw new WalletError('too-large', `It has more than ${MOST_LINES} lines.`)
  let slow = lines.filter(({ text }) => BIP38_KEY.test(text)).length
  const pause = timeSlicer()
  const parts: (Found & { kind: Kind })[] = []
  for (const { text, number } of lines) {
    if (slow > MOST_SLOW_KEYS)
      throw new WalletError('too-large', `It has more than ${MOST_SLOW_KEYS} encrypted or master keys.`)
    const part = await locateLater(`line ${number}`, () => readLine(text, hints))
    if (part.accounts.some(({ candidate }) => candidate !== undefined)) slow++
    parts.push(part)
    await pause()
  }
  const what = counted(parts.map(({ kind }) => kind))
  return { ...joined(parts), format: what, description: `A wallet from ${what}` }
}

export const plainLines: Format = {
  name: 'a list of keys, descriptors or addresses',
  largest: 16 * MIB,
  fits: () => true,
  read: ({ lines }, hints) => readLines(unwrapped(lines), hints)
}
