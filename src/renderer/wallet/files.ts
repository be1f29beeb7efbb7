import { base64 } from '@scure/base'
import type { WalletFile } from '../../shared/contract/wallet-types.ts'
import { toast } from '../common/toast.tsx'
import { platform } from '../engine/platform.ts'

/** The engine gets the bytes as they are, since it alone knows how each kind of file may be encoded. */
export async function openWalletFile(title: string): Promise<WalletFile | undefined> {
  const file = await platform.openFile(title)
  return file ? { name: file.name, data: base64.encode(file.bytes) } : undefined
}

export async function saveWalletFile({ name, data }: WalletFile): Promise<void> {
  if (await platform.saveFile(name, base64.decode(data))) toast(`Saved ${name}`)
}
