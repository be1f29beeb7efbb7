// The wallet configuration of Caravan, and of Unchained.
import { z } from 'zod'
import { locate } from '../../../../shared/input.ts'
import { WalletError } from '../../errors.ts'
import { bothChains } from '../blueprint.ts'
import { keyWithOrigin, multisigOf } from '../signers.ts'
import { fieldsOf, KIB, Text, type Format } from './format.ts'

const SCRIPTS = { P2WSH: 'wsh', 'P2SH-P2WSH': 'sh-wsh', P2SH: 'sh' } as const

const Configuration = z.object({
  addressType: Text.transform((text) => text.toUpperCase().replace('_', '-')).pipe(
    z.enum(['P2WSH', 'P2SH-P2WSH', 'P2SH'])
  ),
  quorum: z.object({ requiredSigners: z.int(), totalSigners: z.int() }),
  extendedPublicKeys: z.array(z.object({ xpub: Text, bip32Path: Text.nullish(), xfp: Text.nullish() })).max(20),
  startingAddressIndex: z.int().min(0).max(1_000_000).nullish()
})

/** Of a key that was typed in, it knows neither. */
const known = (text: string | null | undefined): string | undefined =>
  text && !/^unknown$/i.test(text) ? text : undefined

export const caravan: Format = {
  name: 'a Caravan wallet configuration',
  largest: 256 * KIB,
  fits: ({ fields }) => 'extendedPublicKeys' in fields,
  read({ fields }, { network }) {
    const { addressType, quorum, extendedPublicKeys, startingAddressIndex } = fieldsOf(Configuration, fields)
    if (quorum.totalSigners !== extendedPublicKeys.length)
      throw new WalletError(
        'bad-file',
        `Its quorum has ${quorum.totalSigners} signers, but it lists ${extendedPublicKeys.length} keys.`
      )
    const keys = extendedPublicKeys.map(({ xpub, bip32Path, xfp }, i) =>
      locate(
        `key ${i + 1}`,
        () => keyWithOrigin(xpub, { fingerprint: known(xfp), path: known(bip32Path) }, network).key
      )
    )
    const descriptor = multisigOf(SCRIPTS[addressType], quorum.requiredSigners, keys, network)
    return { accounts: bothChains(descriptor, { isActive: true, next: startingAddressIndex ?? undefined }) }
  }
}
