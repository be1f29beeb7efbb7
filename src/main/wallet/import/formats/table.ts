// Everything that a user may bring. To read one more format, write its reader and add it here.
import { CodedError } from '../../../../shared/errors.ts'
import { WalletError } from '../../errors.ts'
import type { Brought } from '../../files.ts'
import { addressTable } from './address-table.ts'
import { bsms } from './bsms.ts'
import { caravan } from './caravan.ts'
import { coldcardJson, coldcardText } from './coldcard.ts'
import { coreDump } from './core-dump.ts'
import { coreCommand, coreList } from './core-list.ts'
import { electrumKeys, electrumWallet } from './electrum.ts'
import { KIB, MIB, type Format } from './format.ts'
import { plainLines } from './lines.ts'
import { OTHER_FORMATS } from './others.ts'
import { specter } from './specter.ts'
import { wasabi } from './wasabi.ts'
import { seedWords } from './words.ts'

/** The first that fits is taken. */
export const FORMATS: readonly Format[] = [
  ...[electrumWallet, electrumKeys],
  ...OTHER_FORMATS,
  ...[coreList, coldcardJson, caravan, wasabi, specter],
  ...[bsms, coreCommand, coreDump, coldcardText, addressTable, seedWords, plainLines]
]

function refuseUnknown({ name, json, head, undecodable }: Brought): void {
  if (undecodable) throw new CodedError(undecodable.code, `${name}: ${undecodable.message}`)
  if (json !== undefined)
    throw new WalletError(
      'bad-file',
      `${name} is JSON, but of no wallet that Bowline knows. Export its descriptor instead.`
    )
  if (/^\s*(\{|\[\s*[{"])/.test(head))
    throw new WalletError('bad-file', `${name} starts like JSON, but is cut short, damaged or larger than 16 MiB.`)
}

export function recognise(brought: Brought): Format {
  const format = FORMATS.find((each) => each.fits(brought))!
  if (format === plainLines) refuseUnknown(brought)
  if (brought.bytes.length <= format.largest) return format
  const limit = format.largest < MIB ? `${format.largest / KIB} KiB` : `${format.largest / MIB} MiB`
  throw new WalletError('too-large', `${brought.name} is too large to be ${format.name}: the limit is ${limit}.`)
}
