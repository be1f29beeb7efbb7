import { startEngine } from '../../../api/serve.ts'
import { OptionError, parseArguments, refuseWords } from '../../../engine/arguments.ts'
import { formatLogLine, type LogEntry } from '../../../engine/file-log.ts'
import { toggle } from '../../../engine/option-kinds.ts'
import { NODE_OPTIONS } from '../../../engine/options.ts'
import type { Usage } from '../command.ts'
import { stopOnSignals, whenAborted } from '../stop-signal.ts'

const OPTIONS = { printtoconsole: { kind: toggle, help: 'Print the log, as well as saving it (default 1).' } }

/** If no one reads our output, lines are dropped rather than kept in memory. They are still in the file. */
const MAX_UNREAD_BYTES = 2 ** 20

export const usage: Usage = {
  synopsis: '[OPTIONS]',
  summary: 'Runs the node and its wallets without a window, and serves JSON-RPC. Ctrl-C stops it.',
  options: OPTIONS
}

function print(line: LogEntry): void {
  if (process.stdout.writableLength < MAX_UNREAD_BYTES) process.stdout.write(`${formatLogLine(line)}\n`)
}

export async function run(args: string[]): Promise<number> {
  const { options, words } = parseArguments({ ...NODE_OPTIONS, ...OPTIONS }, args)
  const { printtoconsole = true, ...given } = options
  refuseWords(words)
  if (given.server === false) throw new OptionError('"bowline node" always serves JSON-RPC, so it takes no --server=0.')

  const stop = stopOnSignals()
  const hooks = { onLog: printtoconsole ? print : undefined, requestStop: () => stop.abort() }
  const engine = await startEngine({ ...given, server: true }, hooks)
  process.on('uncaughtExceptionMonitor', (error) => engine.node.log.error(`Crashed: ${error.stack ?? error}`))
  await whenAborted(stop.signal)
  engine.node.log.info('Stopping')
  await engine.stop()
  return 0
}
