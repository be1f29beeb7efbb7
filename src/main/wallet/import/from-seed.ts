import type { AddressType, Warning } from '../../../shared/contract/wallet-types.ts'
import type { Network } from '../../primitives/network.ts'
import { KeyExpression } from '../descriptors/key-expression.ts'
import { HARDENED, type ExtendedKey } from '../keys/extended-key.ts'
import { readSeed, type Seed } from '../keys/seed.ts'
import { ADDRESS_TYPES, bothChains, singleKey, type Blueprint, type NewAccount } from './blueprint.ts'

export const PURPOSES: Record<AddressType, number> = { legacy: 44, 'p2sh-segwit': 49, bech32: 84, bech32m: 86 }

/** Their public keys are stored at once, so that a search needs no passphrase. */
const SEARCHED_ACCOUNTS = 20

export function keyAt(master: ExtendedKey, hardenedSteps: readonly number[]): KeyExpression {
  return new KeyExpression({ extended: master, steps: hardenedSteps.map((step) => step + HARDENED) })
}

/** The first account of each type, and after them the others for a restore to look into. */
export function standardAccounts(master: ExtendedKey, network: Network): NewAccount[] {
  return Array.from({ length: SEARCHED_ACCOUNTS }, (_, number) =>
    ADDRESS_TYPES.flatMap((type) => {
      const key = keyAt(master, [PURPOSES[type], network.prefixes.coinType, number])
      return bothChains(singleKey(type, key, network), { isActive: number === 0, candidate: number || undefined })
    })
  ).flat()
}

function electrumAccounts(
  { master, type }: NonNullable<Seed['electrum']>,
  network: Network,
  isActive: boolean
): NewAccount[] {
  const descriptor =
    type === 'segwit'
      ? singleKey('bech32', keyAt(master, [0]), network)
      : singleKey('legacy', keyAt(master, []), network)
  return bothChains(descriptor, { isActive })
}

export function passphraseWarnings(passphrase: string): Warning[] {
  if (passphrase === passphrase.trim()) return []
  const message =
    'The seed passphrase starts or ends with a space. That space counts: without it, this is another wallet.'
  return [{ code: 'outer-spaces', message }]
}

export async function fromWords(text: string, passphrase: string, network: Network): Promise<Blueprint> {
  const { words, bip39, electrum } = await readSeed(text, passphrase)
  const kinds = [bip39 && 'BIP39 words', electrum && `an Electrum ${electrum.type} seed`].filter(Boolean)
  const warnings = passphraseWarnings(passphrase)
  if (electrum) {
    const message = bip39
      ? 'These words are valid both as BIP39 and as an Electrum seed. Both are searched.'
      : 'These words are an Electrum seed. If yours did not come from Electrum, one of them is wrong.'
    warnings.push({ code: 'electrum-seed', message })
  }
  return {
    description: `A wallet from ${kinds.join(' or ')}`,
    accounts: [
      ...(bip39 ? standardAccounts(bip39, network) : []),
      ...(electrum ? electrumAccounts(electrum, network, !bip39) : [])
    ],
    fingerprint: (bip39 ?? electrum!.master).fingerprint,
    words,
    hasSeedPassphrase: passphrase !== '',
    warnings
  }
}
