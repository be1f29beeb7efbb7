// One private key, in any of the forms that it is written in.
import type { AddressType } from '../../../shared/contract/wallet-types.ts'
import type { Network } from '../../primitives/network.ts'
import { parseWif, type PrivateKey } from '../../primitives/wif.ts'
import { Descriptor } from '../descriptors/descriptor.ts'
import { KeyExpression } from '../descriptors/key-expression.ts'
import { WalletError } from '../errors.ts'
import { publicKeyOf } from '../keys/curve.ts'
import { BIP38_KEY, decryptBip38, MINI_KEY, readMiniKey } from '../keys/paper-keys.ts'
import { ADDRESS_TYPES, singleKey, type NewAccount } from './blueprint.ts'

/** Electrum writes a key's script type before it. */
const WIF = /^(?:(p2[a-z2-]+):)?([59KLc]\S{45,55})$/
const ELECTRUM_TYPES: Record<string, AddressType> = { p2pkh: 'legacy', 'p2wpkh-p2sh': 'p2sh-segwit', p2wpkh: 'bech32' }

export const isPrivateKey = (text: string): boolean => WIF.test(text) || MINI_KEY.test(text) || BIP38_KEY.test(text)

/** Every script that one key is commonly paid by, the likeliest first. */
export function accountsOfKey({ secret, compressed }: PrivateKey, network: Network, first?: AddressType): NewAccount[] {
  const key = new KeyExpression({ single: { secret, publicKey: publicKeyOf(secret, compressed) } })
  const types = compressed ? new Set([first ?? 'bech32', ...ADDRESS_TYPES]) : (['legacy'] as const)
  const bare = new Descriptor({ type: 'pk', key: 0 }, [key], network)
  const descriptors = [...[...types].map((type) => singleKey(type, key, network)), bare]
  return descriptors.map((descriptor) => ({ descriptor, isChange: false, isActive: false }))
}

/** `password` is for a BIP38 key. */
export async function privateKeyAccounts(
  text: string,
  password: string | undefined,
  network: Network
): Promise<NewAccount[]> {
  if (BIP38_KEY.test(text)) return accountsOfKey(await decryptBip38(text, password, network), network, 'legacy')
  if (MINI_KEY.test(text)) {
    const secret = readMiniKey(text)
    return [false, true].flatMap((compressed) => accountsOfKey({ secret, compressed }, network, 'legacy'))
  }
  const [, type = '', wif] = WIF.exec(text) ?? []
  if (wif) return accountsOfKey(parseWif(wif, network), network, ELECTRUM_TYPES[type])
  throw new WalletError('invalid-key', 'This is not one private key: in WIF, as a mini key, or encrypted by BIP38.')
}
