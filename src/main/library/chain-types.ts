import type { RuleError } from '../consensus/rule-error.ts'
import type { Block } from '../primitives/block.ts'
import type { BlockHeader } from '../primitives/block-header.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import type { NetworkName } from '../primitives/networks.ts'
import type { HeaderEntry } from '../store/header-entry.ts'

export interface ChainOptions {
  network: Network | NetworkName
  /** The chain's own folder. Without one it lives in memory. */
  directory?: string
  /** Keep and check headers alone. */
  headersOnly?: boolean
  /** Threads that check scripts. With 0, the default, the calling thread does. */
  threads?: number
  /** How many blocks may wait for their parent (default 100). */
  maxOrphans?: number
}

/**
 * - `connected`: it is on the active chain.
 * - `stored`: it is kept, but its branch has too little work or lacks blocks.
 * - `duplicate`: it was known already.
 * - `orphan`: it waits for its parent, and has no entry yet.
 */
export interface Added {
  status: 'connected' | 'stored' | 'duplicate' | 'orphan'
  entry?: HeaderEntry
}

/** A chain of headers gives no `block`. */
export interface ChainEvents {
  connect: [entry: HeaderEntry, block: Block | undefined]
  disconnect: [entry: HeaderEntry, block: Block | undefined]
  /** Follows the connection with which another branch overtook the old tip. */
  reorganize: [change: { from: HeaderEntry; to: HeaderEntry; fork: HeaderEntry }]
  competing: [entry: HeaderEntry]
  orphan: [header: BlockHeader]
  resolved: [entry: HeaderEntry]
  duplicate: [header: BlockHeader]
  invalid: [hash: Hash, error: RuleError]
  checkpoint: [entry: HeaderEntry]
}

export type Emit = <Name extends keyof ChainEvents>(name: Name, ...args: ChainEvents[Name]) => void
