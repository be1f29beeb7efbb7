import { importBlocks, importHeaders, type ImportProgress, type ImportReport } from '../../../chain/import.ts'
import { OptionError, parseArguments } from '../../../engine/arguments.ts'
import { chooseNetwork } from '../../../engine/choose-network.ts'
import { formatLogLine } from '../../../engine/file-log.ts'
import { toggle } from '../../../engine/option-kinds.ts'
import { absolutePath, NODE_OPTIONS, resolveOptions } from '../../../engine/options.ts'
import { startBitcoinNode } from '../../../engine/start.ts'
import { Teardown } from '../../../engine/teardown.ts'
import { fractionOf, importSource } from '../../import-source.ts'
import type { Usage } from '../command.ts'
import { ProgressBar } from '../progress-bar.ts'
import { stopOnSignals } from '../stop-signal.ts'

const OPTIONS = { headers: { kind: toggle, help: 'The files hold 80-byte headers. This also works with --spv.' } }
const OFFLINE = { connect: [], addnode: [], bind: [], listen: false }
const INTERRUPTED = 130

export const usage: Usage = {
  synopsis: '[OPTIONS] FILE…',
  summary:
    "Validates and stores the blocks in block files, or in Bitcoin Core's folder, which it only reads. " +
    'It contacts no one. Stop the node first.',
  options: OPTIONS
}

export async function run(args: string[]): Promise<number> {
  const { options: parsed, words } = parseArguments({ ...NODE_OPTIONS, ...OPTIONS }, args)
  const { headers, ...given } = parsed
  const options = resolveOptions(given)
  if (words.length === 0) throw new OptionError('Name the files or the folder to import.')
  if (options.spv && !headers) throw new OptionError('Light mode keeps no blocks. Add --headers, or leave out --spv.')
  const { network } = await chooseNetwork(options)
  const paths = words.map((word) => importSource(absolutePath(word), network))

  const { signal } = stopOnSignals()
  const bar = new ProgressBar(process.stderr)
  const onProgress = (progress: ImportProgress): void =>
    bar.update(
      headers ? progress.bytesDone / (progress.bytesTotal || 1) : fractionOf(progress),
      `height ${progress.height}`
    )

  return Teardown.guard(async (teardown) => {
    teardown.add(() => bar.end())
    // A whole node, so that wallets and indexes see each block before it is pruned.
    const { chain, stop } = await startBitcoinNode({ ...options, ...OFFLINE }, (line) => {
      if (line.level === 'info' && !options.debug) return
      bar.end()
      console.error(formatLogLine(line))
    })
    teardown.add(stop)
    const reports: ImportReport[] = []
    try {
      if (headers) for (const path of paths) reports.push(await importHeaders(chain, path, { signal, onProgress }))
      else reports.push(await importBlocks(chain, paths, { signal, onProgress }))
    } catch (error) {
      if (!signal.aborted) throw error
    }
    await teardown.run()

    const [kind, { height, hash }] = headers ? ['header', chain.bestHeader] : ['block', chain.tip]
    const problems = reports.flatMap((report) => report.problems)
    const added = reports.reduce((sum, report) => sum + report.added, 0)
    for (const problem of problems) console.error(problem)
    console.log(signal.aborted ? 'Stopped. The same command carries on.' : `New ${kind}s: ${added}.`)
    console.log(`The best ${kind} is ${hash}, at height ${height}.`)
    return signal.aborted ? INTERRUPTED : Number(problems.length > 0)
  })
}
