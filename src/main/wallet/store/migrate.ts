import { WALLET_VERSION } from './key-file.ts'
import type { Entries, SearchJob } from './layout.ts'

/** Brings a journal of an earlier format up to date. Gives whether it was one. */
export function migrate(entries: Entries): boolean {
  if (entries.get('version') !== 1) return false
  const old = entries.get('search') as (Omit<SearchJob, 'stage'> & { coins?: boolean }) | undefined
  // Format 1 did not look past the watched scripts, so its snapshots are taken again.
  const hasSnapshot = entries.get('snapshot') !== undefined
  if (old || hasSnapshot) {
    const from = (entries.get('cursor')?.height ?? -1) + 1
    const { coins, ...job } = old ?? { from, next: from }
    entries.put('search', { ...job, stage: coins || hasSnapshot ? 'coins' : 'blocks' })
  }
  entries.put('version', WALLET_VERSION)
  return true
}
