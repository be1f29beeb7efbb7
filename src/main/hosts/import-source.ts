import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { CodedError } from '../../shared/errors.ts'
import type { Network } from '../primitives/network.ts'

/** People name Bitcoin Core's data folder as often as the blocks folder inside it. */
export function importSource(path: string, network: Network): string {
  if (!existsSync(path)) throw new CodedError('no-such-file', `${path}: There is no such file or folder.`)
  return [join(path, network.folder, 'blocks'), join(path, 'blocks')].find(existsSync) ?? path
}
