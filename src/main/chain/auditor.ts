import { COIN_DATABASE } from '../store/coin-database.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { rangeOf } from '../store/key-range.ts'
import { damaged } from '../store/storage-error.ts'
import type { ChainState } from './chain-state.ts'
import type { CoinScans } from './coin-scans.ts'
import type { Doubt } from './coin-set.ts'
import type { Housekeeper } from './housekeeper.ts'
import { Lock } from './lock.ts'
import type { AuditStatus } from './types.ts'

const REPORT_MS = 10_000

/**
 * Damage to a stored key loses a coin without failing any look-up. So before a block is refused for a missing or
 * repeated coin, the slice of the database that would hold it is checked against its totals, away from the lock.
 */
export class Auditor {
  status: AuditStatus | undefined
  onVerdict: () => void = () => undefined
  readonly #state: ChainState
  readonly #scans: CoinScans
  readonly #housekeeper: Housekeeper
  readonly #turn = new Lock()
  readonly #waiting = new Map<HeaderEntry, Promise<void>>()

  constructor(state: ChainState, scans: CoinScans, housekeeper: Housekeeper) {
    this.#state = state
    this.#scans = scans
    this.#housekeeper = housekeeper
  }

  get isBusy(): boolean {
    return this.#waiting.size > 0
  }

  async idle(): Promise<void> {
    await Promise.all(this.#waiting.values())
  }

  /** Whether the block, or one that it builds on, waits for an audit. */
  holdsUp(entry: HeaderEntry): boolean {
    return [...this.#waiting.keys()].some((doubted) => entry.ancestor(doubted.height) === doubted)
  }

  /** Sets the block aside until its audit has passed, and then refuses it. A failed audit pauses the chain. */
  judgeLater(entry: HeaderEntry, doubt: Doubt): void {
    const state = this.#state
    const refuse = (): void => {
      if (state.tree.isUsable(entry.id)) state.reject(entry, doubt.verdict)
    }
    state.candidates.setDoubted(entry, true)
    const judged = this.check(entry.height, doubt)
      .then((holds) => (holds ? state.lock.run(refuse) : undefined))
      .catch((error: unknown) => this.#housekeeper.pause(error))
      .finally(() => {
        state.candidates.setDoubted(entry, false)
        this.#waiting.delete(entry)
        this.onVerdict()
      })
    this.#waiting.set(entry, judged)
  }

  /**
   * Throws if the database cannot be trusted about the doubted coin. False if the coin has turned up, as when a
   * compaction has mended a look-up: the block must then be tried again.
   */
  check(height: number, { key, wasNotFound }: Doubt): Promise<boolean> {
    return this.#turn.run(async () => {
      const { coins, lock, log } = this.#state
      const { database } = coins.cache
      const before = database.state
      const range = rangeOf(before.isSliced ? { index: key[0]!, count: 256 } : undefined)
      let reportedAt = before.isSliced ? performance.now() : -Infinity
      let isInTables = false
      this.#setStatus({ height, progress: 0 })
      try {
        await this.#scans.read(range, false, {
          keep: false,
          sought: key,
          take: ({ hasSought }, progress) => {
            isInTables ||= hasSought
            this.#setStatus({ height, progress })
            if (performance.now() - reportedAt < REPORT_MS) return
            reportedAt = performance.now()
            log.info(`Checking the coins before refusing block ${height}: ${Math.floor(progress * 100)}%`)
          }
        })
        // A look-up goes through the tables' indexes and filters, which no checksum of ours covers.
        await lock.run(async () => {
          if (database.state !== before || database.hasFailed) return
          if (isInTables !== ((await database.getMany([key]))[0] !== undefined)) throw damaged(COIN_DATABASE)
          await database.saveSlices()
        })
        return !(wasNotFound && isInTables)
      } finally {
        this.#setStatus(undefined)
      }
    })
  }

  #setStatus(status: AuditStatus | undefined): void {
    this.status = status
    this.#state.notify('audit', status)
  }
}
