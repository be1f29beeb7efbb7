import type { Mempool } from '../../mempool/mempool.ts'
import { exponentialDelay } from '../../p2p/random.ts'
import { MINUTE, type SyncContext, type SyncPart } from '../context.ts'
import type { Remote } from '../remote.ts'

const FIRST_PROTOCOL_VERSION = 70013
const MEAN_INTERVAL = 10 * MINUTE
const MAX_DELAY_AFTER_JUMP = 5 * MINUTE
/** The steps are Bitcoin Core's, so that our filters look like everyone's. */
const [FIRST_STEP, STEP, LAST_STEP] = [50, 1.1, 128]

function rateAt(step: number): number {
  return Math.floor(FIRST_STEP * STEP ** Math.min(step, LAST_STEP))
}

/** About 10,000 sat/vB. */
const NONE_WANTED = rateAt(LAST_STEP)

/** An exact minimum would identify our mempool, so it is blurred to one of the nearest steps. */
function blurred(feeRate: number): number {
  const steps = Math.log(feeRate / FIRST_STEP) / Math.log(STEP)
  return rateAt(Math.random() < 2 / 3 ? Math.floor(steps) : Math.ceil(steps))
}

/** Tells peers the least that a transaction must pay to interest us (BIP133). */
export class FeeFilters implements SyncPart {
  readonly #context: SyncContext
  readonly #mempool: Mempool
  readonly #told = new Map<Remote, { feeRate: number; wantsNone: boolean; dueAt: number }>()

  constructor(context: SyncContext, mempool: Mempool) {
    this.#context = context
    this.#mempool = mempool
  }

  attach(remote: Remote): void {
    const { peer } = remote
    const isFiltered = this.#context.relaysTransactions && peer.acceptsTransactions && !peer.may('forcerelay')
    if (!isFiltered || peer.version < FIRST_PROTOCOL_VERSION) return
    this.#told.set(remote, { feeRate: 0, wantsNone: false, dueAt: 0 })
    this.tick()
  }

  detach(remote: Remote): void {
    this.#told.delete(remote)
  }

  tick(): void {
    const { chain, now, isWaiting } = this.#context
    const wantsNone = chain.isInitialSync || isWaiting
    const { minFeeRate } = this.#mempool
    const floor = this.#mempool.policy.minRelayFeeRate
    for (const [{ peer }, told] of this.#told) {
      if (now >= told.dueAt || wantsNone !== told.wantsNone) {
        const feeRate = Math.max(floor, wantsNone ? NONE_WANTED : minFeeRate > floor ? blurred(minFeeRate) : 0)
        if (feeRate !== told.feeRate) peer.send('feefilter', { feeRate })
        told.feeRate = feeRate
        told.wantsNone = wantsNone
        told.dueAt = now + exponentialDelay(MEAN_INTERVAL)
      }
      const hasJumped = !wantsNone && Math.abs(Math.log(minFeeRate / told.feeRate)) > Math.log(4 / 3)
      if (hasJumped && told.dueAt > now + MAX_DELAY_AFTER_JUMP) told.dueAt = now + Math.random() * MAX_DELAY_AFTER_JUMP
    }
  }
}
