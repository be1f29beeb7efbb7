import type { Clock } from '../primitives/clock.ts'
import type { Log } from '../primitives/log.ts'
import type { Network } from '../primitives/network.ts'
import type { Dialer, Resolver } from './outbound/router.ts'
import type { WhitelistOptions } from './permissions.ts'
import type { Timing } from './timing.ts'

/** Where an option has the name of one of Bitcoin Core's, it has the same meaning and default. */
export interface PeerManagerOptions extends WhitelistOptions {
  network: Network
  /** Where the address book and bans are kept. Without it they last as long as the process. */
  directory?: string
  clock?: Clock
  log?: Log
  /** If given, even empty or as `['0']`, there are no seeds and no automatic peers. */
  connect?: readonly string[]
  addnode?: readonly string[]
  /** By default on, unless `connect` or `proxy` is given without `bind`. */
  listen?: boolean
  bind?: readonly string[]
  port?: number
  proxy?: string
  dnsseed?: boolean
  v2transport?: boolean
  networkactive?: boolean
  bantime?: number
  /** Automatic and inbound peers together. Those that the user names come on top. */
  maxConnections?: number
  /** What we serve. `P2P_V2` follows from `v2transport`. */
  services: bigint
  /** What automatic peers must serve, besides blocks with witnesses. */
  requiredServices?: bigint
  /** False asks peers not to announce transactions. */
  relayTransactions?: boolean
  height(): number
  /** While true, which it is by default, our own address is not announced. */
  isInitialSync?(): boolean
  /** A guess from the tip's age. Far behind, as by default, pruned peers are not called. */
  blocksBehind?(): number
  /** Comments for the user agent (BIP14). */
  uacomment?: readonly string[]
  /** This machine's addresses, which change with its network. */
  localAddresses?(): string[]
  resolver?: Resolver
  dialer?: Dialer
  timing?: Partial<Timing>
}
