import { CodedError } from '../../shared/errors.ts'
import type { RuleError } from '../consensus/rule-error.ts'
import { Clock } from '../primitives/clock.ts'
import { SILENT_LOG, type Log } from '../primitives/log.ts'
import type { Network } from '../primitives/network.ts'
import type { CheckPool } from '../script/pool.ts'
import type { ChainStore } from '../store/chain-store.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { ActiveChain } from './active-chain.ts'
import { Backlog } from './backlog.ts'
import { Candidates } from './candidates.ts'
import { CoinSet } from './coin-set.ts'
import { HeaderTree } from './header-tree.ts'
import { Lock } from './lock.ts'
import { Refusals } from './refusals.ts'
import { TipMoves } from './tip-moves.ts'
import type { ChainOptions, CoinReader, Notify, PendingPool } from './types.ts'

/** What the parts of a `Chain` share. */
export class ChainState {
  readonly network: Network
  readonly clock: Clock
  readonly log: Log
  readonly pool: CheckPool
  readonly store: ChainStore
  readonly tree: HeaderTree
  readonly active: ActiveChain
  readonly moves: TipMoves
  readonly candidates: Candidates
  readonly refusals: Refusals
  readonly backlog = new Backlog()
  /** Held to move the tip or to read coins. Whenever it is free, the coins are those of the tip. */
  readonly lock = new Lock()
  /** Ends whatever would keep `close` waiting. */
  readonly closing = new AbortController()
  readonly notify: Notify
  mempool: PendingPool | undefined
  readonly #coins: CoinSet | undefined

  constructor({ network, clock, log, pool }: ChainOptions, store: ChainStore, notify: Notify) {
    this.network = network
    this.clock = clock ?? new Clock()
    this.log = log ?? SILENT_LOG
    this.pool = pool
    this.store = store
    this.notify = notify
    this.tree = new HeaderTree(network, store.headers)
    this.active = new ActiveChain(store.headers)
    this.moves = new TipMoves(this.active, notify)
    this.candidates = new Candidates(this.tree)
    this.refusals = new Refusals(network, this.tree, store.verdicts, (best) => notify('refused', best))
    this.#coins = store.coins && new CoinSet(network, store.coins)
  }

  get headersOnly(): boolean {
    return this.#coins === undefined
  }

  requireCoins(): CoinSet {
    if (!this.#coins)
      throw new CodedError('headers-only', 'Light mode keeps only headers. This needs blocks and coins.')
    return this.#coins
  }

  get coins(): CoinSet {
    return this.requireCoins()
  }

  coinReader(): CoinReader {
    const { coins } = this
    return { tip: this.active.tip, get: (outpoints) => coins.get(outpoints) }
  }

  setTip(tip: HeaderEntry): void {
    if (tip === this.active.tip) return
    this.active.setTip(tip)
    this.notify('tip', tip)
  }

  /** Chooses the best header and the candidates again, after a change in what is valid. */
  reassess(): void {
    const before = this.tree.best
    this.tree.chooseBest(this.active.tip)
    this.candidates.rebuild(this.moves.tip)
    this.announceHeaders(before)
    this.refusals.reassess()
  }

  announceHeaders(bestBefore: HeaderEntry): void {
    const { best } = this.tree
    if (this.headersOnly) this.setTip(best)
    if (best !== bestBefore) this.notify('headers', best)
  }

  /** Records a verdict that holds for good. */
  reject(entry: HeaderEntry, error: RuleError): void {
    this.log.warn(`Block ${entry.hash} at height ${entry.height} is invalid: ${error.message}`)
    this.refusals.refuse(entry, { reason: error.code })
    this.reassess()
    this.notify('invalid', entry, error)
  }
}
