import type { Network } from '../../primitives/network.ts'
import { parseDescriptors } from '../descriptors/descriptor.ts'
import { WalletError } from '../errors.ts'
import { Journal } from './journal.ts'
import { accountId, readKeyFile, type KeyFile } from './key-file.ts'
import type { Entries } from './layout.ts'
import { Vault } from './vault.ts'

export interface OpenFiles {
  vault: Vault
  journal: Journal
  entries: Entries
}

interface Hooks {
  /** Marks what could be read of a history that was missing or damaged. */
  repair(salvaged: Entries, file: KeyFile): void
  onVaultChange(): void
}

/** The list of accounts only ever grows. */
function lacksAccounts({ accounts }: KeyFile, entries: Entries): boolean {
  const ids = new Set(accounts.map(accountId))
  return [...entries.under('scripts/'), ...entries.under('next/')].some(([key]) => !ids.has(key.split('/')[0]!))
}

function checkReadable({ accounts }: KeyFile, folder: string, network: Network): void {
  try {
    for (const { descriptor } of accounts) parseDescriptors(descriptor, network, { requireChecksum: true })
  } catch {
    const message = `A descriptor in ${folder} has been edited or damaged. Restore the wallet from its words or a backup.`
    throw new WalletError('tampered', message)
  }
}

export async function openFiles(folder: string, network: Network, hooks: Hooks): Promise<OpenFiles> {
  const file = await readKeyFile(folder, network)
  const { journal, entries } = await Journal.open(folder, (salvaged) => hooks.repair(salvaged, file))
  const options = { folder, network, lacksAccounts: lacksAccounts(file, entries), onChange: hooks.onVaultChange }
  const vault = await Vault.open(file, options)
  if (vault.isEdited) checkReadable(file, folder, network)
  return { vault, journal, entries }
}
