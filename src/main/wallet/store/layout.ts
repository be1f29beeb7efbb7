// Every key of history.dat, and what it holds. Bytes are in base64, and ACCOUNT is an `accountId`.
import type { Hash } from '../../primitives/hash.ts'
import type { BlockRef } from '../wallet-node.ts'

export interface Layout {
  version: number
  /** The last block that has been taken in. */
  cursor: BlockRef
  /** `tx/TXID` */
  [key: `tx/${string}`]: StoredRecord
  /** `label/TYPE/REF` */
  [key: `label/${string}`]: string
  /** `frozen/TXID:VOUT` */
  [key: `frozen/${string}`]: true
  /** `next/ACCOUNT`: every index below it has been given out or paid. */
  [key: `next/${string}`]: number
  /** `foreign/ACCOUNT`: the indexes below it may have been given out by another wallet. */
  [key: `foreign/${string}`]: number
  /** `scripts/ACCOUNT/INDEX`: a batch of derived scripts. */
  [key: `scripts/${string}`]: string
  /** Since when accounts that have never been paid are watched too. */
  discovery: number
  search: SearchJob
  /** `found/PART`: what the search's coin pass has found in that part of the coin set. */
  [key: `found/${string}`]: FoundCoin[]
  snapshot: StoredSnapshot
  /** Blocks that the wallet needed had been pruned. */
  incomplete: true
  /** The wallet was brought from elsewhere, and so should have a past. */
  sought: true
  /** When the clock said that the wallet was made, until the chain can be asked. */
  madeAt: number
  importing: ImportPlan
}

export type Key = keyof Layout
type Prefix = 'tx/' | 'label/' | 'frozen/' | 'next/' | 'scripts/' | 'found/'

export interface Placement extends BlockRef {
  readonly position?: number
}

export interface Notes {
  /** This wallet broadcast it. */
  readonly isSent?: boolean
  /** No peer has fetched it yet. */
  readonly isUnfetched?: boolean
  readonly isAbandoned?: boolean
  /** It was unconfirmed before blocks that the wallet could not read. */
  readonly wasUnwatched?: boolean
  readonly changeVout?: number
  readonly replaces?: Hash
  /** Bitcoin Core's `comment_to`. */
  readonly to?: string
}

export interface StoredRecord {
  block?: Placement
  seen: number
  order: number
  notes?: Notes
  raw?: string
  /** In place of `raw`, for coins that only the coin set has shown. */
  found?: { isCoinbase: boolean; outputs: [vout: number, value: number, script: string][] }
}

/** By ACCOUNT, how many of its first scripts a coin pass looks for. */
export type Reach = Record<string, number>

export interface CoinPass {
  reach: Reach
  /** How deep it looks into each chain in use. Absent where it keeps to the watched scripts. */
  depth?: number
  partsRead: number
  /** The tip when the first part was read, and when the latest was. */
  first?: BlockRef
  last?: BlockRef
}

export type FoundCoin = [
  txid: Hash,
  vout: number,
  value: number,
  height: number,
  isCoinbase: boolean,
  account: string,
  index: number
]

export interface StoredSnapshot {
  height: number
  /** The tip when the pass ended. Coins that were spent up to there may be left out. */
  lastHeight?: number
  coins: string[]
  /** Absent in format 1, where a snapshot stood for every script. */
  reach?: Reach
  depth?: number
}

/** `scan/job.ts` draws the stages, and has every move between them. */
export interface SearchJob {
  stage: 'coins' | 'blocks'
  /** Where each pass over the blocks starts, and the next block of this one. */
  from: number
  next: number
  /** This pass ends here, unless it finds something. Otherwise it runs until it meets the follower. */
  until?: number
  /** Where the user asked it to end, whatever it finds. */
  stop?: number
  /** Blocks up to here were read with a narrower address window, so another pass follows. */
  goBackTo?: number
  /** Some of its blocks had been pruned. */
  missedBlocks?: boolean
  /** The user asked the coin pass to look this deep. */
  depth?: number
  pass?: CoinPass
  /** It only goes back, which can wait until the node has caught up. */
  canWait?: boolean
  isPaused?: boolean
}

/** The history's half of an import. It is saved before the key file changes, and removed once it is carried out. */
export interface ImportPlan {
  birthday: number
  accounts: { id: string; next?: number; label?: string }[]
}

/** What a journal holds. */
export class Entries implements Iterable<[string, unknown]> {
  readonly #values: Map<string, unknown>

  constructor(values: Iterable<readonly [string, unknown]> = []) {
    this.#values = new Map(values)
  }

  get size(): number {
    return this.#values.size
  }

  get<K extends Key>(key: K): Layout[K] | undefined {
    return this.#values.get(key) as Layout[K] | undefined
  }

  /** Undefined removes the key. */
  put<K extends Key>(key: K, value: Layout[K] | undefined): void {
    if (value === undefined) this.#values.delete(key)
    else this.#values.set(key, value)
  }

  /** By the rest of their key. */
  *under<P extends Prefix>(prefix: P): Generator<[string, Layout[`${P}${string}`]]> {
    for (const [key, value] of this.#values)
      if (key.startsWith(prefix)) yield [key.slice(prefix.length), value as Layout[`${P}${string}`]]
  }

  [Symbol.iterator](): Iterator<[string, unknown]> {
    return this.#values.entries()
  }
}

/** Where changes go: a journal, or the entries of a wallet that is being made. */
export type Changes = Pick<Entries, 'put'>
