// Extended keys with their origins, as other wallets' files give them, and the multisigs that they make.
import type { MultisigScript } from '../../../shared/contract/wallet-types.ts'
import { trimInput } from '../../../shared/input.ts'
import type { Network } from '../../primitives/network.ts'
import { Descriptor } from '../descriptors/descriptor.ts'
import type { Expression } from '../descriptors/expression.ts'
import { KeyExpression } from '../descriptors/key-expression.ts'
import { WalletError } from '../errors.ts'
import { ExtendedKey, HARDENED, type KeyUse } from '../keys/extended-key.ts'
import type { Origin } from '../keys/origin.ts'
import { parsePath } from './paths.ts'

export interface SpeltKey {
  key: KeyExpression
  use: KeyUse
}

export const SCRIPT_NAMES: Record<MultisigScript, string> = {
  wsh: 'native segwit',
  'sh-wsh': 'nested segwit',
  sh: 'legacy'
}
const MOST_SIGNERS: Record<MultisigScript, number> = { wsh: 20, 'sh-wsh': 20, sh: 15 }

export function parseFingerprint(text: string): string {
  const fingerprint = trimInput(text).toLowerCase().replace(/^0x/, '')
  if (/^[0-9a-f]{8}$/.test(fingerprint)) return fingerprint
  throw new WalletError('invalid-key', 'A fingerprint has 8 hexadecimal digits.')
}

/** A key one step from its master knows both. Otherwise an origin needs the fingerprint and the path. */
export function keyWithOrigin(
  text: string,
  { fingerprint, path }: { fingerprint?: string | null; path?: string | null },
  network: Network
): SpeltKey {
  const { key: extended, use } = ExtendedKey.parse(trimInput(text), network)
  const own = extended.depth === 1 ? { fingerprint: extended.parentFingerprint, path: [extended.index] } : undefined
  const steps = path ? parsePath(path) : own?.path
  const stated: Origin | undefined =
    fingerprint && steps ? { fingerprint: parseFingerprint(fingerprint), path: steps } : undefined
  return { key: new KeyExpression({ extended, origin: stated ?? own }), use }
}

/** What a signer's key says that it is for: by its spelling (SLIP-132), or else by its path (BIP45 and BIP48). */
export function scriptHintOf({ key, use }: SpeltKey): MultisigScript | undefined {
  if (use === 'wsh' || use === 'sh-wsh') return use
  const [purpose, , , script] = key.root.origin.path.map((step) => step - HARDENED)
  if (purpose === 45) return 'sh'
  return purpose !== 48 ? undefined : script === 1 ? 'sh-wsh' : script === 2 ? 'wsh' : undefined
}

/** Without its chains. The keys of each address are sorted (BIP67). */
export function multisigOf(
  script: MultisigScript,
  threshold: number,
  keys: readonly KeyExpression[],
  network: Network
): Descriptor {
  if (keys.length < 2 || keys.length > MOST_SIGNERS[script])
    throw new WalletError(
      'bad-descriptor',
      `A ${SCRIPT_NAMES[script]} multisig has from 2 to ${MOST_SIGNERS[script]} signers.`
    )
  if (threshold < 1 || threshold > keys.length)
    throw new WalletError('bad-descriptor', `${keys.length} signers cannot give ${threshold} signatures.`)
  if (new Set(keys.map((key) => key.publicKeyAt(0).toString('hex'))).size < keys.length)
    throw new WalletError('invalid-key', 'Two of the signers have the same key.')
  const multi: Expression = { type: 'sortedmulti', threshold, keys: keys.map((_, i) => i) }
  const inner: Expression = script === 'sh' ? multi : { type: 'wsh', inner: multi }
  return new Descriptor(script === 'wsh' ? inner : { type: 'sh', inner }, keys, network)
}

export const oneSignersKey = (): WalletError =>
  new WalletError(
    'invalid-key',
    "This is one signer's key of a multisig, and no wallet by itself. Set up a multisig wallet with every signer's key, or import its descriptor."
  )
