import type { KeyReport } from '../../../shared/contract/wallet-types.ts'
import { messageOf } from '../../../shared/errors.ts'
import { trimInput } from '../../../shared/input.ts'
import { AddressError, addressOf, parseAddress, type AddressKind, type Destination } from '../../primitives/address.ts'
import type { Network } from '../../primitives/network.ts'
import { NETWORKS } from '../../primitives/networks.ts'
import { PublicKey } from '../../primitives/public-key.ts'
import { ADDRESS_TYPES } from '../import/blueprint.ts'
import { xOnly } from '../keys/origin.ts'
import type { Place } from '../ledger/account.ts'
import type { Books } from '../ledger/books.ts'

interface Wallet {
  name: string
  books: Books
}

const KINDS: Record<AddressKind, string> = {
  p2pkh: 'Legacy address (P2PKH)',
  p2sh: 'Script or nested segwit address (P2SH)',
  p2wpkh: 'Native segwit address (P2WPKH)',
  p2wsh: 'Native segwit script address (P2WSH)',
  p2tr: 'Taproot address (P2TR)',
  anchor: 'Anchor address (P2A)',
  'future-witness': 'Address of a future segwit version'
}

const BLANK: Readonly<KeyReport> = {
  kind: 'unknown',
  problem: null,
  description: '',
  compressed: null,
  uncompressed: null,
  script: null,
  addresses: [],
  owners: []
}

const networksWith = (ours: Network): Network[] => [
  ours,
  ...Object.values(NETWORKS).filter(({ name }) => name !== ours.name)
]

function owner(wallet: Wallet, { account, index, script }: Place): KeyReport['owners'][number] {
  return { wallet: wallet.name, address: wallet.books.addressOf(script), path: account.path(index) ?? null }
}

/** A multisig's keys are in no script of their own, so those that are near use are derived and compared. */
function placesAmongSigners({ accounts }: Books, x: Buffer): Place[] {
  return accounts.inUse
    .filter(({ record }) => record.descriptor.includes(','))
    .flatMap(({ places, next, descriptor }) =>
      places
        .slice(0, next + 20)
        .filter(({ index }) => descriptor.keys.some((key) => xOnly(key.publicKeyAt(index)).equals(x)))
    )
}

function inspectPublicKey(hex: string, network: Network, wallets: readonly Wallet[]): KeyReport {
  const isXOnly = hex.length === 64
  const problem = PublicKey.whyInvalid(isXOnly ? `02${hex}` : hex)
  if (problem) return { ...BLANK, kind: 'public-key', description: 'Public key', problem }
  const key = PublicKey.fromHex(isXOnly ? `02${hex}` : hex)
  const addressesOn = (other: Network): KeyReport['addresses'] =>
    [
      ...ADDRESS_TYPES.filter((type) => !isXOnly || type === 'bech32m').map((type) => ({
        type,
        address: key.toCompressed().toAddress(other, type)
      })),
      ...(isXOnly ? [] : [{ type: 'legacy, uncompressed', address: key.toUncompressed().toAddress(other) }])
    ].map((row) => ({ ...row, network: other.title }))
  const scripts = addressesOn(network).map(({ address }) => parseAddress(address, network).script)
  const placesIn = (wallet: Wallet): Place[] => [
    ...scripts.flatMap((script) => wallet.books.accounts.find(script) ?? []),
    ...placesAmongSigners(wallet.books, xOnly(key.toBytes()))
  ]
  return {
    ...BLANK,
    kind: 'public-key',
    description: `${isXOnly ? 'X-only' : key.compressed ? 'Compressed' : 'Uncompressed'} public key`,
    compressed: key.toCompressed().toHex(),
    uncompressed: key.toUncompressed().toHex(),
    addresses: networksWith(network).flatMap(addressesOn),
    owners: wallets.flatMap((wallet) => placesIn(wallet).map((place) => owner(wallet, place)))
  }
}

function inspectAddress(text: string, network: Network, wallets: readonly Wallet[]): KeyReport {
  let destination: Destination | undefined
  let failure: unknown
  for (const other of networksWith(network)) {
    try {
      destination ??= parseAddress(text, other)
    } catch (error) {
      failure ??= error
    }
  }
  const problem = failure ? messageOf(failure) : null
  const kind = destination || (failure instanceof AddressError && text.length >= 14) ? 'address' : 'unknown'
  if (!destination) return { ...BLANK, kind, description: 'Not a valid address or public key', problem }
  const { script } = destination
  const report: KeyReport = {
    ...BLANK,
    kind,
    problem,
    description: KINDS[destination.kind],
    script: script.toString('hex'),
    owners: [],
    addresses: networksWith(network).map((other) => ({
      network: other.title,
      type: destination.kind,
      address: addressOf(script, other)!
    }))
  }
  for (const wallet of failure ? [] : wallets) {
    const place = wallet.books.accounts.find(script)
    if (!place) continue
    report.owners.push(owner(wallet, place))
    const [only, other] = place.account.descriptor.keys.map((key) => key.publicKeyAt(place.index))
    const key = only && !other ? PublicKey.fromBytes(only.length === 32 ? Buffer.of(2, ...only) : only) : undefined
    report.compressed ??= key?.toCompressed().toHex() ?? null
    report.uncompressed ??= key?.toUncompressed().toHex() ?? null
  }
  return report
}

export function inspectKey(input: string, network: Network, wallets: readonly Wallet[]): KeyReport {
  const text = trimInput(input)
  if (/^([59KLc]\w{50,51}|[a-zA-Z]prv\w{100,})$/.test(text))
    return {
      ...BLANK,
      description: 'Private key',
      problem: 'This looks like a private key. Paste only public keys and addresses here.'
    }
  const isKey = /^[0-9a-f]{40,}$/i.test(text) || /^0\d/.test(text)
  return isKey ? inspectPublicKey(text, network, wallets) : inspectAddress(text, network, wallets)
}
