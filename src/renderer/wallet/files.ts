import { base64 } from '@scure/base'
import type { WalletFile } from '../../shared/contract/wallet-types.ts'
import { readFile } from '../../shared/platform.ts'
import { plural } from '../common/format.ts'
import { toast } from '../common/toast.tsx'
import { client, platform } from '../engine/platform.ts'

/** The engine gets the bytes as they are, since it alone knows how each kind of file may be encoded. */
export async function openWalletFile(title: string): Promise<WalletFile | undefined> {
  const file = await platform.openFile(title)
  return file ? { name: file.name, data: base64.encode(file.bytes) } : undefined
}

export async function droppedFile({ files }: DataTransfer): Promise<WalletFile | undefined> {
  const file = files[0] && (await readFile(files[0]))
  return file && { name: file.name, data: base64.encode(file.bytes) }
}

export async function importLabels(wallet: string, file: WalletFile | undefined): Promise<void> {
  if (!file) return
  const { labels, frozen, skipped, truncated } = await client.call('wallet.importLabels', { wallet, file })
  toast(
    `Imported ${plural(labels, 'label')} and froze ${plural(frozen, 'coin')}. Skipped ${skipped}, shortened ${truncated}.`
  )
}

export async function saveWalletFile({ name, data }: WalletFile): Promise<void> {
  if (await platform.saveFile(name, base64.decode(data))) toast(`Saved ${name}`)
}
