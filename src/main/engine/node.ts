import type { Chain } from '../chain/chain.ts'
import type { Indexes } from '../chain/indexes/indexes.ts'
import type { Mempool } from '../mempool/mempool.ts'
import type { PeerManager } from '../p2p/peer-manager.ts'
import type { Clock } from '../primitives/clock.ts'
import type { Log } from '../primitives/log.ts'
import type { Network } from '../primitives/network.ts'
import type { CheckPool } from '../script/pool.ts'
import type { LightClient } from '../sync/light/light-client.ts'
import type { Sync } from '../sync/sync.ts'
import type { Wallets } from '../wallet/wallets.ts'
import type { NodeOptions } from './options.ts'
import type { Warnings } from './warnings/warnings.ts'

/** A running node with its wallets. */
export interface BitcoinNode {
  readonly options: NodeOptions
  readonly network: Network
  /** The chain's own folder. */
  readonly directory: string
  /** Unix milliseconds. */
  readonly startedAt: number
  readonly clock: Clock
  readonly log: Log
  readonly pool: CheckPool
  readonly chain: Chain
  /** Absent in light mode. */
  readonly mempool?: Mempool
  readonly indexes: Indexes
  readonly peers: PeerManager
  readonly sync: Sync
  readonly warnings: Warnings
  /** Present in light mode. */
  readonly light?: LightClient
  readonly wallets: Wallets
  /** Saves everything and releases the folder. */
  stop(): Promise<void>
}
