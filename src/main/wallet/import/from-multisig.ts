import type { WalletSource, Warning } from '../../../shared/contract/wallet-types.ts'
import { locate, trimInput } from '../../../shared/input.ts'
import type { Network } from '../../primitives/network.ts'
import { Descriptor } from '../descriptors/descriptor.ts'
import { parseKey, type KeyExpression } from '../descriptors/key-expression.ts'
import { WalletError } from '../errors.ts'
import { readSeed } from '../keys/seed.ts'
import { bothChains, type Blueprint } from './blueprint.ts'
import { keyAt, passphraseWarnings } from './from-seed.ts'

const MOST_SIGNERS = 20

/** BIP48's key for native segwit. */
export async function ownCosigner(
  text: string,
  passphrase: string,
  network: Network
): Promise<{ key: KeyExpression; words: string[] }> {
  const { bip39, words } = await readSeed(text, passphrase)
  if (!bip39) throw new WalletError('bad-words', 'A multisig signer needs BIP39 words, and these are an Electrum seed.')
  return { key: keyAt(bip39, [48, network.prefixes.coinType, 0, 2]), words }
}

/** An extended public key, with or without its origin and the usual steps after it. */
export function readCosigner(text: string, network: Network): { key: KeyExpression; warnings: Warning[] } {
  const [key] = parseKey(trimInput(text).replace(/\/(<0;1>\/\*|0\/\*|\*\*)$/, ''), network, 'segwit') as [KeyExpression]
  if (key.secret) throw new WalletError('invalid-key', 'This is a private key. Ask the signer for the public one.')
  if (!key.extended || key.isRanged || key.steps.length > 0)
    throw new WalletError(
      'invalid-key',
      "A signer's key looks like [fingerprint/48h/0h/0h/2h]xpub…, with nothing after it."
    )
  const message = 'This key has no [fingerprint/path] before it, so a hardware signer may not recognise its payments.'
  return { key, warnings: key.hasStatedOrigin ? [] : [{ code: 'no-origin', message }] }
}

export async function fromMultisig(
  { threshold, cosigners, own }: WalletSource & { kind: 'multisig' },
  network: Network
): Promise<Blueprint> {
  const ours = own && (await ownCosigner(own.words, own.seedPassphrase, network))
  const others = cosigners.map((text, i) => locate(`Signer ${i + 1}`, () => readCosigner(text, network)))
  // Sorted, so that every signer ends up with the same descriptor.
  const idOf = (key: KeyExpression): Buffer => key.publicKeyAt(0)
  const keys = [...(ours ? [ours] : []), ...others]
    .map(({ key }) => key)
    .sort((a, b) => Buffer.compare(idOf(a), idOf(b)))
  if (keys.length < 2 || keys.length > MOST_SIGNERS)
    throw new WalletError('bad-descriptor', `A multisig wallet has from 2 to ${MOST_SIGNERS} signers.`)
  if (threshold > keys.length)
    throw new WalletError('bad-descriptor', `${keys.length} signers cannot give ${threshold} signatures.`)
  if (keys.some((key, i) => i > 0 && idOf(key).equals(idOf(keys[i - 1]!))))
    throw new WalletError('invalid-key', 'Two of the signers have the same key.')

  const inner = { type: 'sortedmulti', threshold, keys: keys.map((_, i) => i) } as const
  const message = "Words alone cannot restore a multisig wallet. Keep its descriptors with every signer's backup."
  return {
    description: `A ${threshold}-of-${keys.length} multisig wallet`,
    accounts: bothChains(new Descriptor({ type: 'wsh', inner }, keys, network), { isActive: true }),
    fingerprint: ours?.key.root.origin.fingerprint,
    words: ours?.words,
    hasSeedPassphrase: Boolean(own?.seedPassphrase),
    warnings: [
      ...passphraseWarnings(own?.seedPassphrase ?? ''),
      ...others.flatMap(({ warnings }) => warnings).slice(0, 1),
      { code: 'keep-descriptors', message }
    ]
  }
}
