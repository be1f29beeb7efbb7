// The node's options. They have the same names on the command line and in `startNode`, and those are Core's.
import { availableParallelism, homedir } from 'node:os'
import { join, resolve } from 'node:path'
import { formatArguments, OptionError, parseArguments, type OptionTable, type OptionValues } from './arguments.ts'
import {
  activation,
  feeRate,
  filterToggle,
  hashOrZero,
  oneOf,
  port,
  pruneTarget,
  text,
  toggle,
  whole,
  work
} from './option-kinds.ts'
import { checkPolicyOptions, POLICY_OPTIONS } from './policy-options.ts'

const MAX_SCRIPT_THREADS = 16
const peer = text('HOST:PORT')

/** What tells one node on this computer from another. */
export const CHAIN_OPTIONS = {
  chain: {
    kind: oneOf('NAME', ['main', 'test', 'testnet4', 'signet', 'regtest']),
    help: 'The network: main (the default), test, testnet4, signet or regtest.'
  },
  testnet: { kind: toggle, help: 'The same as --chain=test.' },
  testnet4: { kind: toggle, help: 'The same as --chain=testnet4.' },
  signet: { kind: toggle, help: 'The same as --chain=signet.' },
  regtest: { kind: toggle, help: 'The same as --chain=regtest.' },
  chainspec: { kind: text('FILE'), help: 'Run the private network that this file describes.' },
  datadir: { kind: text('FOLDER'), help: 'Where chains, wallets and settings are kept.' },
  rpcport: { kind: port, help: "The JSON-RPC port, on loopback. The default is the network's." }
} as const satisfies OptionTable

export const STORAGE_OPTIONS = {
  dbcache: { kind: whole('MIB', 4, 1_000_000), help: 'Memory for the coin cache (default 450).' },
  par: {
    kind: whole('N', -1024, 1024),
    help: `Threads that check scripts, up to ${MAX_SCRIPT_THREADS}. 0 (the default) is one a core; -N leaves N cores free.`
  },
  assumevalid: { kind: hashOrZero, help: "Skip the scripts of this block's ancestors. 0 checks everything." },
  minimumchainwork: { kind: work, help: "Follow no chain with less work than this. The default is the network's." },
  prune: { kind: pruneTarget, help: 'Delete old blocks to stay near this size, at least 550. 0 keeps them all.' },
  reindex: { kind: toggle, help: "Rebuild the chain's database from the blocks on disk." },
  spv: { kind: toggle, help: 'Light mode: validate headers only, and find payments with block filters.' },
  testactivationheight: {
    kind: activation,
    repeatable: true,
    help: 'On regtest, move the activation of bip34, cltv, dersig, csv or segwit.'
  },
  mocktime: { kind: whole('SECONDS', 0, 0xffffffff), help: 'On regtest, start with the clock pinned at this time.' },
  debug: { kind: toggle, help: 'Log details too.' }
} as const satisfies OptionTable

export const PEER_OPTIONS = {
  connect: { kind: peer, repeatable: true, help: 'Use only these peers, with no seeds. 0 means none.' },
  addnode: { kind: peer, repeatable: true, help: 'Also keep a connection to this peer.' },
  listen: { kind: toggle, help: 'Accept connections. On, unless --connect, --proxy or --spv is given without --bind.' },
  bind: { kind: peer, repeatable: true, help: 'Listen at this address, also written tcp://HOST:PORT.' },
  port: { kind: port, help: "The port to listen on. The default is the network's." },
  proxy: { kind: peer, help: 'Make every connection and name look-up through this SOCKS5 proxy.' },
  dnsseed: { kind: toggle, help: 'Ask the DNS seeds for peers when too few are known (default 1).' },
  maxconnections: { kind: whole('N', 0, 10_000), help: 'The most peers at once (default 125).' },
  v2transport: { kind: toggle, help: 'Encrypt connections by BIP324 where the peer can (default 1).' },
  networkactive: { kind: toggle, help: 'Use the network (default 1). The call setnetworkactive changes this.' },
  blocksonly: { kind: toggle, help: 'Take no unconfirmed transactions from peers. Your own are still sent.' },
  peertimeout: {
    kind: whole('SECONDS', 1, 2 ** 32),
    help: 'The time for a handshake, before which no peer is dropped for silence (default 60).'
  },
  whitelist: {
    kind: text('PERMISSIONS@SUBNET'),
    repeatable: true,
    help: 'Give permissions to peers at these addresses.'
  },
  whitebind: {
    kind: text('PERMISSIONS@HOST:PORT'),
    repeatable: true,
    help: 'Listen here, and give callers permissions.'
  },
  whitelistrelay: { kind: toggle, help: 'Add relay where those two name no permission. On, unless --blocksonly.' },
  whitelistforcerelay: { kind: toggle, help: 'Add forcerelay where those two name no permission.' },
  bantime: { kind: whole('SECONDS', 1, 2 ** 32), help: 'How long a ban by setban lasts (default 86400).' },
  uacomment: { kind: text('TEXT'), repeatable: true, help: 'Add this comment to the user agent that peers see.' },
  peerblockfilters: { kind: toggle, help: 'Serve block filters by BIP157. Needs --blockfilterindex.' },
  peerbloomfilters: { kind: toggle, help: 'Serve Bloom-filtered blocks by BIP37.' },
  spvbloom: {
    kind: toggle,
    help: 'In light mode, use BIP37 instead. It shows your addresses to the peer, so --connect to your own node.'
  }
} as const satisfies OptionTable

export const SERVICE_OPTIONS = {
  txindex: { kind: toggle, help: 'Index every transaction by its id.' },
  blockfilterindex: { kind: filterToggle, help: 'Index BIP158 block filters, which also speed up restores.' },
  maxmempool: { kind: whole('MB', 5, 1_000_000), help: "The mempool's memory limit (default 300)." },
  mempoolexpiry: { kind: whole('HOURS', 1, 1_000_000), help: 'Drop transactions after this long (default 336).' },
  persistmempool: { kind: toggle, help: 'Keep the mempool across restarts (default 1).' },
  server: { kind: toggle, help: 'Serve JSON-RPC. Always on under "bowline node".' },
  rpcservertimeout: {
    kind: whole('SECONDS', 1, 2_000_000),
    help: 'Close an idle RPC connection after this (default 120).'
  },
  deprecatedrpc: {
    kind: oneOf('NAME', ['bip125', 'fullrbf']),
    repeatable: true,
    help: "Bring back a mempool call's old field: bip125 or fullrbf."
  },
  chainapi: { kind: toggle, help: 'Serve the read-only JSON API and GraphQL, on loopback.' },
  chainapiport: { kind: port, help: "The port of that API. The default is 100 above the RPC port's default." }
} as const satisfies OptionTable

export const WALLET_OPTIONS = {
  addresstype: {
    kind: oneOf('TYPE', ['legacy', 'p2sh-segwit', 'bech32', 'bech32m']),
    help: 'The type of new addresses: legacy, p2sh-segwit, bech32 or bech32m. With legacy, change prefers it too.'
  },
  fallbackfee: {
    kind: feeRate,
    help: 'The fee rate to pay when there is no estimate. 0 (the default) refuses to pay.'
  },
  mintxfee: { kind: feeRate, help: 'The lowest fee rate that wallets pay.' }
} as const satisfies OptionTable

export const NODE_OPTIONS = {
  ...CHAIN_OPTIONS,
  ...STORAGE_OPTIONS,
  ...PEER_OPTIONS,
  ...SERVICE_OPTIONS,
  ...WALLET_OPTIONS,
  ...POLICY_OPTIONS
}

/** The options as a user gives them. */
export type GivenOptions = OptionValues<typeof NODE_OPTIONS>

const DEFAULTS = {
  dbcache: 450,
  par: 0,
  prune: 0,
  reindex: false,
  spv: false,
  testactivationheight: [] as string[],
  debug: false,
  addnode: [] as string[],
  bind: [] as string[],
  dnsseed: true,
  maxconnections: 125,
  v2transport: true,
  networkactive: true,
  blocksonly: false,
  peerblockfilters: false,
  peerbloomfilters: false,
  spvbloom: false,
  txindex: false,
  blockfilterindex: false,
  maxmempool: 300,
  mempoolexpiry: 336,
  persistmempool: true,
  server: false,
  chainapi: false
}

const BLOCKS_ONLY_DEFAULTS = { whitelistrelay: false, maxmempool: 5 }

/** Checked, with defaults. `connect` is absent for automatic peers and empty for none; `par` is a plain count. */
export type NodeOptions = Readonly<GivenOptions & typeof DEFAULTS & Required<Pick<GivenOptions, 'datadir' | 'listen'>>>

const CHAIN_SWITCHES = { testnet: 'test', testnet4: 'testnet4', signet: 'signet', regtest: 'regtest' } as const

type Switch = keyof NodeOptions

const EXCLUSIVE: readonly [Switch, Switch][] = [
  ['prune', 'txindex'],
  ['spv', 'prune'],
  ['spv', 'txindex'],
  ['spv', 'blockfilterindex'],
  ['spv', 'peerbloomfilters']
]

const REQUIRES: readonly [Switch, Switch][] = [
  ['peerblockfilters', 'blockfilterindex'],
  ['spvbloom', 'spv']
]

/** Never Bitcoin Core's, so that both can run on one computer. */
export function defaultDataFolder(): string {
  const { APPDATA, LOCALAPPDATA } = process.env
  if (process.platform === 'win32') return join(LOCALAPPDATA ?? APPDATA ?? homedir(), 'Bowline')
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'Bowline')
  return join(homedir(), '.bowline')
}

/** No shell expands the tilde in `--datadir=~/x`, or in a path typed into the window. */
export function absolutePath(path: string, from = '.'): string {
  return resolve(from, path.replace(/^~(?=$|[\\/])/, homedir))
}

/** The public network that the options name, if they name one. */
export function chosenChain(given: GivenOptions): GivenOptions['chain'] {
  const switched = Object.entries(CHAIN_SWITCHES).filter(([name]) => given[name as keyof typeof CHAIN_SWITCHES])
  const chains = new Set([given.chain ?? [], switched.map(([, chain]) => chain)].flat())
  if (chains.size + Number(given.chainspec !== undefined) > 1)
    throw new OptionError('Give only one of --chain, --chainspec, --testnet, --testnet4, --signet and --regtest.')
  return [...chains][0]
}

function checkCombination(options: NodeOptions): void {
  for (const [one, other] of EXCLUSIVE)
    if (options[one] && options[other]) throw new OptionError(`--${one} cannot be used with --${other}.`)
  for (const [one, needed] of REQUIRES)
    if (options[one] && !options[needed]) throw new OptionError(`--${one} needs --${needed}.`)
  if (options.bind.length > 0 && !options.listen) throw new OptionError('--bind cannot be used with --listen=0.')
  if (options.mocktime && options.chain !== 'regtest') throw new OptionError('--mocktime is for regtest only.')
  if (options.testactivationheight.length > 0 && options.chain !== 'regtest')
    throw new OptionError('--testactivationheight is for regtest only.')
}

export function resolveOptions(unchecked: GivenOptions): NodeOptions {
  // A program's options get the same checks and messages as a command line's.
  const given = parseArguments(NODE_OPTIONS, formatArguments(unchecked)).options
  const connect = unchecked.connect && (given.connect ?? []).filter((address) => address !== '0')
  const proxy = given.proxy === '0' ? undefined : given.proxy
  const threads = (given.par ?? 0) > 0 ? given.par! : availableParallelism() + (given.par ?? 0)
  const options: NodeOptions = {
    ...DEFAULTS,
    ...(given.blocksonly && BLOCKS_ONLY_DEFAULTS),
    ...given,
    chain: chosenChain(given) ?? (given.chainspec ? undefined : 'main'),
    chainspec: given.chainspec && absolutePath(given.chainspec),
    datadir: absolutePath(given.datadir ?? defaultDataFolder()),
    par: Math.max(1, Math.min(MAX_SCRIPT_THREADS, threads)),
    connect,
    proxy,
    listen: given.listen ?? ((given.bind ?? given.whitebind) !== undefined || !(connect || proxy || given.spv))
  }
  checkCombination(options)
  checkPolicyOptions(options)
  return options
}
