// A folder's format version is a small file, read before anything else in the folder is opened.
import { existsSync } from 'node:fs'
import { mkdir, readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { writeFileAtomic } from '../primitives/files.ts'
import { StorageError } from './storage-error.ts'

const FORMAT_FILE = 'FORMAT'

/** Creates the folder at `version`, or makes sure that it is no newer. */
export async function claimFormat(folder: string, version: number): Promise<void> {
  const path = join(folder, FORMAT_FILE)
  if (!existsSync(path)) {
    await mkdir(folder, { recursive: true, mode: 0o700 })
    return raiseFormat(folder, version)
  }
  const text = (await readFile(path, 'latin1')).trim()
  if (!/^[1-9]\d{0,8}$/.test(text))
    throw new StorageError(
      'damaged',
      `${path} does not hold a format version. If this Bowline wrote the folder, delete that file.`
    )
  if (Number(text) > version) {
    const message = `${folder} has format ${text}, and this Bowline knows only format ${version}. Use a newer Bowline.`
    throw new StorageError('newer-format', message)
  }
}

/** Call this before writing what an older Bowline would misread. */
export function raiseFormat(folder: string, version: number): Promise<void> {
  return writeFileAtomic(join(folder, FORMAT_FILE), `${version}\n`)
}

const CORE_MARKS = ['chainstate', 'blocks/index', 'blocks/blk00000.dat', 'blocks/xor.dat', 'wallet.dat']
const CORE_CHAIN_FOLDERS = ['', 'testnet3', 'testnet4', 'signet', 'regtest']

/** Call this before writing anything into a data folder. */
export function refuseCoreFolder(folder: string): void {
  const marks = CORE_CHAIN_FOLDERS.flatMap((chain) => CORE_MARKS.map((mark) => join(chain, mark)))
  const found = marks.find((mark) => existsSync(join(folder, mark)))
  if (found === undefined) return
  const cure = 'Choose another --datadir. To use its blocks there, run "bowline import" on its blocks folder.'
  throw new StorageError('foreign-folder', `${folder} holds Bitcoin Core's data (${found}). ${cure}`)
}
