import type { OptionTable } from '../../engine/arguments.ts'
import { CHAIN_OPTIONS, PEER_OPTIONS, SERVICE_OPTIONS, STORAGE_OPTIONS, WALLET_OPTIONS } from '../../engine/options.ts'
import { POLICY_OPTIONS } from '../../engine/policy-options.ts'
import { COMMANDS, DEFAULT_COMMAND } from './commands.ts'

const WIDTH = 100
const HELP_COLUMN = 28

const GROUPS = {
  'Network and folder': CHAIN_OPTIONS,
  'Validation and storage': STORAGE_OPTIONS,
  Peers: PEER_OPTIONS,
  'Indexes, mempool and servers': SERVICE_OPTIONS,
  Wallets: WALLET_OPTIONS,
  'Relay and mining policy': POLICY_OPTIONS
}

function wrap(text: string, indent: number): string {
  const lines = text.match(new RegExp(`\\S.{0,${WIDTH - indent - 1}}(?=\\s|$)|\\S+`, 'g')) ?? []
  return lines.map((line) => ' '.repeat(indent) + line).join('\n')
}

function describeOptions(table: OptionTable): string[] {
  return Object.entries(table).map(([name, { kind, help, repeatable }]) => {
    const written = `  --${name}${kind.placeholder ? `=${kind.placeholder}` : ''}`
    const text = wrap(repeatable ? `${help} Repeatable.` : help, HELP_COLUMN)
    return written.length < HELP_COLUMN ? written + text.slice(written.length) : `${written}\n${text}`
  })
}

async function describeCommand(name: string): Promise<string> {
  const { usage } = await COMMANDS.get(name)!()
  const heading = name === DEFAULT_COMMAND ? `bowline ${usage.synopsis}` : `bowline ${name} ${usage.synopsis}`
  return [heading, wrap(usage.summary, 2), ...describeOptions(usage.options ?? {})].join('\n')
}

/** The help for one command, or for all. */
export async function helpText(command?: string): Promise<string> {
  const sections = [
    'Bowline is a Bitcoin wallet with its own fully validating node.',
    ...(await Promise.all((command ? [command] : [...COMMANDS.keys()]).map(describeCommand))),
    'bowline --help, bowline COMMAND --help, bowline --version',
    wrap('Options are written --name=value, or -name=value as in Bitcoin Core. A switch also takes 0 or 1.', 0),
    ...Object.entries(GROUPS).map(([title, table]) => [`${title}:`, ...describeOptions(table)].join('\n'))
  ]
  return sections.join('\n\n')
}
