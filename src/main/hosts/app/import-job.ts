// An import of mainnet takes hours. A note in the chain's folder lets it carry on after a restart.
import { readFile, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { z } from 'zod'
import type { Settings } from '../../../shared/contract/settings.ts'
import { CodedError } from '../../../shared/errors.ts'
import { importBlocks } from '../../chain/import.ts'
import type { BitcoinNode } from '../../engine/node.ts'
import { writeFileAtomic } from '../../primitives/files.ts'
import { fractionOf } from '../import-source.ts'
import type { Job } from './task-runner.ts'

const Note = z.object({ format: z.literal(1), path: z.string() })

const notePath = ({ directory }: BitcoinNode): string => join(directory, 'import.json')

export function checkImportable({ network, mode }: Settings): void {
  if (mode === 'light') throw new CodedError('light-mode', 'Light mode keeps no blocks, so it cannot import them.')
  if (network === 'practice') throw new CodedError('practice', 'Practice makes its own blocks, and imports none.')
}

export function unfinishedImport(node: BitcoinNode): Promise<string | undefined> {
  return readFile(notePath(node), 'utf8')
    .then((text) => Note.parse(JSON.parse(text)).path)
    .catch(() => undefined)
}

/** `stopping` tells a restart, which keeps the note, from the user's cancelling, which does not. */
export function importJob(node: BitcoinNode, path: string, stopping: AbortSignal): Job {
  return async (signal, report) => {
    // Nothing that is on the disk should be downloaded.
    const wasPaused = node.sync.isPaused
    node.sync.pause()
    try {
      await writeFileAtomic(notePath(node), JSON.stringify({ format: 1, path } satisfies z.infer<typeof Note>))
      const { problems } = await importBlocks(node.chain, [path], {
        signal,
        onProgress: (progress) => report(fractionOf(progress), progress.height)
      })
      for (const problem of problems) node.log.warn(problem)
      if (problems.length > 0)
        throw new CodedError('import-problems', `Some blocks were left out, and the log lists them. ${problems[0]}`)
    } finally {
      if (!stopping.aborted) await rm(notePath(node), { force: true })
      if (!stopping.aborted && !wasPaused) node.sync.resume()
    }
  }
}
