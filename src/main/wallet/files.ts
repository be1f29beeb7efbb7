// Files as they cross the contract.
import type { TextOrFile, WalletFile } from '../../shared/contract/wallet-types.ts'
import { locate } from '../../shared/input.ts'
import { decodeText, printable } from '../../shared/text.ts'

export interface NamedBytes {
  /** Fit for an error message. */
  name: string
  bytes: Buffer
}

export function bytesOf(source: TextOrFile): NamedBytes {
  if ('text' in source) return { name: 'The pasted text', bytes: Buffer.from(source.text) }
  return { name: printable(source.file.name) || 'The file', bytes: Buffer.from(source.file.data, 'base64') }
}

export const textOf = ({ name, bytes }: NamedBytes): string => locate(name, () => decodeText(bytes))

export function walletFile(name: string, contents: Buffer | string): WalletFile {
  return { name, data: Buffer.from(contents).toString('base64') }
}
