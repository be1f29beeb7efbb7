// Validates blocks from files: ours, Bitcoin Core's `blocks` folder, or any run of magic, size and block.
import { setTimeout as sleep } from 'node:timers/promises'
import { CodedError } from '../../shared/errors.ts'
import { RuleError } from '../consensus/rule-error.ts'
import { Block } from '../primitives/block.ts'
import { DecodeError } from '../primitives/bytes.ts'
import { Reader } from '../primitives/reader.ts'
import { BlockFileScanner, type FoundBlock } from '../store/block-file-scanner.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import type { Chain } from './chain.ts'
import { HeaderOrderer } from './header-orderer.ts'
import { explainEmpty, listBlockFiles, type BlockFile } from './import-files.ts'
import { Problems, type ImportOptions, type ImportReport } from './import-report.ts'

export { importHeaders } from './import-headers.ts'
export type { ImportOptions, ImportProgress, ImportReport } from './import-report.ts'

const MAX_UNCONNECTED_BYTES = 8 << 20
/** Blocks are read and hashed ahead of the one being stored, as far as this. */
const MAX_IN_FLIGHT = 4
/** Bitcoin Core stores blocks at most 1,024 out of order. This leaves room for files given in the wrong order. */
const MAX_WAITING = 500_000

interface Place {
  entry: HeaderEntry
  file: BlockFile
  offset: number
  size: number
}

/**
 * All headers are added first, so that blocks connect in order and `--assumevalid` applies. The files are only read.
 * What is wrong with single blocks is reported, not thrown: a real `blocks` folder may hold some that are invalid.
 */
export async function importBlocks(
  chain: Chain,
  paths: readonly string[],
  options: ImportOptions = {}
): Promise<ImportReport> {
  if (chain.headersOnly)
    throw new CodedError('headers-only', 'Light mode keeps no blocks. Import headers, or switch to a full node.')
  const files = await listBlockFiles(paths)
  const problems = new Problems()
  const { places, found } = await placeHeaders(chain, files, problems, options)
  if (found === 0 && problems.list.length === 0) throw await explainEmpty(chain.network, files)

  const onInvalid = (entry: HeaderEntry, error: RuleError): void =>
    problems.add(`Block ${entry.height} is invalid: ${error.message}`)
  chain.on('invalid', onInvalid)
  try {
    const added = await addBlocks(chain, places, problems, options)
    return { found, added, height: chain.tip.height, problems: problems.list }
  } finally {
    chain.off('invalid', onInvalid)
  }
}

async function placeHeaders(
  chain: Chain,
  files: BlockFile[],
  problems: Problems,
  { signal, onProgress }: ImportOptions
): Promise<{ places: Place[]; found: number }> {
  const places: Place[] = []
  const orderer = new HeaderOrderer<FoundBlock & { file: BlockFile }>(MAX_WAITING, {
    add: (header) => chain.addHeaders([header])[0]!,
    placed: (entry, { file, offset, size }) => places.push({ entry, file, offset, size }),
    refused: (error, { file, offset }) => problems.add(`${file.path}, byte ${offset}: ${error.message}`)
  })
  const bytesTotal = files.reduce((total, { size }) => total + size, 0)
  let [found, bytesDone] = [0, 0]
  for (const file of files) {
    const scanner = await BlockFileScanner.open(file.path, file.mask)
    try {
      for await (const block of scanner.blocks(chain.network)) {
        signal?.throwIfAborted()
        found++
        orderer.offer({ ...block, file })
      }
    } finally {
      await scanner.close()
    }
    if (scanner.cutAt !== undefined)
      problems.add(`${file.path}, byte ${scanner.cutAt}: the file ends in the middle of a block`)
    onProgress?.({ stage: 'headers', bytesDone: (bytesDone += file.size), bytesTotal, height: chain.tip.height })
  }
  if (orderer.orphans > 0)
    problems.add(`${orderer.orphans} blocks were left out, because blocks before them are missing or refused`)
  return { places: places.sort((a, b) => a.entry.height - b.entry.height), found }
}

async function addBlocks(
  chain: Chain,
  places: Place[],
  problems: Problems,
  { signal, onProgress }: ImportOptions
): Promise<number> {
  const bytesTotal = places.reduce((total, { size }) => total + size, 0)
  const report = (bytesRead: number): void =>
    onProgress?.({
      stage: 'blocks',
      bytesDone: Math.max(0, bytesRead - chain.unconnectedBytes),
      bytesTotal,
      height: chain.tip.height
    })
  const inFlight: Promise<void>[] = []
  let open: { file: BlockFile; scanner: BlockFileScanner } | undefined
  let [added, bytesRead] = [0, 0]

  async function add({ entry, file, offset }: Place, bytes: Buffer): Promise<void> {
    try {
      if ((await chain.addBlock(Block.read(new Reader(bytes)))).isNew) added++
    } catch (error) {
      if (!(error instanceof RuleError || error instanceof DecodeError)) throw error
      if (!entry.isInvalid)
        problems.add(`${file.path}, byte ${offset}: block ${entry.height} is damaged: ${error.message}`)
    }
  }

  async function waitForBacklog(limit: number): Promise<void> {
    for (; chain.unconnectedBytes > limit; await sleep(20)) {
      signal?.throwIfAborted()
      if (chain.fault) throw chain.fault
      report(bytesRead)
    }
  }

  try {
    for (const place of places) {
      signal?.throwIfAborted()
      await waitForBacklog(MAX_UNCONNECTED_BYTES)
      const { entry, file, offset, size } = place
      bytesRead += size
      const wasPruned = entry.wasConnected && chain.pruneMiB > 0
      if (entry.hasData || entry.isInvalid || wasPruned) continue
      if (open?.file !== file) {
        await open?.scanner.close()
        open = { file, scanner: await BlockFileScanner.open(file.path, file.mask) }
      }
      const adding = add(place, await open.scanner.read(offset, size))
      adding.catch(() => undefined)
      if (inFlight.push(adding) >= MAX_IN_FLIGHT) await inFlight.shift()
      report(bytesRead)
    }
    await Promise.all(inFlight)
  } finally {
    await open?.scanner.close()
  }
  await waitForBacklog(0)
  await chain.idle()
  if (chain.fault) throw chain.fault
  report(bytesTotal)
  return added
}
