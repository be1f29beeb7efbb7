// Where wallets put a seed's money. The forms are those of BIP44, 49, 84 and 86, and Electrum's list of the others.
import type { AddressType } from '../../../shared/contract/wallet-types.ts'
import { trimInput } from '../../../shared/input.ts'
import type { Network } from '../../primitives/network.ts'
import { KeyExpression } from '../descriptors/key-expression.ts'
import { WalletError } from '../errors.ts'
import { HARDENED, type ExtendedKey } from '../keys/extended-key.ts'
import { MIXING } from '../ledger/account.ts'
import { ADDRESS_TYPES, bothChains, singleKey, type NewAccount } from './blueprint.ts'

export const PURPOSES: Record<AddressType, number> = { legacy: 44, 'p2sh-segwit': 49, bech32: 84, bech32m: 86 }
/** BIP45, BIP48 and BIP87. */
const MULTISIG_PURPOSES = [45, 48, 87]
const OLDER_TYPES = ['bech32', 'p2sh-segwit', 'legacy'] as const

/** Their public keys are stored at once, so that a search needs no passphrase. */
const STANDARD_ACCOUNTS = 20
const OTHER_ACCOUNTS = 5
/** Samourai's bad bank, premix, postmix and ricochet. */
const MIXING_ACCOUNTS: readonly [AddressType, number][] = [
  ['bech32', HARDENED - 4],
  ['bech32', HARDENED - 3],
  ['bech32', HARDENED - 2],
  ...OLDER_TYPES.map((type): [AddressType, number] => [type, HARDENED - 1])
]

const upTo = (count: number): number[] => Array.from({ length: count }, (_, number) => number)

export function keyAt(master: ExtendedKey, hardenedSteps: readonly number[]): KeyExpression {
  return new KeyExpression({ extended: master, steps: hardenedSteps.map((step) => step + HARDENED) })
}

export const typeOfPath = ([purpose]: readonly number[]): AddressType | undefined =>
  ADDRESS_TYPES.find((type) => PURPOSES[type] + HARDENED === purpose)

export const isMultisigPath = ([purpose = 0]: readonly number[]): boolean =>
  MULTISIG_PURPOSES.includes(purpose - HARDENED)

/** Such as `m/84'/0'/0'`, however hardened steps are marked. */
export function parsePath(text: string): number[] {
  const steps = trimInput(text)
    .replace(/\s/g, '')
    .replace(/^[mM](\/|$)|^\/|\/$/g, '')
  return (steps ? steps.split('/', 256) : []).map((step, i) => {
    const [, digits, mark] = /^(\d{1,10})([hHp'’‘′`´]?)$/.exec(step) ?? []
    if (digits !== undefined && Number(digits) < HARDENED && i < 32) return Number(digits) + (mark ? HARDENED : 0)
    throw new WalletError('bad-descriptor', `Step ${i + 1} of the path is wrong. A path looks like m/84h/0h/0h.`)
  })
}

/** The first account of each standard type, and after them all the others for a restore to look into. */
export function usualAccounts(master: ExtendedKey, network: Network): NewAccount[] {
  const { coinType } = network.prefixes
  const chains = (type: AddressType, steps: number[], rest: Pick<NewAccount, 'candidate' | 'form'>): NewAccount[] =>
    bothChains(singleKey(type, keyAt(master, steps), network), { isActive: rest.candidate === undefined, ...rest })
  const standard = upTo(STANDARD_ACCOUNTS).flatMap((number) =>
    ADDRESS_TYPES.flatMap((type) =>
      chains(type, [PURPOSES[type], coinType, number], { candidate: number || undefined })
    )
  )
  const others = OLDER_TYPES.flatMap((type) => {
    const purposes = OLDER_TYPES.filter((other) => other !== type).map((other) => [PURPOSES[other], coinType])
    return [[], ...purposes].flatMap((start) =>
      upTo(OTHER_ACCOUNTS).flatMap((candidate) =>
        chains(type, [...start, candidate], { candidate, form: `${type} ${start[0] ?? 'm'}` })
      )
    )
  })
  const mixing = MIXING_ACCOUNTS.flatMap(([type, number]) =>
    chains(type, [PURPOSES[type], coinType, number], { candidate: 0, form: MIXING })
  )
  return [...standard, ...others, ...mixing]
}

/** Bitcoin Core's before descriptors: `m/0h/0h/ih` to receive and `m/0h/1h/ih` for change, under any older type. */
export function oldCoreAccounts(master: ExtendedKey, network: Network, rest: Partial<NewAccount>): NewAccount[] {
  return OLDER_TYPES.flatMap((type) =>
    [0, 1].map((chain) => ({
      ...{ isActive: false, form: `${type} core`, ...rest },
      descriptor: singleKey(type, keyAt(master, [0, chain]).with({ wildcard: HARDENED }), network),
      isChange: chain === 1
    }))
  )
}

/** The account at a path that the user typed: of the type that they chose or it names, and looked into under the others. */
function typedAccounts(
  master: ExtendedKey,
  text: string,
  given: AddressType | undefined,
  network: Network
): NewAccount[] {
  // People copy the path of an address, or of a chain, where that of its account is wanted.
  const path = parsePath(text.replace(/(?<=[hHp'’‘′`´]\s*)\/(<0;1>|[01])\/(\*|\d+)\s*$/, ''))
  const main = given ?? typeOfPath(path) ?? 'bech32'
  const key = new KeyExpression({ extended: master, steps: path })
  return [main, ...ADDRESS_TYPES.filter((type) => type !== main)].flatMap((type) =>
    bothChains(
      singleKey(type, key, network),
      type === main ? { isActive: true } : { isActive: false, candidate: 0, form: 'typed' }
    )
  )
}

/** With a typed path, new addresses come from there, and the usual places are only watched. */
export function withTypedPath(
  usual: NewAccount[],
  master: ExtendedKey,
  { path, addressType }: { path?: string; addressType?: AddressType },
  network: Network
): NewAccount[] {
  if (!path?.trim()) return usual
  return [...typedAccounts(master, path, addressType, network), ...usual.map((each) => ({ ...each, isActive: false }))]
}
