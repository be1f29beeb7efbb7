import type { Reach, StoredSnapshot } from '../store/layout.ts'
import type { Account } from './account.ts'
import type { OwnedOutput } from './records.ts'

/** Our coins as the coin set had them. It speaks only of the scripts that were looked for. */
export class Snapshot {
  readonly height: number
  readonly lastHeight: number
  /** Absent where only the watched scripts were looked for. */
  readonly depth: number | undefined
  readonly #reach: Reach | undefined
  readonly #coins: ReadonlySet<string>

  constructor({ height, lastHeight = height, coins, reach, depth }: StoredSnapshot) {
    this.height = height
    this.lastHeight = lastHeight
    this.depth = depth
    this.#reach = reach
    this.#coins = new Set(coins)
  }

  /** How many of the account's first scripts were looked for. */
  reach(account: Account): number {
    return this.#reach ? (this.#reach[account.id] ?? 0) : account.places.length
  }

  /** Whether it was spent, though we may not have seen by what. */
  lacks({ key, record, place }: OwnedOutput): boolean {
    const wasSought = (record.block?.height ?? Infinity) <= this.height && place.index < this.reach(place.account)
    return wasSought && !this.#coins.has(key)
  }
}
