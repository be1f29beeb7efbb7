// From what the user brings to what a new wallet's files hold.
import type { WalletSource } from '../../../shared/contract/wallet-types.ts'
import { trimInput } from '../../../shared/input.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import { bytesOf, textOf } from '../files.ts'
import { Account } from '../ledger/account.ts'
import { blockRef, heightBefore } from '../scan/scanning.ts'
import type { SearchJob } from '../scan/search.ts'
import type { WalletContents } from '../store/backup.ts'
import type { Entries } from '../store/journal.ts'
import type { AccountRecord } from '../store/key-file.ts'
import type { WalletNode } from '../wallet-node.ts'
import { mergeRecords, separate, type Blueprint, type NewAccount } from './blueprint.ts'
import { fromKeys } from './from-keys.ts'
import { fromMultisig } from './from-multisig.ts'
import { fromWords } from './from-seed.ts'

const AUTO_LOCK_MINUTES = 10

export async function readSource(source: WalletSource, network: Network): Promise<Blueprint> {
  if (source.kind === 'multisig') return fromMultisig(source, network)
  if (source.kind === 'keys') {
    const file = bytesOf(source.from)
    return fromKeys(textOf(file), file.name, network)
  }
  const blueprint = await fromWords(source.words, source.seedPassphrase, network)
  const expected = trimInput(source.fingerprint ?? '').toLowerCase()
  if (!expected || expected === blueprint.fingerprint) return blueprint
  const message = `These words and this seed passphrase make wallet ${blueprint.fingerprint}, not ${expected}. One of them is mistyped.`
  throw new WalletError('wrong-fingerprint', message)
}

/** The list of accounts with these added, and their private keys. */
export async function addAccounts(
  old: readonly AccountRecord[],
  accounts: readonly NewAccount[],
  birthday: number,
  network: Network
): Promise<{ records: AccountRecord[]; added: AccountRecord[]; keys: string[] }> {
  const parts: Awaited<ReturnType<typeof separate>>[] = []
  for (const account of accounts) parts.push(await separate(account, birthday, network))
  const added = parts.flatMap((part) => part.records)
  const records = mergeRecords(old, added, (record) => new Account(record, network).type)
  return { records, added, keys: [...new Set(parts.flatMap((part) => part.keys))] }
}

/** Marks a journal so that the wallet searches for its money, in every account, when it is opened. */
export function planSearch(entries: Entries, node: WalletNode, birthday: number): void {
  const from = heightBefore(node, birthday)
  entries.set('search', { from, next: from, coins: true } satisfies SearchJob).set('discovery', node.clock.now())
  if (!entries.has('cursor')) entries.set('cursor', blockRef(node.tip))
}

/** Without a birthday the keys are brand new, and there is nothing to search for. */
export async function contentsOf(
  blueprint: Blueprint,
  node: WalletNode,
  birthday: number | undefined
): Promise<WalletContents> {
  const { accounts, fingerprint, words, hasSeedPassphrase } = blueprint
  const entries: Entries = new Map([['cursor', blockRef(node.tip)]])
  if (birthday !== undefined) planSearch(entries, node, birthday)
  // A clock that runs fast must not date the wallet after its first payments.
  const now = Math.min(node.clock.now(), node.isSyncing ? Infinity : node.tip.time)
  const { records, keys } = await addAccounts([], accounts, Math.min(birthday ?? Infinity, now), node.network)
  const file = {
    fingerprint,
    hasWords: !!words,
    allowsKeys: keys.length > 0,
    autoLockMinutes: AUTO_LOCK_MINUTES,
    accounts: records
  }
  return { file, secrets: { words, hasSeedPassphrase, keys }, entries }
}
