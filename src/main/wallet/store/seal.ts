// The descriptors are kept in the clear, so that a locked wallet can watch. Their digest is kept with the secrets, so
// that whoever edits them without the passphrase is found out.
import { sha256 } from '../../primitives/hash.ts'
import type { Network } from '../../primitives/network.ts'
import { timeSlicer } from '../../primitives/time-slice.ts'
import { parseDescriptors } from '../descriptors/descriptor.ts'
import type { KeyExpression } from '../descriptors/key-expression.ts'
import { Keyring } from '../descriptors/keyring.ts'
import type { AccountRecord, PublicPart, Secrets } from './key-file.ts'

export function sealOf({ fingerprint, accounts }: Pick<PublicPart, 'fingerprint' | 'accounts'>): string {
  const facts = accounts.map((each) => [
    each.descriptor,
    each.isChange,
    each.isActive,
    each.held,
    each.candidate,
    each.form,
    each.children
  ])
  return sha256(Buffer.from(JSON.stringify([fingerprint, facts]))).toString('hex')
}

function isHeld(key: KeyExpression | undefined, keyring: Keyring): boolean {
  if (!key) return false
  const { publicKey, origin } = key.root
  if (!key.extended) return keyring.find(publicKey, origin) !== undefined
  return keyring.findExtended(publicKey, origin)?.hasChainOf(key.extended) === true
}

/** As far as the keys can show. They say nothing of cosigners, or of what is only watched. */
async function followFromKeys(
  accounts: readonly AccountRecord[],
  secrets: Secrets,
  network: Network
): Promise<boolean> {
  const keyring = new Keyring(secrets.keys, network)
  const pause = timeSlicer()
  for (const { descriptor, held, children } of accounts) {
    if (children || (held.length === 0 && secrets.words)) return false
    const keys = held.length > 0 ? parseDescriptors(descriptor, network)[0]!.keys : []
    if (!held.every((index) => isHeld(keys[index], keyring))) return false
    await pause()
  }
  return true
}

/** Secrets of format 1 have no seal, so there the keys themselves are asked. */
export async function belongTogether(file: PublicPart, secrets: Secrets, network: Network): Promise<boolean> {
  if (secrets.seal !== undefined) return secrets.seal === sealOf(file)
  return followFromKeys(file.accounts, secrets, network).catch(() => false)
}
