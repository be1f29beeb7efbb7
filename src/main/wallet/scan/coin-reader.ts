// One pass over the coin set, a part at a time, so that it resumes where it stopped. The chain moves on meanwhile: the
// result stands for the block of the first part, and the follower reads the blocks after that again.
import type { SeenCoin } from '../ledger/ledger.ts'
import type { CoinPass, Entries, FoundCoin } from '../store/layout.ts'
import { blockRef, type WalletCoinSet } from '../wallet-node.ts'
import { isActive, type ScanParts } from './parts.ts'
import { Probe } from './probe.ts'

/** Saved passes count in these, so the number is part of the format. */
export const COIN_PARTS = 32

export interface Progress {
  signal: AbortSignal
  onProgress(fraction: number): void
}

export class CoinReader {
  readonly #parts: ScanParts
  readonly #found: Map<number, FoundCoin[]>
  #probe: Probe | undefined

  constructor(parts: ScanParts, entries: Entries) {
    this.#parts = parts
    this.#found = new Map([...entries.under('found/')].map(([part, coins]) => [Number(part), coins]))
  }

  /** Whether what it has read still fits the chain, and the blocks since are still there. */
  isSound({ first, last }: CoinPass): boolean {
    const { node } = this.#parts
    return !first || (isActive(node, last!) && first.height + 1 >= node.firstScannableHeight)
  }

  /** Gives the pass with one more part read. */
  async readPart(coinSet: WalletCoinSet, pass: CoinPass, deriving: Progress): Promise<CoinPass> {
    const { accounts, journal } = this.#parts
    const { signal } = deriving
    if (this.#probe?.reach !== pass.reach) this.#probe = await Probe.derive(accounts, pass.reach, deriving)
    const probe = this.#probe
    const part = { index: pass.partsRead, count: COIN_PARTS }
    const { block, coins } = await coinSet.scan(probe.scripts, { signal, part })
    signal.throwIfAborted()
    if (!this.isSound(pass)) return pass

    const places = probe.locate(coins.map(({ script }) => script))
    const found = coins.map(({ txid, vout, value, height, isCoinbase, script }): FoundCoin => {
      const { account, index } = places.get(script.toString('latin1'))!
      return [txid, vout, value, height, isCoinbase, account.id, index]
    })
    if (part.index === 0) this.#forgetFound()
    if (found.length > 0) {
      this.#found.set(part.index, found)
      journal.put(`found/${part.index}`, found)
    }
    return { ...pass, partsRead: part.index + 1, first: pass.first ?? blockRef(block), last: blockRef(block) }
  }

  /** Widens the address windows to hold what the pass has found. */
  async watchFound(deriving: Progress): Promise<void> {
    const { accounts } = this.#parts
    for (const [, , , , , id, index] of [...this.#found.values()].flat())
      accounts.markUsed({ account: accounts.byId(id)!, index })
    await accounts.grow(deriving)
  }

  /** Those that were there at `height`. Call `watchFound` first. */
  coinsAt(height: number): SeenCoin[] {
    const { accounts, node } = this.#parts
    return [...this.#found.values()].flat().flatMap(([txid, vout, value, madeAt, isCoinbase, id, index]) => {
      if (madeAt > height) return []
      const place = accounts.find(accounts.byId(id)!.places[index]!.script)!
      return { txid, vout, value, isCoinbase, place, block: blockRef(node.blockAt(madeAt)!) }
    })
  }

  #forgetFound(): void {
    for (const part of this.#found.keys()) this.#parts.journal.put(`found/${part}`, undefined)
    this.#found.clear()
  }

  end(): void {
    this.#probe = undefined
    this.#forgetFound()
  }
}
