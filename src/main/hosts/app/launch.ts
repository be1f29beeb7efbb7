// How the command line and the saved settings together become the node's options.
import { join } from 'node:path'
import type { Settings } from '../../../shared/contract/settings.ts'
import { OptionError, type OptionTable } from '../../engine/arguments.ts'
import { toggle } from '../../engine/option-kinds.ts'
import { absolutePath, chosenChain, defaultDataFolder, type GivenOptions } from '../../engine/options.ts'

export const LAUNCH_OPTIONS = {
  practice: { kind: toggle, help: 'Go straight to Practice: a private chain with play money, which works offline.' }
} as const satisfies OptionTable

/** What the command line says. */
export interface Launch {
  options: GivenOptions
  practice: boolean
}

export const DEFAULT_SETTINGS: Settings = {
  network: 'main',
  chainspec: '',
  mode: 'full',
  pruneMiB: 5000,
  lightMethod: 'filters',
  dataFolder: '',
  proxy: '',
  connect: [],
  listen: false,
  blocksOnly: false,
  networkActive: true,
  dbcacheMiB: 450,
  txindex: false,
  blockfilterindex: false,
  rpcServer: false,
  chainApi: false,
  unit: 'btc',
  theme: 'system',
  hideAmounts: false,
  notifications: true,
  closeToTray: false
}

export function launchOf({ practice = false, ...options }: GivenOptions & { practice?: boolean }): Launch {
  if ((chosenChain(options) ?? options.chainspec) && practice)
    throw new OptionError('--practice has a chain of its own, so it cannot be used with another network.')
  return { options, practice }
}

/** The folder that holds the settings, and by default everything else. */
export function homeOf({ options }: Launch): string {
  return absolutePath(options.datadir ?? defaultDataFolder())
}

export function dataFolderOf(launch: Launch, chosen = ''): string {
  return chosen ? absolutePath(chosen, homeOf(launch)) : homeOf(launch)
}

function modeOf({ spv, prune }: GivenOptions): Settings['mode'] | undefined {
  if (spv) return 'light'
  if (prune) return 'pruned'
  return spv === undefined && prune === undefined ? undefined : 'full'
}

/** The settings that the command line decides. */
export function fixedSettings({ options }: Launch): Partial<Settings> {
  const fixed: Partial<Settings> = {
    network: options.chainspec ? 'private' : chosenChain(options),
    chainspec: options.chainspec && absolutePath(options.chainspec),
    mode: modeOf(options),
    pruneMiB: options.prune || undefined,
    lightMethod: options.spvbloom === undefined ? undefined : options.spvbloom ? 'bloom' : 'filters',
    proxy: options.proxy === '0' ? '' : options.proxy,
    connect: options.connect,
    listen: options.listen ?? ((options.bind ?? options.whitebind) && true),
    blocksOnly: options.blocksonly,
    networkActive: options.networkactive,
    dbcacheMiB: options.dbcache,
    txindex: options.txindex,
    blockfilterindex: options.blockfilterindex,
    rpcServer: options.server,
    chainApi: options.chainapi
  }
  return Object.fromEntries(Object.entries(fixed).filter(([, value]) => value !== undefined))
}

function chainOptions(launch: Launch, { network, chainspec, dataFolder }: Settings): GivenOptions {
  const datadir = dataFolderOf(launch, dataFolder)
  if (network === 'practice')
    return { datadir: join(datadir, 'practice'), chain: 'regtest', connect: [], addnode: [], proxy: '0' }
  if (network !== 'private') return { datadir, chain: network }
  if (!chainspec) throw new OptionError('A private network needs its network file.')
  return { datadir, chainspec: absolutePath(chainspec, homeOf(launch)) }
}

/** A setting that the mode has no use for is kept, and has no effect. */
export function optionsFor(launch: Launch, settings: Settings): GivenOptions {
  const light = settings.mode === 'light'
  return {
    spv: light,
    spvbloom: light && settings.lightMethod === 'bloom',
    prune: settings.mode === 'pruned' ? settings.pruneMiB : 0,
    proxy: settings.proxy || undefined,
    connect: settings.connect.length > 0 ? settings.connect : undefined,
    listen: settings.listen && settings.network !== 'practice',
    blocksonly: settings.blocksOnly && settings.network !== 'practice',
    networkactive: settings.networkActive || settings.network === 'practice',
    dbcache: settings.dbcacheMiB,
    txindex: settings.txindex && settings.mode === 'full',
    blockfilterindex: settings.blockfilterindex && !light,
    server: settings.rpcServer,
    chainapi: settings.chainApi,
    ...launch.options,
    ...chainOptions(launch, settings)
  }
}
