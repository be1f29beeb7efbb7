// Which files an import reads, and what to say when they are not what was meant.
import { existsSync } from 'node:fs'
import { readdir, readFile, stat } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { errorCode } from '../primitives/files.ts'
import type { Network } from '../primitives/network.ts'
import { NETWORKS } from '../primitives/networks.ts'
import { BlockFileScanner } from '../store/block-file-scanner.ts'

/** Bitcoin Core's names and ours. */
const BLOCK_FILE = /^(blk\d+|\d{6})\.dat$/i
const CORE_FILE = /(^|[\\/])blk\d+\.dat$/i
const MASK_SIZE = 8

export interface BlockFile {
  path: string
  size: number
  mask: Buffer | undefined
}

export function unreadable(path: string, error: unknown): CodedError {
  const cause = errorCode(error) === 'ENOENT' ? 'there is no such file or folder' : messageOf(error)
  return new CodedError('unreadable', `${path} cannot be read: ${cause}.`, { cause: error })
}

/** A folder stands for its block files, or for those of the `blocks` folder inside it. */
export async function listBlockFiles(paths: readonly string[]): Promise<BlockFile[]> {
  const files: BlockFile[] = []
  for (const given of paths) {
    try {
      for (const path of (await stat(given)).isDirectory() ? await filesInFolder(given) : [given])
        files.push({
          path,
          size: (await stat(path)).size,
          mask: CORE_FILE.test(path) ? await readMask(dirname(path)) : undefined
        })
    } catch (error) {
      throw error instanceof CodedError ? error : unreadable(given, error)
    }
  }
  return files
}

async function filesInFolder(given: string): Promise<string[]> {
  const folder = [join(given, 'blocks'), join(given, 'chain', 'blocks')].find((inner) => existsSync(inner)) ?? given
  const names = (await readdir(folder)).filter((name) => BLOCK_FILE.test(name))
  if (names.length === 0) throw new CodedError('no-blocks', `${folder} holds no block files, such as blk00000.dat.`)
  return names.sort((a, b) => a.localeCompare(b, 'en', { numeric: true })).map((name) => join(folder, name))
}

async function readMask(folder: string): Promise<Buffer | undefined> {
  const path = join(folder, 'xor.dat')
  if (!existsSync(path)) return undefined
  const { size } = await stat(path)
  if (size !== MASK_SIZE)
    throw new CodedError('bad-mask', `${path} has ${size} bytes, where Bitcoin Core's has ${MASK_SIZE}.`)
  return readFile(path)
}

export async function explainEmpty(network: Network, [first]: BlockFile[]): Promise<CodedError> {
  if (!first) return new CodedError('no-blocks', 'There is no file to import.')
  const scanner = await BlockFileScanner.open(first.path, first.mask)
  const magic = (await scanner.read(0, 4).finally(() => scanner.close())).toString('hex')
  const other = Object.values(NETWORKS).find((known) => known.magic === magic && magic !== network.magic)
  if (other)
    return new CodedError(
      'wrong-network',
      `${first.path} holds ${other.title} blocks, not ${network.title} ones. Add --chain=${other.name}.`
    )
  const hint = first.mask ? '' : " A file from Bitcoin Core needs its own name, and that folder's xor.dat beside it."
  return new CodedError('no-blocks', `${first.path} holds no ${network.title} blocks.${hint}`)
}
