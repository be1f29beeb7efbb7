// A wallet is a folder with its name. Nothing else in the product writes there.
import { mkdir, readdir, rename, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { syncFolder } from '../../primitives/files.ts'
import type { Network } from '../../primitives/network.ts'
import { WalletError } from '../errors.ts'
import type { WalletContents } from './backup.ts'
import { writeJournal } from './journal.ts'
import { writeKeyFile } from './key-file.ts'
import { belongTogether, sealOf } from './seal.ts'
import { protect } from './vault.ts'

const LONGEST_NAME = 64
const STAGING_FOLDER = '.new'

/** A name must be a folder's on every system, and differ from the others in more than case. */
export async function checkNewName(root: string, name: string): Promise<void> {
  const isReserved = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(name)
  if (name.length === 0 || name.length > LONGEST_NAME)
    throw new WalletError('bad-name', `A wallet's name has from 1 to ${LONGEST_NAME} characters.`)
  if (isReserved || /[<>:"/\\|?*\p{Cc}\p{Cf}\p{Cs}]|^[.\s]|[.\s]$/u.test(name))
    throw new WalletError(
      'bad-name',
      "A wallet's name cannot have any of < > : \" / \\ | ? *, start or end with a dot or space, or be a device's."
    )
  const fold = (text: string): string => text.normalize('NFC').toLowerCase()
  const taken = await readdir(root).catch(() => [])
  if (taken.some((other) => fold(other) === fold(name)))
    throw new WalletError('wallet-exists', `A wallet named "${name}" already exists.`)
}

/** The folder appears whole or not at all. One at a time. */
export async function createFolder(
  root: string,
  name: string,
  contents: WalletContents,
  network: Network,
  passphrase: string
): Promise<void> {
  // A backup may have been made of a wallet that was already edited.
  const isSound =
    contents.secrets.seal === undefined && (await belongTogether(contents.file, contents.secrets, network))
  const seal = isSound ? sealOf(contents.file) : contents.secrets.seal
  const secrets = await protect({ ...contents.secrets, seal }, passphrase)
  const staging = join(root, STAGING_FOLDER)
  await rm(staging, { recursive: true, force: true })
  await mkdir(staging, { recursive: true, mode: 0o700 })
  try {
    await writeKeyFile(staging, network, { ...contents.file, seal, secrets })
    await writeJournal(staging, contents.entries)
    await rename(staging, join(root, name))
  } catch (error) {
    await rm(staging, { recursive: true, force: true })
    throw error
  }
  await syncFolder(root)
  await syncFolder(dirname(root))
}
