// From new accounts to what the key file stores in the clear, and their private keys.
import type { Network } from '../../primitives/network.ts'
import { timeSlicer } from '../../primitives/time-slice.ts'
import type { KeyExpression } from '../descriptors/key-expression.ts'
import { WalletError } from '../errors.ts'
import { Account } from '../ledger/account.ts'
import { BATCH, LOOKAHEAD } from '../ledger/accounts.ts'
import { accountId, type AccountRecord } from '../store/key-file.ts'
import type { ImportPlan } from '../store/layout.ts'
import type { NewAccount } from './blueprint.ts'

export const MOST_HARDENED_KEYS = 10_000

/** A locked wallet cannot derive a hardened range, so its public keys are stored. Several accounts may share one. */
class HardenedRanges {
  readonly #network: Network
  readonly #pause: () => Promise<void>
  readonly #derived = new Map<string, string>()

  constructor(network: Network, pause: () => Promise<void>) {
    this.#network = network
    this.#pause = pause
  }

  async #keysOf(key: KeyExpression, count: number): Promise<string> {
    const name = `${count} ${key.format(this.#network)}`
    const keys: Buffer[] = []
    while (!this.#derived.has(name) && keys.push(key.publicKeyAt(keys.length)) < count) await this.#pause()
    if (keys.length > 0) this.#derived.set(name, Buffer.concat(keys).toString('base64'))
    return this.#derived.get(name)!
  }

  async of({ descriptor, rangeEnd = LOOKAHEAD }: NewAccount): Promise<AccountRecord['children']> {
    if (!descriptor.keys.some((key) => key.hasHardenedRange)) return undefined
    if (rangeEnd > MOST_HARDENED_KEYS)
      throw new WalletError('too-large', `A hardened range can have at most ${MOST_HARDENED_KEYS} keys.`)
    const count = Math.ceil(rangeEnd / BATCH) * BATCH
    const children: string[] = []
    for (const key of descriptor.keys) children.push(key.hasHardenedRange ? await this.#keysOf(key, count) : '')
    return children
  }
}

const longer = (a: string[] | undefined, b: string[] | undefined): string[] | undefined =>
  (a?.join().length ?? 0) > (b?.join().length ?? 0) ? a : b

/** Adds records to a list. One that is already there is updated, and the first newly active one displaces its rivals. */
function mergeRecords(
  old: readonly AccountRecord[],
  added: readonly AccountRecord[],
  network: Network
): AccountRecord[] {
  const merged = new Map(old.map((record) => [record.descriptor, record]))
  const fresh = new Map<string, AccountRecord>()
  for (const record of added) {
    const known = merged.get(record.descriptor) ?? record
    // Of two in one import, the first says what it is for.
    const { isChange, isActive } = fresh.get(record.descriptor) ?? record
    const isCandidate = record.candidate !== undefined && known.candidate !== undefined
    fresh.set(record.descriptor, {
      ...record,
      ...{ isChange, isActive },
      candidate: isCandidate ? known.candidate : undefined,
      form: record.children ? (known.form ?? record.form) : isCandidate ? known.form : undefined,
      held: [...new Set([...known.held, ...record.held])].sort((a, b) => a - b),
      rangeEnd: Math.max(known.rangeEnd ?? 0, record.rangeEnd ?? 0) || undefined,
      children: longer(known.children, record.children),
      birthday: Math.min(known.birthday, record.birthday)
    })
    merged.set(record.descriptor, fresh.get(record.descriptor)!)
  }
  const active = new Map<string, string>()
  for (const record of [...old, ...[...fresh.values()].reverse()])
    if (record.isActive && merged.get(record.descriptor)!.isActive)
      active.set(`${new Account(record, network).type} ${record.isChange}`, record.descriptor)
  const chosen = new Set(active.values())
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
  const pause = timeSlicer()
  const ranges = new HardenedRanges(network, pause)
  const added: AccountRecord[] = []
  const keys = new Set<string>()
  const plan: ImportPlan = { birthday, accounts: [] }
  for (const account of accounts) {
    const { descriptor, isActive, next, label, ...rest } = account
    const held = descriptor.keys.flatMap((key, i) => (key.secret ? [i] : []))
    for (const i of held) keys.add(descriptor.keys[i]!.formatRoot(network))
    const children = await ranges.of(account)
    for (const part of descriptor.toPublic().parts()) {
      const givesAddresses = isActive && !children && part.isRanged && part.addressType !== undefined
      const record = { ...rest, descriptor: part.toString(), isActive: givesAddresses, held, children, birthday }
      added.push(record)
      plan.accounts.push({ id: accountId(record), next, label })
    }
    await pause()
  }
  return { records: mergeRecords(old, added, network), keys: [...keys], plan }
}
