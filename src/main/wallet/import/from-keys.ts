// Text with one WIF key, extended key, descriptor or address on each line.
import type { AddressType, Warning } from '../../../shared/contract/wallet-types.ts'
import { locate, pointAt, trimInput } from '../../../shared/input.ts'
import { parseAddress } from '../../primitives/address.ts'
import type { Network } from '../../primitives/network.ts'
import { Descriptor, parseDescriptors } from '../descriptors/descriptor.ts'
import { parseKey, type KeyExpression } from '../descriptors/key-expression.ts'
import { WalletError } from '../errors.ts'
import { ExtendedKey, HARDENED } from '../keys/extended-key.ts'
import { LOOKAHEAD } from '../ledger/accounts.ts'
import { ADDRESS_TYPES, bothChains, singleKey, type Blueprint, type NewAccount } from './blueprint.ts'
import { readCoreList } from './from-core-list.ts'
import { PURPOSES, standardAccounts } from './from-seed.ts'

interface Line {
  kind: 'private key' | 'extended key' | 'descriptor' | 'address'
  accounts: NewAccount[]
  warning?: Warning
}

const MOST_LINES = 20_000
const MOST_RANGES = 400
/** Electrum writes a key's script type before it. */
const WIF = /^(?:p2[a-z-]+:)?([59KLc].{45,55})$/
const EXTENDED_KEY = /^(\[[^\]]*\])?([xyztuvYZUV]p(?:ub|rv)[^/]*)(\/.*)?$/

/** Every script that one key is commonly paid by. */
export function wifAccounts(text: string, network: Network): NewAccount[] {
  const [key] = parseKey(WIF.exec(text)?.[1] ?? text, network, 'any') as [KeyExpression]
  if (!key.secret || key.extended) throw new WalletError('invalid-key', 'This is not a private key in WIF.')
  const types: AddressType[] = key.root.publicKey.length === 33 ? ADDRESS_TYPES : ['legacy']
  const bare = new Descriptor({ type: 'pk', key: 0 }, [key], network)
  const descriptors = [...types.map((type) => singleKey(type, key, network)), bare]
  return descriptors.map((descriptor) => ({ descriptor, isChange: false, isActive: false }))
}

const endsIn = (descriptor: Descriptor, chain: number): boolean =>
  descriptor.isRanged && descriptor.keys.every((key) => !key.isRanged || key.steps.at(-1) === chain)

/** A lone `/0/*` brings its `/1/*` along, or the change would go missing. */
function descriptorAccounts(paths: Descriptor[]): NewAccount[] {
  const [first] = paths as [Descriptor]
  if (paths.length > 1) return paths.map((descriptor, i) => ({ descriptor, isChange: i === 1, isActive: i < 2 }))
  const given = { descriptor: first, isChange: endsIn(first, 1), isActive: true }
  if (!endsIn(first, 0)) return [given]
  const change = first.mapKeys((key) => (key.isRanged ? key.with({ steps: key.steps.with(-1, 1) }) : key))
  return [given, { descriptor: change, isChange: true, isActive: true }]
}

function extendedKeyLine([text, , encoded]: RegExpExecArray, network: Network): Line {
  const { key: extended, use } = ExtendedKey.parse(encoded!, network)
  if (use === 'multisig')
    throw new WalletError(
      'invalid-key',
      "This is one signer's key. Set up a multisig wallet, or import its descriptor."
    )
  const keys = parseKey(text, network, 'segwit')
  const [key] = keys as [KeyExpression]
  const purpose = key.originAt(0).path[0]
  const stated = use === 'any' ? ADDRESS_TYPES.find((type) => PURPOSES[type] + HARDENED === purpose) : use
  const isMaster = extended.depth === 0 && extended.secret !== undefined && text === encoded
  const accounts = (stated ? [stated] : isMaster ? (['legacy'] as const) : ADDRESS_TYPES).flatMap((type) =>
    key.isRanged
      ? descriptorAccounts(keys.map((path) => singleKey(type, path, network)))
      : bothChains(singleKey(type, key, network), { isActive: !isMaster })
  )
  if (isMaster) return { kind: 'extended key', accounts: [...standardAccounts(extended, network), ...accounts] }
  const message =
    'This key does not say which address type it uses, so all four are watched. Receive only on the one that its signer knows.'
  return { kind: 'extended key', accounts, warning: stated ? undefined : { code: 'unknown-type', message } }
}

function readLine(text: string, network: Network): Line {
  if (text.includes('(')) {
    const paths = parseDescriptors(text, network)
    const message = `A hardened range is imported as its first ${LOOKAHEAD} keys, and gives no new addresses.`
    const isHardened = paths[0]!.keys.some((key) => key.hasHardenedRange)
    return {
      kind: 'descriptor',
      accounts: descriptorAccounts(paths),
      warning: isHardened ? { code: 'hardened-range', message } : undefined
    }
  }
  if (text.split(/\s+/).length >= 12)
    throw new WalletError('invalid-key', 'This looks like seed words. Restore from words instead.')
  const bad = text.search(/[^!-~]/)
  if (bad >= 0)
    throw new WalletError('invalid-key', `${pointAt(text, bad)} cannot be here. Put one key or address on each line.`)
  const extended = EXTENDED_KEY.exec(text)
  if (extended) return extendedKeyLine(extended, network)
  if (WIF.test(text)) return { kind: 'private key', accounts: wifAccounts(text, network) }
  const descriptor = new Descriptor({ type: 'addr', script: parseAddress(text, network).script }, [], network)
  return { kind: 'address', accounts: [{ descriptor, isChange: false, isActive: false }] }
}

function readLines(text: string, source: string, network: Network): Line[] {
  const lines = text.split(/\r\n|[\r\n]/).map((line, i) => ({ text: trimInput(line), number: i + 1 }))
  const filled = lines.filter((line) => line.text !== '' && !line.text.startsWith('#'))
  if (filled.length > MOST_LINES) throw new WalletError('too-large', `${source} has more than ${MOST_LINES} lines.`)
  return filled.map((line) => locate(`${source}, line ${line.number}`, () => readLine(line.text, network)))
}

/** `source` names the text in errors. */
export function fromKeys(text: string, source: string, network: Network): Blueprint {
  const listed = readCoreList(text, source, network)?.map(({ accounts, warnings }): Line => ({
    kind: 'descriptor',
    accounts,
    warning: warnings.find(({ code }) => code === 'hardened-range')
  }))
  const lines = listed ?? readLines(text, source, network)
  const accounts = lines.flatMap((line) => line.accounts)
  if (accounts.length === 0) throw new WalletError('bad-file', `${source} has no key, descriptor or address.`)
  if (accounts.filter(({ descriptor }) => descriptor.isRanged).length > MOST_RANGES)
    throw new WalletError('too-large', `${source} has more than ${MOST_RANGES} ranges of addresses.`)

  const counts = [...new Set(lines.map((line) => line.kind))].map((kind) => {
    const count = lines.filter((line) => line.kind === kind).length
    return `${count} ${kind}${count === 1 ? '' : kind === 'address' ? 'es' : 's'}`
  })
  const keys = accounts.flatMap(({ descriptor }) => descriptor.keys.filter((key) => key.extended))
  const held = keys.filter((key) => key.secret)
  const [fingerprint, other] = new Set((held.length > 0 ? held : keys).map((key) => key.root.origin.fingerprint))
  const warnings = new Map(lines.flatMap(({ warning }) => (warning ? [[warning.code, warning] as const] : [])))
  if (new Set(accounts.map(({ descriptor }) => descriptor.hasPrivateKeys)).size > 1) {
    const message =
      'Some of these have no private key. Their coins count in the balance, but this wallet cannot spend them.'
    warnings.set('partly-watched', { code: 'partly-watched', message })
  }
  return {
    description: `A wallet from ${counts.join(' and ')}`,
    accounts,
    fingerprint: other ? undefined : fingerprint,
    warnings: [...warnings.values()]
  }
}
