import { z } from 'zod'
import type { MultisigScript, WalletSource, Warning } from '../../../shared/contract/wallet-types.ts'
import { locate, trimInput } from '../../../shared/input.ts'
import type { Network } from '../../primitives/network.ts'
import { parseKey, type KeyExpression } from '../descriptors/key-expression.ts'
import { WalletError } from '../errors.ts'
import { ExtendedKey } from '../keys/extended-key.ts'
import { readSeed } from '../keys/seed.ts'
import { bothChains, type Blueprint } from './blueprint.ts'
import { tidyNotation } from './descriptor-text.ts'
import { passphraseWarnings } from './from-seed.ts'
import { keyAt } from './paths.ts'
import { keyWithOrigin, multisigOf, SCRIPT_NAMES, scriptHintOf, type SpeltKey } from './signers.ts'

/** A Coldcard's names for each script: in its file of multisig keys, and in its generic export. */
const COLDCARD_NAMES: Record<MultisigScript, string[]> = {
  wsh: ['p2wsh', 'bip48_2'],
  'sh-wsh': ['p2sh_p2wsh', 'p2wsh_p2sh', 'bip48_1'],
  sh: ['p2sh', 'bip45']
}
const Section = z.object({ xpub: z.string(), deriv: z.string() })

/** At BIP48's path for the script, or BIP45's. */
export async function ownCosigner(
  { words: text, seedPassphrase }: { words: string; seedPassphrase: string },
  script: MultisigScript,
  network: Network
): Promise<{ key: KeyExpression; words: string[] }> {
  const { bip39, words } = await readSeed(text, seedPassphrase)
  if (!bip39) throw new WalletError('bad-words', 'A multisig signer needs BIP39 words, and these are an Electrum seed.')
  const path = script === 'sh' ? [45] : [48, network.prefixes.coinType, 0, script === 'wsh' ? 2 : 1]
  return { key: keyAt(bip39, path), words }
}

function coldcardKey(text: string, script: MultisigScript, network: Network): SpeltKey {
  let file: Record<string, unknown> = {}
  try {
    file = JSON.parse(text) as typeof file
  } catch {
    // The refusal below covers it.
  }
  const sections = COLDCARD_NAMES[script].flatMap((name) => [
    file[name],
    { xpub: file[name], deriv: file[`${name}_deriv`] }
  ])
  const section = sections.map((each) => Section.safeParse(each).data).find(Boolean)
  if (section && typeof file.xfp === 'string')
    return keyWithOrigin(section.xpub, { fingerprint: file.xfp, path: section.deriv }, network)
  throw new WalletError('invalid-key', `This is not a signer's file with a key for ${SCRIPT_NAMES[script]} multisig.`)
}

function signersKey(text: string, script: MultisigScript, network: Network): SpeltKey {
  if (text.startsWith('{')) return coldcardKey(text, script, network)
  const [, fingerprint, xpub] = /^\s*([0-9a-f]{8})\s*:\s*(\w+)\s*$/im.exec(text) ?? []
  if (xpub) return keyWithOrigin(xpub, { fingerprint, path: /^\s*derivation\s*:(.*)$/im.exec(text)?.[1] }, network)
  // BIP129's key record has the key on its third line.
  const line = /^BSMS/i.test(text) ? (text.split(/[\r\n]+/)[2] ?? '') : text
  const bare = tidyNotation(line).replace(/\/(<0;1>|0)\/\*$/, '')
  const [key] = parseKey(bare, network, 'segwit') as [KeyExpression]
  if (key.extended && !key.isRanged && key.steps.length === 0)
    return { key, use: ExtendedKey.parse(bare.replace(/^\[.*\]/, ''), network).use }
  if (key.secret) return { key, use: 'any' }
  throw new WalletError(
    'invalid-key',
    "A signer's key looks like [fingerprint/48h/0h/0h/2h]xpub…, with nothing after it."
  )
}

/** An extended public key: with or without its origin and the usual steps after it, or in a signer's own file. */
export function readCosigner(
  text: string,
  script: MultisigScript | undefined,
  network: Network
): { key: KeyExpression; hint?: MultisigScript; warnings: Warning[] } {
  const spelt = signersKey(trimInput(text), script ?? 'wsh', network)
  const { key } = spelt
  if (key.secret) throw new WalletError('invalid-key', 'This is a private key. Ask the signer for the public one.')
  const hint = scriptHintOf(spelt)
  const warnings: Warning[] = []
  if (script && hint && hint !== script) {
    const message = `This key is meant for a ${SCRIPT_NAMES[hint]} multisig, and the wallet is ${SCRIPT_NAMES[script]}. Its addresses will differ from those of a ${SCRIPT_NAMES[hint]} one.`
    warnings.push({ code: 'other-script', message })
  }
  if (!key.hasStatedOrigin) {
    const message = 'This key has no [fingerprint/path] before it, so a hardware signer may not recognise its payments.'
    warnings.push({ code: 'no-origin', message })
  }
  return { key, hint, warnings }
}

type Source = WalletSource & { kind: 'multisig' }

const readCosigners = (texts: string[], script: MultisigScript | undefined, network: Network) =>
  texts.map((text, i) => locate(`Signer ${i + 1}`, () => readCosigner(text, script, network)))

/** Unless the user chose, the keys do. Where they disagree it is native segwit, and the review says so. */
function scriptOf({ script, cosigners }: Source, network: Network): MultisigScript {
  const [hint = 'wsh', other] = new Set(readCosigners(cosigners, script, network).flatMap((each) => each.hint ?? []))
  return script ?? (other ? 'wsh' : hint)
}

export async function fromMultisig(source: Source, network: Network): Promise<Blueprint> {
  const { threshold, cosigners, own } = source
  const script = scriptOf(source, network)
  const ours = own && (await ownCosigner(own, script, network))
  const others = readCosigners(cosigners, script, network)
  // Sorted, so that every signer ends up with the same descriptor.
  const keys = [...(ours ? [ours] : []), ...others]
    .map(({ key }) => key)
    .sort((a, b) => Buffer.compare(a.publicKeyAt(0), b.publicKeyAt(0)))
  const message = "Words alone cannot restore a multisig wallet. Keep its descriptors with every signer's backup."
  return {
    format: "Signers' keys",
    description: `A ${threshold}-of-${keys.length} multisig wallet${script === 'wsh' ? '' : ` (${SCRIPT_NAMES[script]})`}`,
    accounts: bothChains(multisigOf(script, threshold, keys, network), { isActive: true }),
    fingerprint: ours?.key.root.origin.fingerprint,
    words: ours?.words,
    hasSeedPassphrase: Boolean(own?.seedPassphrase),
    warnings: [
      ...passphraseWarnings(own?.seedPassphrase ?? ''),
      ...new Map(others.flatMap(({ warnings }) => warnings).map((warning) => [warning.code, warning])).values(),
      { code: 'keep-descriptors', message }
    ]
  }
}
