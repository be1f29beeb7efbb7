// From a blueprint to what a new wallet's files hold.
import { birthdayNow, checkedBirthday, heightBefore, isNow } from '../scan/dates.ts'
import { requested } from '../scan/job.ts'
import type { WalletContents } from '../store/backup.ts'
import { Entries } from '../store/layout.ts'
import { sealOf } from '../store/seal.ts'
import { blockRef, type WalletNode } from '../wallet-node.ts'
import type { Blueprint } from './blueprint.ts'
import { addAccounts } from './records.ts'

const AUTO_LOCK_MINUTES = 10

/** Marks a journal so that the wallet searches for its money, in every account, when it is opened. */
export function planSearch(entries: Entries, node: WalletNode, birthday: number): void {
  entries.put('search', requested(undefined, { from: heightBefore(node, birthday), coins: true }))
  entries.put('discovery', node.clock.now())
  entries.put('cursor', entries.get('cursor') ?? blockRef(node.tip))
}

/** Without a birthday the keys are brand new, and there is nothing to search for. */
export async function contentsOf(
  blueprint: Omit<Blueprint, 'format' | 'description' | 'warnings'>,
  node: WalletNode,
  given: number | undefined
): Promise<WalletContents> {
  const { accounts, fingerprint, words, hasSeedPassphrase, labels = [] } = blueprint
  const birthday = given === undefined ? birthdayNow(node) : checkedBirthday(node, given)
  // Brand new keys have no past under any other form.
  const kept = given === undefined ? accounts.filter(({ form }) => form === undefined) : accounts
  const { records, keys, plan } = await addAccounts([], kept, birthday, node.network)
  const entries = new Entries()
  entries.put('cursor', blockRef(node.tip))
  for (const { type, ref, label } of labels) entries.put(`label/${type}/${ref}`, label || undefined)
  if (given !== undefined) {
    planSearch(entries, node, birthday)
    entries.put('importing', { ...plan, accounts: plan.accounts.filter(({ next, label }) => next || label) })
  }
  if (given !== undefined && !isNow(node, given)) entries.put('sought', true)
  else if (node.isSyncing) entries.put('madeAt', Math.min(given ?? Infinity, node.clock.now()))
  const file = {
    fingerprint,
    hasWords: !!words,
    allowsKeys: keys.length > 0,
    autoLockMinutes: AUTO_LOCK_MINUTES,
    hasFreeChange: given === undefined,
    accounts: records
  }
  return { file, secrets: { words, hasSeedPassphrase, keys, seal: sealOf(file) }, entries }
}
