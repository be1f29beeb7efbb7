import type { Chain } from '../chain/chain.ts'
import type { Peer } from '../p2p/peer.ts'
import type { Block } from '../primitives/block.ts'
import type { Log } from '../primitives/log.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { Remote } from './remote.ts'

export const SECOND = 1000
export const MINUTE = 60 * SECOND
export const MIB = 1024 * 1024
export const TICK = 100

/** BIP37's part in serving peers. */
export interface Filtering {
  isOfferedTo(peer: Peer): boolean
  /** Whether the peer may be told of the transaction. */
  matches(peer: Peer, tx: Transaction): boolean
  sendFilteredBlock(peer: Peer, block: Block): void
}

/** What the parts of sync share. */
export interface SyncContext {
  readonly chain: Chain
  readonly log: Log
  readonly remotes: ReadonlyMap<Peer, Remote>
  /** Milliseconds for the protocol's timers: a `TickTime`, which follows `setmocktime`. */
  readonly now: number
  /** Milliseconds in ticks, whatever the clock says: for measuring lines and peers' speeds. */
  readonly lineTime: number
  /** False under `--blocksonly`. */
  readonly relaysTransactions: boolean
  /** Nothing is to be downloaded, because the user paused or storage failed. */
  readonly isWaiting: boolean
  readonly filtering: Filtering | undefined
}

/** One side of the protocol. */
export interface SyncPart {
  attach(remote: Remote): void
  detach?(remote: Remote): void
  tick?(): void
  /** The peer is about to get a pong, which it may take to mean that its earlier messages have had their effect. */
  flush?(remote: Remote): void
}

/** Gives a function that runs `work` soon, once however often it is called until then. `flush` makes that now. */
export function coalesced(work: () => void): { (): void; flush(): void } {
  let isScheduled = false
  const flush = (): void => {
    if (!isScheduled) return
    isScheduled = false
    work()
  }
  const schedule = (): void => {
    if (!isScheduled) setImmediate(flush)
    isScheduled = true
  }
  return Object.assign(schedule, { flush })
}
