import { RemoteError, runRpcCommand } from '../../../api/rpc/client.ts'
import { parseArguments } from '../../../engine/arguments.ts'
import { chooseNetwork } from '../../../engine/choose-network.ts'
import { text, toggle } from '../../../engine/option-kinds.ts'
import { CHAIN_OPTIONS, resolveOptions } from '../../../engine/options.ts'
import type { Usage } from '../command.ts'

const OPTIONS = {
  rpcwallet: { kind: text('NAME'), help: 'The wallet to use, where there are several.' },
  named: { kind: toggle, help: 'Give the arguments as name=value.' },
  stdin: { kind: toggle, help: 'Read more arguments from standard input, one a line. Use it for secrets.' }
}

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
function splitArguments(args: string[]): { flags: string[]; words: string[] } {
  const table = { ...CHAIN_OPTIONS, ...OPTIONS }
  const { words } = parseArguments(table, args, { optionsFirst: true })
  const before = args.slice(0, args.length - words.length)
  if (before.includes('--')) return { flags: before, words }
  const isFlag = (word: string): boolean => Object.hasOwn(table, /^--([^=]+)/.exec(word)?.[1] ?? '')
  const at = words.findIndex(isFlag)
  const rest = at < 0 ? [] : words.splice(at)
  return { flags: [...before, ...rest], words: [...words, ...parseArguments(table, rest).words] }
}

export async function run(args: string[]): Promise<number> {
  const { flags, words } = splitArguments(args)
  const { rpcwallet, named, stdin, ...given } = parseArguments({ ...CHAIN_OPTIONS, ...OPTIONS }, flags).options
  const [method = 'help', ...values] = stdin ? [...words, ...(await inputLines())] : words
  const { network, directory } = await chooseNetwork(resolveOptions(given))
  const target = { port: given.rpcport ?? network.rpcPort, folder: directory, wallet: rpcwallet }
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
