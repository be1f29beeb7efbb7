import { version } from '../../../../package.json'
import { CodedError } from '../../../shared/errors.ts'
import { OptionError, takesWord } from '../../engine/arguments.ts'
import { NODE_OPTIONS } from '../../engine/options.ts'
import { errorCode } from '../../primitives/files.ts'
import { COMMANDS, DEFAULT_COMMAND } from './commands.ts'

async function run(args: string[]): Promise<number> {
  const at = args.findIndex(
    (arg, index) => (arg === 'help' || COMMANDS.has(arg)) && !takesWord(NODE_OPTIONS, args[index - 1] ?? '', arg)
  )
  const name = args[at]
  const flags = args.includes('--') ? args.slice(0, args.indexOf('--')) : args
  if (name === 'help' || flags.some((arg) => /^(--?help|-h|-\?)$/.test(arg))) {
    const { helpText } = await import('./help.ts')
    const topic = name === 'help' ? args[at + 1] : name
    console.log(await helpText(topic && COMMANDS.has(topic) ? topic : undefined))
    return 0
  }
  if (flags.some((arg) => /^--?version$/.test(arg))) {
    console.log(`Bowline ${version}`)
    return 0
  }
  const command = await COMMANDS.get(name ?? DEFAULT_COMMAND)!()
  return command.run(args.filter((_, index) => index !== at))
}

/** Runs the `bowline` command, and gives its exit code. */
export async function main(args: string[]): Promise<number> {
  // A closed pipe or terminal must not end a node that has data to save.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined)
  try {
    return await run(args)
  } catch (error) {
    if (error instanceof OptionError) console.error(`${error.message}\nSee "bowline --help".`)
    else console.error(error instanceof CodedError || errorCode(error) ? (error as Error).message : error)
    return 1
  }
}
