import { z } from 'zod'
import { MIN_PRUNE_MIB } from './limits.ts'

/** `practice` is a regtest chain with a built-in miner; `private` is the one that `chainspec` describes. */
export const NetworkChoice = z.enum(['main', 'test', 'testnet4', 'signet', 'regtest', 'practice', 'private'])
export type NetworkChoice = z.infer<typeof NetworkChoice>

export const Mode = z.enum(['full', 'pruned', 'light'])
export type Mode = z.infer<typeof Mode>

export const Path = z.string().trim().max(4096)
const HostPort = z.string().trim().max(300)

/** Changing one of these restarts the node. An empty text means "none" or "the default". */
export const NodeSettings = z.strictObject({
  network: NetworkChoice,
  chainspec: Path,
  mode: Mode,
  pruneMiB: z.int().min(MIN_PRUNE_MIB),
  /** How light mode finds payments. Bloom filters show the wallet's addresses to the peer. */
  lightMethod: z.enum(['filters', 'bloom']),
  dataFolder: Path,
  proxy: HostPort,
  /** When there are any, the only peers. */
  connect: z.array(HostPort.min(1)).max(64),
  listen: z.boolean(),
  blocksOnly: z.boolean(),
  dbcacheMiB: z.int().min(4).max(1_000_000),
  txindex: z.boolean(),
  blockfilterindex: z.boolean(),
  rpcServer: z.boolean(),
  chainApi: z.boolean()
})

export const Settings = NodeSettings.extend({
  networkActive: z.boolean(),
  unit: z.enum(['btc', 'sat']),
  theme: z.enum(['system', 'light', 'dark']),
  hideAmounts: z.boolean(),
  notifications: z.boolean(),
  closeToTray: z.boolean()
})
export type Settings = z.infer<typeof Settings>
