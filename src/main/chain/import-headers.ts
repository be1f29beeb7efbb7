import { open } from 'node:fs/promises'
import { CodedError } from '../../shared/errors.ts'
import { RuleError } from '../consensus/rule-error.ts'
import { BlockHeader, HEADER_SIZE } from '../primitives/block-header.ts'
import { NETWORKS } from '../primitives/networks.ts'
import { Reader } from '../primitives/reader.ts'
import type { Chain } from './chain.ts'
import { unreadable } from './import-files.ts'
import type { ImportOptions, ImportReport } from './import-report.ts'

const HEADERS_PER_READ = 2000

/** Validates a file of 80-byte headers, each after its parent. It throws at the first bad one, and keeps those before. */
export async function importHeaders(
  chain: Chain,
  path: string,
  { signal, onProgress }: ImportOptions = {}
): Promise<ImportReport> {
  const fail = (error: unknown): never => {
    throw unreadable(path, error)
  }
  const file = await open(path, 'r').catch(fail)
  try {
    const stats = await file.stat()
    if (stats.isDirectory()) throw new CodedError('unreadable', `${path} is a folder, not a file of headers.`)
    const { size } = stats
    if (size === 0 || size % HEADER_SIZE !== 0)
      throw new CodedError('bad-headers', `${path} has ${size} bytes, which is not a whole number of 80-byte headers.`)

    let added = 0
    for (let offset = 0; offset < size;) {
      signal?.throwIfAborted()
      if (chain.fault) throw chain.fault
      const bytes = Buffer.allocUnsafe(Math.min(HEADERS_PER_READ * HEADER_SIZE, size - offset))
      const { bytesRead } = await file.read(bytes, 0, bytes.length, offset).catch(fail)
      const reader = new Reader(bytes.subarray(0, bytesRead))
      const headers = Array.from({ length: bytes.length / HEADER_SIZE }, () => BlockHeader.read(reader))
      added += headers.filter(({ hash }) => !chain.entry(hash)).length
      try {
        chain.addHeaders(headers)
      } catch (error) {
        if (!(error instanceof RuleError)) throw error
        const index = headers.findIndex(({ hash }) => chain.entry(hash)?.isInvalid ?? true)
        throw explainRefusal(path, offset / HEADER_SIZE + index + 1, headers[index]!, error)
      }
      offset += bytes.length
      onProgress?.({ stage: 'headers', bytesDone: offset, bytesTotal: size, height: chain.bestHeader.height })
    }
    return { found: size / HEADER_SIZE, added, height: chain.bestHeader.height, problems: [] }
  } finally {
    await file.close()
  }
}

function explainRefusal(path: string, number: number, header: BlockHeader, error: RuleError): CodedError {
  const starts = [header.hash, header.previousHash]
  const other =
    error.kind === 'orphan' || error.code === 'high-hash'
      ? Object.values(NETWORKS).find(({ genesis }) => number === 1 && starts.includes(genesis.hash))
      : undefined
  if (other) return new CodedError('wrong-network', `${path} holds ${other.title} headers. Add --chain=${other.name}.`)
  return new CodedError('bad-headers', `${path}, header ${number}: ${error.message}.`, { cause: error })
}
