// A backup is one JSON file, in which all but the format and the network is compressed and encrypted.
import { promisify } from 'node:util'
import { gunzip, gzip } from 'node:zlib'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import { isSealed, PassphraseKey } from './cipher.ts'
import { checkChain, parseVersioned, WALLET_VERSION, type PublicPart, type Secrets } from './key-file.ts'
import { Entries } from './layout.ts'

/** All of a wallet, in the clear. */
export interface WalletContents {
  file: PublicPart
  secrets: Secrets
  entries: Entries
}

const FORMAT = 'bowline-backup'
const LARGEST_CONTENTS = 500 * 2 ** 20

export async function encodeBackup(contents: WalletContents, network: Network, passphrase: string): Promise<Buffer> {
  if (!passphrase) throw new WalletError('passphrase-required', 'A backup needs a passphrase.')
  // Scripts can be derived again.
  const entries = [...contents.entries].filter(([key]) => !key.startsWith('scripts/'))
  const packed = await promisify(gzip)(JSON.stringify({ ...contents, entries }))
  const sealed = (await PassphraseKey.derive(passphrase)).seal(packed)
  const file = { format: FORMAT, version: WALLET_VERSION, genesis: network.genesis.hash, sealed }
  return Buffer.from(`${JSON.stringify(file)}\n`)
}

export async function decodeBackup(
  { name, bytes }: { name: string; bytes: Uint8Array },
  network: Network,
  passphrase: string
): Promise<WalletContents> {
  const { genesis, sealed } = parseVersioned(bytes, FORMAT, name)
  checkChain(genesis, network, name)
  if (!isSealed(sealed)) throw new WalletError('bad-file', `${name} is damaged.`)
  const packed = (await PassphraseKey.derive(passphrase, sealed.kdf)).open(sealed)
  const json = await promisify(gunzip)(packed, { maxOutputLength: LARGEST_CONTENTS })
  const { file, secrets, entries } = JSON.parse(json.toString()) as WalletContents
  return { file, secrets, entries: new Entries(entries) }
}
