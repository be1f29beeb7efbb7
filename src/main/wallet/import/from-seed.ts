import type { AddressType, Warning } from '../../../shared/contract/wallet-types.ts'
import { trimInput } from '../../../shared/input.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import type { ExtendedKey } from '../keys/extended-key.ts'
import { readSeed, type Seed } from '../keys/seed.ts'
import { bothChains, singleKey, type Blueprint, type NewAccount } from './blueprint.ts'
import { isMultisigPath, keyAt, usualAccounts, withTypedPath } from './paths.ts'

export interface WordsSource {
  words: string
  seedPassphrase: string
  /** Any other wallet is refused. */
  fingerprint?: string
  path?: string
  addressType?: AddressType
}

type Electrum = NonNullable<Seed['electrum']>

function electrumAccounts(
  master: ExtendedKey,
  { type }: Electrum,
  network: Network,
  rest: Pick<NewAccount, 'isActive' | 'candidate' | 'form'>
): NewAccount[] {
  const descriptor =
    type === 'segwit'
      ? singleKey('bech32', keyAt(master, [0]), network)
      : singleKey('legacy', keyAt(master, []), network)
  return bothChains(descriptor, rest)
}

export function passphraseWarnings(passphrase: string): Warning[] {
  if (passphrase === passphrase.trim()) return []
  const message =
    'The seed passphrase starts or ends with a space. That space counts: without it, this is another wallet.'
  return [{ code: 'outer-spaces', message }]
}

function electrumWarning({ bip39, electrum }: Seed): Warning[] {
  if (!electrum) return []
  const message = bip39
    ? 'These words are valid both as BIP39 and as an Electrum seed. Both are searched.'
    : electrum.mayBeOld
      ? 'These words pass as an Electrum seed, but look like one of Electrum 1.x, which only Electrum can restore. Compare the first address with yours.'
      : 'These words are an Electrum seed. If yours did not come from Electrum, one of them is wrong.'
  return [{ code: 'electrum-seed', message }]
}

/** The fingerprint of a wallet that the first release made chooses its reading of the passphrase. */
function electrumMasters({ master, earlierMaster }: Electrum, expected: string): ExtendedKey[] {
  if (!earlierMaster) return [master]
  return earlierMaster.fingerprint === expected ? [earlierMaster, master] : [master, earlierMaster]
}

export async function fromWords(source: WordsSource, network: Network): Promise<Blueprint> {
  const seed = await readSeed(source.words, source.seedPassphrase)
  const { words, bip39, electrum } = seed
  const expected = trimInput(source.fingerprint ?? '').toLowerCase()
  const masters = electrum ? electrumMasters(electrum, expected) : []
  const master = bip39 ?? masters[0]!
  if (expected && ![master, ...masters].some(({ fingerprint }) => fingerprint === expected)) {
    const message = `These words and this seed passphrase make wallet ${master.fingerprint}, not ${expected}. One of them is mistyped.`
    throw new WalletError('wrong-fingerprint', message)
  }
  const usual = [
    ...(bip39 ? usualAccounts(bip39, network) : []),
    ...masters.flatMap((each, i) =>
      electrumAccounts(
        each,
        electrum!,
        network,
        i === 0 ? { isActive: !bip39 } : { isActive: false, candidate: 0, form: 'earlier' }
      )
    )
  ]
  const accounts = withTypedPath(usual, master, source, network)
  const warnings = [...(bip39 ? passphraseWarnings(source.seedPassphrase) : []), ...electrumWarning(seed)]
  if (isMultisigPath(accounts[0]!.descriptor.keys[0]!.originAt(0).path)) {
    const message =
      "That path is a multisig signer's. The money is found only with the multisig's descriptor, or every signer's key."
    warnings.push({ code: 'signer-path', message })
  }
  const format = [bip39 && 'BIP39 words', electrum && `an Electrum ${electrum.type} seed`].filter(Boolean).join(' or ')
  return {
    format: format.replace(/^an /, ''),
    description: `A wallet from ${format}`,
    accounts,
    fingerprint: master.fingerprint,
    words,
    hasSeedPassphrase: source.seedPassphrase !== '',
    warnings
  }
}
