// What an import comes to, before anything is saved.
import type { AddressType, Warning } from '../../../shared/contract/wallet-types.ts'
import type { Network } from '../../primitives/network.ts'
import { Descriptor } from '../descriptors/descriptor.ts'
import type { Expression } from '../descriptors/expression.ts'
import type { KeyExpression } from '../descriptors/key-expression.ts'
import type { LabelType } from '../ledger/labels.ts'
import type { AccountRecord, Secrets } from '../store/key-file.ts'

/** Its descriptor still has its private keys. */
export interface NewAccount extends Pick<AccountRecord, 'isChange' | 'isActive' | 'candidate' | 'form' | 'rangeEnd'> {
  descriptor: Descriptor
  /** Another wallet has given out the indexes below this. */
  next?: number
  /** For its one address. */
  label?: string
}

export interface Blueprint extends Pick<Secrets, 'words' | 'hasSeedPassphrase'> {
  /** What the input was recognised as. */
  format: string
  description: string
  /** The first that is active and receives gives the first address. */
  accounts: NewAccount[]
  fingerprint?: string
  labels?: { type: LabelType; ref: string; label: string }[]
  /** It is one key that says neither whose it is nor where it stands, which the user can add. */
  lacksOrigin?: { suggestedPath: string }
  warnings: Warning[]
}

const SINGLE_KEY: Record<AddressType, Expression> = {
  bech32: { type: 'wpkh', key: 0 },
  bech32m: { type: 'tr', key: 0 },
  'p2sh-segwit': { type: 'sh', inner: { type: 'wpkh', key: 0 } },
  legacy: { type: 'pkh', key: 0 }
}

export const ADDRESS_TYPES = Object.keys(SINGLE_KEY) as AddressType[]

export function singleKey(type: AddressType, key: KeyExpression, network: Network): Descriptor {
  return new Descriptor(SINGLE_KEY[type], [key], network)
}

/** The receiving and change chains, `/0/*` and `/1/*`, below the descriptor's extended keys. */
export function bothChains(descriptor: Descriptor, rest: Omit<NewAccount, 'descriptor' | 'isChange'>): NewAccount[] {
  const below = (chain: number) => (key: KeyExpression) =>
    key.extended ? key.with({ steps: [...key.steps, chain], wildcard: 0 }) : key
  return [0, 1].map((chain) => ({
    ...rest,
    next: chain === 0 ? rest.next : undefined,
    isChange: chain === 1,
    descriptor: descriptor.mapKeys(below(chain))
  }))
}

/** The account that a preview shows. */
export function mainAccount(accounts: readonly NewAccount[]): NewAccount {
  return accounts.find(({ isActive, isChange }) => isActive && !isChange) ?? accounts[0]!
}
