// Electrum's wallet file, where it is not encrypted as a whole, and its private keys as JSON.
import { z } from 'zod'
import type { Network } from '../../../primitives/network.ts'
import { WalletError } from '../../errors.ts'
import type { Line } from '../../files.ts'
import { bothChains, singleKey } from '../blueprint.ts'
import { electrumWalletJson } from '../electrum-json.ts'
import type { Found, Hints } from '../extended-keys.ts'
import { electrumLabels } from '../label-files.ts'
import { isPrivateKey } from '../private-keys.ts'
import { keyWithOrigin, multisigOf, oneSignersKey, type SpeltKey } from '../signers.ts'
import { fieldsOf, MIB, Text, type Format } from './format.ts'
import { readLines } from './lines.ts'

const Keystore = z.object({
  type: z.string(),
  xpub: Text.nullish(),
  xprv: Text.nullish(),
  derivation: Text.nullish(),
  root_fingerprint: Text.nullish(),
  /** An older Coldcard file has the fingerprint as a little-endian number. */
  ckcc_xfp: z.uint32().nullish(),
  seed: z.string().nullish(),
  passphrase: z.string().nullish(),
  keypairs: z.record(z.string(), Text).optional()
})
type Keystore = z.infer<typeof Keystore>

const File = z.object({
  wallet_type: Text,
  use_encryption: z.boolean().nullish(),
  keystore: Keystore.optional(),
  addresses: z.record(z.string(), z.unknown()).optional(),
  labels: z.record(z.string(), z.unknown()).optional()
})

const SEND_ON = 'Open it in Electrum, and send the money to a new wallet.'
const ENCRYPTED = {
  code: 'encrypted-keys',
  message:
    'Its private keys are encrypted, so this wallet only watches. To spend, restore from its seed, or remove its password in Electrum first.'
}

const asLines = (texts: readonly string[]): Line[] => texts.map((text, i) => ({ text, number: i + 1 }))

function keyOf(keystore: Keystore, isEncrypted: boolean, network: Network): SpeltKey {
  const { xpub, xprv, derivation: path, root_fingerprint: stated, ckcc_xfp: number } = keystore
  if (keystore.type === 'old') throw new WalletError('bad-file', `It is from an Electrum 1.x seed. ${SEND_ON}`)
  if (!xpub) throw new WalletError('bad-file', 'One of its keystores has no extended key.')
  const bytes = Buffer.alloc(4)
  bytes.writeUInt32LE(number ?? 0)
  const fingerprint = stated ?? (number ? bytes.toString('hex') : undefined)
  return keyWithOrigin(xprv && !isEncrypted ? xprv : xpub, { fingerprint, path }, network)
}

/** Its spelling of a key says the script type, and the plain one means legacy. */
async function accountsOf(json: Record<string, unknown>, hints: Hints): Promise<Found> {
  const { network } = hints
  const { wallet_type: type, keystore, addresses = {}, use_encryption } = fieldsOf(File, json)
  const isEncrypted = use_encryption === true
  const listed = [addresses.receiving, addresses.change].map((list) => (Array.isArray(list) ? list.length : 0))
  const rest = { isActive: true, rangeEnd: Math.max(...listed) || undefined }
  if (type === '2fa') throw new WalletError('bad-file', `It is an Electrum two-factor wallet. ${SEND_ON}`)
  if (type === 'imported') {
    const keys = isEncrypted ? [] : Object.values(keystore?.keypairs ?? {})
    return { accounts: (await readLines(asLines(keys.length > 0 ? keys : Object.keys(addresses)), hints)).accounts }
  }
  const [, threshold, signers] = /^(\d{1,2})of(\d{1,2})$/.exec(type) ?? []
  if (threshold) {
    const names = Array.from({ length: Number(signers) }, (_, i) => (`x${i + 1}` in json ? `x${i + 1}` : `x${i + 1}/`))
    const keys = names.map((name) => keyOf(fieldsOf(Keystore, json[name]), isEncrypted, network))
    const script = keys.map(({ use }) => use).find((use) => use === 'wsh' || use === 'sh-wsh') ?? 'sh'
    const descriptor = multisigOf(
      script,
      Number(threshold),
      keys.map(({ key }) => key),
      network
    )
    return { accounts: bothChains(descriptor, rest) }
  }
  if (!keystore)
    throw new WalletError(
      'bad-file',
      'It is of a kind, or an age, that only Electrum reads. Open it there once, and try again.'
    )
  const { key, use } = keyOf(keystore, isEncrypted, network)
  if (use === 'wsh' || use === 'sh-wsh') throw oneSignersKey()
  const words = key.secret && keystore.seed ? keystore.seed.split(/\s+/) : undefined
  const accounts = bothChains(singleKey(use === 'any' ? 'legacy' : use, key, network), rest)
  return { accounts, words, hasSeedPassphrase: !!keystore.passphrase }
}

export const electrumWallet: Format = {
  name: 'an Electrum wallet file',
  largest: 16 * MIB,
  fits: (brought) => electrumWalletJson(brought) !== undefined,
  async read(brought, hints) {
    const json = electrumWalletJson(brought)!
    const found = await accountsOf(json, hints)
    const { labels = {}, use_encryption: isEncrypted } = fieldsOf(File, json)
    const known = electrumLabels(labels, hints.network).filter((record) => record !== undefined)
    return { ...found, labels: known, warnings: isEncrypted ? [ENCRYPTED] : [] }
  }
}

export const electrumKeys: Format = {
  name: "Electrum's export of private keys",
  largest: 16 * MIB,
  fits: ({ fields }) =>
    Object.values(fields).some(
      (value) => typeof value === 'string' && /^p2[a-z2-]+:/.test(value.trim()) && isPrivateKey(value.trim())
    ),
  async read({ fields }, hints) {
    const keys = Object.values(fieldsOf(z.record(z.string(), Text), fields))
    return { accounts: (await readLines(asLines(keys), hints)).accounts }
  }
}
