// From what the user brings to a blueprint, and what is shown of that before anything is saved.
import type { Preview, WalletSource, Warning } from '../../../shared/contract/wallet-types.ts'
import { CodedError } from '../../../shared/errors.ts'
import { addressOf } from '../../primitives/address.ts'
import type { Network } from '../../primitives/network.ts'
import type { Descriptor } from '../descriptors/descriptor.ts'
import { WalletError } from '../errors.ts'
import { Brought, bytesOf } from '../files.ts'
import { formatSteps } from '../keys/origin.ts'
import type { Books } from '../ledger/books.ts'
import { mainAccount, type Blueprint } from './blueprint.ts'
import type { Found, Hints } from './extended-keys.ts'
import { seedWords } from './formats/words.ts'
import { recognise } from './formats/table.ts'
import { fromMultisig } from './from-multisig.ts'
import { fromWords } from './from-seed.ts'

const MOST_RANGES = 1000

const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)

function generalWarnings({ accounts, lacksOrigin }: Found): Warning[] {
  const descriptors = accounts.flatMap(({ descriptor, candidate }) => (candidate === undefined ? descriptor : []))
  const keys = descriptors.flatMap((descriptor) => descriptor.keys)
  const warnings: Warning[] = []
  const warn = (isDue: boolean, code: string, message: string): unknown => isDue && warnings.push({ code, message })
  warn(
    new Set(descriptors.map(({ hasPrivateKeys }) => hasPrivateKeys)).size > 1,
    'partly-watched',
    'Some of these have no private key. Their coins count in the balance, but this wallet cannot spend them.'
  )
  warn(
    keys.some((key) => key.hasHardenedRange),
    'hardened-range',
    'A hardened range is watched only as far as the file says, or for its first 1,000 keys, and gives no new addresses.'
  )
  warn(
    keys.some((key) => !!key.extended?.depth && !key.secret && !key.hasStatedOrigin),
    'no-origin',
    `A hardware signer refuses payments unless it finds its master fingerprint and the key's path in them. ${lacksOrigin ? 'Add both here' : 'Write [fingerprint/path] before each key'}, or this wallet may only be able to watch.`
  )
  return warnings
}

/** Of the one master that the wallet's own keys come from, or else all of its keys. A bare key does not know its master. */
function fingerprintOf({ accounts }: Found): string | undefined {
  const keys = accounts.flatMap(({ descriptor }) => descriptor.keys.filter((key) => key.extended))
  const held = keys.filter((key) => key.secret)
  const masters = (held.length > 0 ? held : keys).map((key) =>
    key.hasStatedOrigin || key.secret || key.extended!.depth === 0 ? key.root.origin.fingerprint : undefined
  )
  return new Set(masters).size === 1 ? masters[0] : undefined
}

function describe({ core, addressType }: Descriptor): string {
  return 'threshold' in core
    ? `A ${core.threshold}-of-${core.keys.length} multisig wallet`
    : addressType
      ? 'A wallet'
      : 'A script'
}

export async function readBrought(brought: Brought, hints: Hints): Promise<Blueprint> {
  const format = recognise(brought)
  let found: Found
  try {
    found = await format.read(brought, hints)
  } catch (error) {
    if (!(error instanceof CodedError) || format.use) throw error
    const isPlaced = /^(line|key|descriptor) \d/.test(error.message)
    throw new CodedError(error.code, `${brought.name}${isPlaced ? ',' : ':'} ${error.message}`)
  }
  const { accounts } = found
  if (accounts.length === 0) throw new WalletError('bad-file', `${brought.name} has no key, descriptor or address.`)
  if (accounts.filter(({ descriptor }) => descriptor.isRanged).length > MOST_RANGES)
    throw new WalletError('too-large', `${brought.name} has more than ${MOST_RANGES} ranges of addresses.`)
  const warnings = [...(found.warnings ?? []), ...generalWarnings(found)]
  return {
    ...found,
    format: capitalised(found.format ?? format.name),
    description: found.description ?? describe(mainAccount(accounts).descriptor),
    fingerprint: found.fingerprint ?? fingerprintOf(found),
    warnings: [...new Map(warnings.map((warning) => [warning.code, warning])).values()]
  }
}

/** What is pasted where words are asked for may well be something else, and is then named. */
async function readWords(source: WalletSource & { kind: 'words' }, network: Network): Promise<Blueprint> {
  try {
    return await fromWords(source, network)
  } catch (error) {
    const brought = new Brought(bytesOf({ text: source.words }))
    if (!(error instanceof WalletError) || error.code !== 'bad-words' || seedWords.fits(brought)) throw error
    const other = await readBrought(brought, { network }).then(
      ({ format }) => `This is not a list of words. ${format} can be added under "Import".`,
      (refusal: CodedError) =>
        ['other-format', 'needs-password', 'wrong-network'].includes(refusal.code) ? refusal.message : undefined
    )
    throw other ? new WalletError('bad-words', other) : error
  }
}

export function readSource(source: WalletSource, network: Network): Promise<Blueprint> {
  if (source.kind === 'multisig') return fromMultisig(source, network)
  if (source.kind === 'words') return readWords(source, network)
  const { from, ...hints } = source
  return readBrought(new Brought(bytesOf(from)), { ...hints, network })
}

interface OpenWallet {
  name: string
  books: Books
}

/** Two copies of one wallet give out the same addresses, and count the same money twice. */
export function openAlready({ accounts }: Blueprint, wallets: readonly OpenWallet[]): Warning[] {
  const scripts = mainAccount(accounts).descriptor.scripts(0)
  const names = wallets
    .filter(({ books }) => scripts.some((script) => books.accounts.find(script)))
    .map(({ name }) => `"${name}"`)
  if (names.length === 0) return []
  const message = `This is already open here, as ${names.join(' and ')}. A second copy shows the same money again.`
  return [{ code: 'already-open', message }]
}

export function previewOf(blueprint: Blueprint, wallets: readonly OpenWallet[], network: Network): Preview {
  const { format, description, fingerprint = null, accounts, lacksOrigin, warnings } = blueprint
  const { descriptor } = mainAccount(accounts)
  const addresses = descriptor.scripts(0).map((script) => addressOf(script, network))
  const key = descriptor.keys.find((each) => each.secret) ?? descriptor.keys[0]
  const path = key?.extended && (key.hasStatedOrigin || key.extended.depth === 0) ? key.originAt(0).path : []
  const toAccount = descriptor.isRanged ? path.slice(0, key!.hasHardenedRange ? -1 : -2) : path
  return {
    format,
    description,
    fingerprint,
    addressType:
      descriptor
        .parts()
        .map((part) => part.addressType)
        .find(Boolean) ?? null,
    path: path.length > 0 ? `m${formatSteps(toAccount)}` : null,
    suggestedPath: lacksOrigin?.suggestedPath ?? null,
    watchOnly: !accounts.some((account) => account.descriptor.hasPrivateKeys),
    firstAddress: addresses.find(Boolean) ?? null,
    warnings: [...warnings, ...openAlready(blueprint, wallets)]
  }
}
