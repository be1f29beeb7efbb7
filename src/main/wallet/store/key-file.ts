// wallet.json: everything that the chain cannot give back. It changes seldom, and is always replaced whole.
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { decodeText } from '../../../shared/text.ts'
import { writeFileAtomic } from '../../primitives/files.ts'
import { sha256 } from '../../primitives/hash.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import { isSealed, type Sealed } from './cipher.ts'

const KEY_FILE = 'wallet.json'
export const WALLET_VERSION = 2
const FORMAT = 'bowline-wallet'

export interface AccountRecord {
  /** Public, with one path. */
  descriptor: string
  isChange: boolean
  /** Whether new addresses of its type come from it. */
  isActive: boolean
  /** Which of the descriptor's keys we can sign with. */
  held: number[]
  /** A time before its first payment. */
  birthday: number
  /** Its account number. Until it has been paid, it is watched only while a restore searches. */
  candidate?: number
  /** Names the series of accounts that it belongs to, unless that is the standard one. */
  form?: string
  /** By key: the public keys of a hardened range, in base64, which a locked wallet could not derive. */
  children?: string[]
  /** At least this many scripts are watched. */
  rangeEnd?: number
}

export interface Secrets {
  words?: string[]
  hasSeedPassphrase?: boolean
  /** As a `Keyring` takes them. */
  keys: string[]
  /** The accounts' digest: see `seal.ts`. */
  seal?: string
}

export interface PublicPart {
  /** Of the master key, for a wallet that has one. */
  fingerprint?: string
  hasWords: boolean
  /** Whether private keys may be added. */
  allowsKeys: boolean
  autoLockMinutes: number
  /** No other wallet needs to see its change, which may therefore have any of its types. */
  hasFreeChange?: boolean
  accounts: AccountRecord[]
}

export interface KeyFile extends PublicPart {
  /** A copy of the secrets' seal. It shows a careless edit while the wallet is locked, and proves nothing. */
  seal?: string
  secrets: { sealed: Sealed } | { plain: Secrets }
}

export function accountId({ descriptor }: Pick<AccountRecord, 'descriptor'>): string {
  return sha256(Buffer.from(descriptor)).toString('hex', 0, 10)
}

export function earliestBirthday(accounts: readonly AccountRecord[]): number {
  return accounts.reduce((time, { birthday }) => Math.min(time, birthday), Infinity)
}

/** Reads JSON that names its format and version. No error repeats any of its text. */
export function parseVersioned(bytes: Uint8Array, format: string, name: string): Record<string, unknown> {
  let parsed: Record<string, unknown> | undefined
  try {
    parsed = JSON.parse(decodeText(bytes)) as Record<string, unknown>
  } catch {
    parsed = undefined
  }
  if (parsed?.format !== format || !Number.isInteger(parsed.version))
    throw new WalletError('bad-file', `${name} is damaged, or is not a ${format} file.`)
  refuseNewer(parsed.version as number, name)
  return parsed
}

export function refuseNewer(version: number, name: string): void {
  if (version <= WALLET_VERSION) return
  const message = `${name} has format ${version}, and this Bowline knows formats up to ${WALLET_VERSION}. Use a newer Bowline.`
  throw new WalletError('newer-format', message)
}

export function checkChain(genesis: unknown, network: Network, name: string): void {
  if (genesis !== network.genesis.hash)
    throw new WalletError('wrong-network', `${name} belongs to another network, not to ${network.title}.`)
}

const isAccount = (account: Partial<AccountRecord> | null): boolean =>
  typeof account?.descriptor === 'string' && Array.isArray(account.held) && Number.isInteger(account.birthday)

export async function readKeyFile(folder: string, network: Network): Promise<KeyFile> {
  const path = join(folder, KEY_FILE)
  const { genesis, wallet } = parseVersioned(await readFile(path), FORMAT, path)
  checkChain(genesis, network, path)
  const { accounts, secrets } = (wallet ?? {}) as Partial<KeyFile>
  const { sealed, plain } = (secrets ?? {}) as { sealed?: Sealed; plain?: Secrets }
  if (!Array.isArray(accounts) || !accounts.every(isAccount) || !(isSealed(sealed) || Array.isArray(plain?.keys)))
    throw new WalletError('bad-file', `${path} is damaged. Restore the wallet from its words or a backup.`)
  return wallet as KeyFile
}

export function writeKeyFile(folder: string, network: Network, wallet: KeyFile): Promise<void> {
  const contents = { format: FORMAT, version: WALLET_VERSION, genesis: network.genesis.hash, wallet }
  return writeFileAtomic(join(folder, KEY_FILE), `${JSON.stringify(contents, undefined, 2)}\n`)
}
