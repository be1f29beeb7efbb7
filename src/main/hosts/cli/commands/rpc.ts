import { RemoteError, runRpcCommand } from '../../../api/rpc/client.ts'
import { parseArguments, type OptionValues } from '../../../engine/arguments.ts'
import { text, toggle } from '../../../engine/option-kinds.ts'
import { CHAIN_OPTIONS } from '../../../engine/options.ts'
import type { Usage } from '../command.ts'
import { findNode } from '../find-node.ts'

const OPTIONS = {
  rpcwallet: { kind: text('NAME'), help: 'The wallet to use, where there are several.' },
  named: { kind: toggle, help: 'Give the arguments as name=value.' },
  stdin: { kind: toggle, help: 'Read more arguments from standard input, one a line. Use it for secrets.' }
}
const TABLE = { ...CHAIN_OPTIONS, ...OPTIONS }

export const usage: Usage = {
  synopsis: '[OPTIONS] METHOD [ARGUMENT…]',
  summary:
    'Calls a running node, found by the options under "Network and folder". "bowline rpc help" lists the methods.',
  options: OPTIONS
}

async function inputLines(): Promise<string[]> {
  const input = Buffer.concat(await process.stdin.toArray()).toString()
  return input ? input.replace(/\r?\n$/, '').split(/\r?\n/) : []
}

/** After the method, only our own options count as options: a passphrase or a label may begin with a dash. */
function readArguments(args: string[]): { options: OptionValues<typeof TABLE>; words: string[] } {
  const { options, words } = parseArguments(TABLE, args, { optionsFirst: true })
  const at = words.findIndex((word) => Object.hasOwn(TABLE, /^--([^=]+)/.exec(word)?.[1] ?? ''))
  if (at < 0 || args.includes('--')) return { options, words }
  const rest = parseArguments(TABLE, words.slice(at))
  return { options: { ...options, ...rest.options }, words: [...words.slice(0, at), ...rest.words] }
}

export async function run(args: string[]): Promise<number> {
  const { options, words } = readArguments(args)
  const { rpcwallet, named, stdin, ...given } = options
  const [method = 'help', ...values] = stdin ? [...words, ...(await inputLines())] : words
  const target = { ...(await findNode(given)), wallet: rpcwallet }
  try {
    const output = await runRpcCommand(target, method, values, { named })
    if (output) console.log(output)
    return 0
  } catch (error) {
    if (!(error instanceof RemoteError)) throw error
    console.error(`error code: ${error.number}\nerror message:\n${error.message}`)
    return Math.abs(error.number) % 256 || 1
  }
}
