// BIP129's descriptor record: the version, a descriptor or template, the paths that its `/**` stands for, and an address.
import { WalletError } from '../../errors.ts'
import { stripChecksum } from '../../descriptors/checksum.ts'
import { descriptorAccounts, parseLoosely } from '../descriptor-text.ts'
import { oneSignersKey } from '../signers.ts'
import { KIB, otherFirstAddress, startsWith, type Format } from './format.ts'

const MOST_PATHS = 10

export const bsms: Format = {
  name: 'a BSMS file (BIP129)',
  largest: 256 * KIB,
  fits: ({ head }) => /^\s*BSMS\s/i.test(head),
  read({ lines }, { network }) {
    const [version = '', ...rest] = lines.map(({ text }) => text)
    if (!/^BSMS\s+1\.0$/i.test(version)) throw new WalletError('bad-file', 'Only version 1.0 of BSMS is known.')
    if (/^[0-9a-f]+$/i.test(rest[0] ?? '')) throw oneSignersKey()
    if (rest.length < 3) throw new WalletError('bad-file', 'It needs a descriptor, its paths and its first address.')
    const [template, restrictions, first] = [rest.slice(0, -2).join(''), rest.at(-2)!, rest.at(-1)!]
    const body =
      template.includes('#') && template.includes('/**') ? stripChecksum(template.replace(/\s/g, ''), true) : template
    const paths = /^no path/i.test(restrictions) ? ['/0/*', '/1/*'] : restrictions.replace(/\s/g, '').split(',')
    if (paths.length > MOST_PATHS || !paths.every((path) => /^(\/\d+)*\/\*$/.test(path)))
      throw new WalletError('bad-file', 'Its third line must be paths such as /0/*,/1/*, or "No path restrictions".')

    const expanded = (mark: RegExp): ReturnType<typeof parseLoosely> =>
      paths.flatMap((path) => parseLoosely(body.split('#')[0]!.replace(mark, path), network))
    // Some coordinators write `/*` for `/**`. The first address shows which they meant.
    const readings = body.includes('/**') ? [expanded(/\/\*\*/g)] : [parseLoosely(body, network), expanded(/\/\*/g)]
    const found = readings
      .map((each) => descriptorAccounts(each))
      .find(({ accounts }) => accounts.some((account) => startsWith(account, first)))
    if (!found) throw otherFirstAddress()
    return found
  }
}
