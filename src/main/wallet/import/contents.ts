// From what the user brings to what a new wallet's files hold.
import type { WalletSource } from '../../../shared/contract/wallet-types.ts'
import { trimInput } from '../../../shared/input.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import { bytesOf, textOf } from '../files.ts'
import { birthdayNow, checkedBirthday, heightBefore, isNow } from '../scan/dates.ts'
import { requested } from '../scan/job.ts'
import type { WalletContents } from '../store/backup.ts'
import { Entries } from '../store/layout.ts'
import { sealOf } from '../store/seal.ts'
import { blockRef, type WalletNode } from '../wallet-node.ts'
import { addAccounts, type Blueprint } from './blueprint.ts'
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

/** Marks a journal so that the wallet searches for its money, in every account, when it is opened. */
export function planSearch(entries: Entries, node: WalletNode, birthday: number): void {
  entries.put('search', requested(undefined, { from: heightBefore(node, birthday), coins: true }))
  entries.put('discovery', node.clock.now())
  entries.put('cursor', entries.get('cursor') ?? blockRef(node.tip))
}

/** Without a birthday the keys are brand new, and there is nothing to search for. */
export async function contentsOf(
  blueprint: Blueprint,
  node: WalletNode,
  given: number | undefined
): Promise<WalletContents> {
  const { accounts, fingerprint, words, hasSeedPassphrase } = blueprint
  const birthday = given === undefined ? birthdayNow(node) : checkedBirthday(node, given)
  const { records, keys, plan } = await addAccounts([], accounts, birthday, node.network)
  const entries = new Entries()
  entries.put('cursor', blockRef(node.tip))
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
