// What an import comes to, before anything is saved.
import { setImmediate as nextTurn } from 'node:timers/promises'
import type { AddressType, Warning } from '../../../shared/contract/wallet-types.ts'
import type { Network } from '../../primitives/network.ts'
import { Descriptor } from '../descriptors/descriptor.ts'
import type { Expression } from '../descriptors/expression.ts'
import type { KeyExpression } from '../descriptors/key-expression.ts'
import { WalletError } from '../errors.ts'
import { Account } from '../ledger/account.ts'
import { LOOKAHEAD } from '../ledger/accounts.ts'
import { accountId, type AccountRecord, type Secrets } from '../store/key-file.ts'
import type { ImportPlan } from '../store/layout.ts'

/** Its descriptor still has its private keys. */
export interface NewAccount extends Pick<AccountRecord, 'isChange' | 'isActive' | 'candidate' | 'rangeEnd'> {
  descriptor: Descriptor
  /** Another wallet has given out the indexes below this. */
  next?: number
  /** For its one address. */
  label?: string
}

export interface Blueprint extends Pick<Secrets, 'words' | 'hasSeedPassphrase'> {
  description: string
  accounts: NewAccount[]
  fingerprint?: string
  warnings: Warning[]
}

const MOST_HARDENED_KEYS = 10_000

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

/** The receiving and change chains, `/0/*` and `/1/*`, below the descriptor's keys. */
export function bothChains(descriptor: Descriptor, rest: Omit<NewAccount, 'descriptor' | 'isChange'>): NewAccount[] {
  return [0, 1].map((chain) => ({
    ...rest,
    isChange: chain === 1,
    descriptor: descriptor.mapKeys((key) => key.with({ steps: [...key.steps, chain], wildcard: 0 }))
  }))
}

/** A locked wallet cannot derive a hardened range, so its scripts are kept one by one. */
function* watchableForms({ descriptor, rangeEnd = LOOKAHEAD }: NewAccount): Generator<Descriptor> {
  if (!descriptor.keys.some((key) => key.hasHardenedRange)) return yield* descriptor.toPublic().parts()
  if (rangeEnd > MOST_HARDENED_KEYS)
    throw new WalletError('too-large', `A hardened range can have at most ${MOST_HARDENED_KEYS} keys.`)
  for (let index = 0; index < rangeEnd; index++) yield* descriptor.fixedAt(index).parts()
}

/** Splits an account into what is stored in the clear and its private keys. */
async function separate(
  account: NewAccount,
  birthday: number,
  network: Network
): Promise<{ records: AccountRecord[]; keys: string[] }> {
  const { descriptor, isActive, next, label, ...rest } = account
  const held = descriptor.keys.flatMap((key, i) => (key.secret ? [i] : []))
  const records: AccountRecord[] = []
  for (const form of watchableForms(account)) {
    const givesAddresses = form.isRanged && form.addressType !== undefined
    records.push({ ...rest, descriptor: form.toString(), isActive: isActive && givesAddresses, held, birthday })
    // Hardened steps are slow.
    if (held.length > 0) await nextTurn()
  }
  return { records, keys: held.map((i) => descriptor.keys[i]!.formatRoot(network)) }
}

/** Adds records to a list. One that is already there is updated, and the first newly active one displaces its rivals. */
function mergeRecords(
  old: readonly AccountRecord[],
  added: readonly AccountRecord[],
  typeOf: (record: AccountRecord) => AddressType | undefined
): AccountRecord[] {
  const merged = new Map(old.map((record) => [record.descriptor, record]))
  const active = new Map<string, AccountRecord>()
  for (const record of added) {
    const known = merged.get(record.descriptor) ?? record
    const candidate = record.candidate === undefined ? undefined : known.candidate
    const held = [...new Set([...known.held, ...record.held])].sort((a, b) => a - b)
    const rangeEnd = Math.max(known.rangeEnd ?? 0, record.rangeEnd ?? 0) || undefined
    const birthday = Math.min(known.birthday, record.birthday)
    merged.set(record.descriptor, { ...record, candidate, held, rangeEnd, birthday })
  }
  const role = (record: AccountRecord): string => `${typeOf(record)} ${record.isChange}`
  for (const record of [...old, ...added.toReversed()])
    if (record.isActive && merged.get(record.descriptor)!.isActive) active.set(role(record), record)
  const chosen = new Set([...active.values()].map((record) => record.descriptor))
  return [...merged.values()].map((record) =>
    record.isActive && !chosen.has(record.descriptor) ? { ...record, isActive: false } : record
  )
}

/** The list of accounts with these added, their private keys, and what the history must do about them. */
export async function addAccounts(
  old: readonly AccountRecord[],
  accounts: readonly NewAccount[],
  birthday: number,
  network: Network
): Promise<{ records: AccountRecord[]; keys: string[]; plan: ImportPlan }> {
  const added: AccountRecord[] = []
  const keys = new Set<string>()
  const plan: ImportPlan = { birthday, accounts: [] }
  for (const account of accounts) {
    const part = await separate(account, birthday, network)
    for (const key of part.keys) keys.add(key)
    for (const record of part.records) {
      added.push(record)
      plan.accounts.push({ id: accountId(record), next: account.next, label: account.label })
    }
  }
  return { records: mergeRecords(old, added, (record) => new Account(record, network).type), keys: [...keys], plan }
}
