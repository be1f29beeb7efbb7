import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { CodedError } from '../../shared/errors.ts'
import type { ImportProgress } from '../chain/import.ts'
import type { Network } from '../primitives/network.ts'

/** Reading the headers is a small part of the work. */
const HEADERS_SHARE = 0.05

/** How far an import of blocks is, over both of its stages. */
export function fractionOf({ stage, bytesDone, bytesTotal }: ImportProgress): number {
  const done = bytesTotal ? bytesDone / bytesTotal : 1
  return stage === 'headers' ? done * HEADERS_SHARE : 1 - (1 - done) * (1 - HEADERS_SHARE)
}

/** Bitcoin Core's data folder stands for this network's folder inside it. */
export function importSource(path: string, network: Network): string {
  if (!existsSync(path)) throw new CodedError('no-such-file', `${path}: There is no such file or folder.`)
  return existsSync(join(path, network.folder, 'blocks')) ? join(path, network.folder) : path
}
