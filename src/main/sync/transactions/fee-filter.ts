import { MAX_MONEY } from '../../../shared/money.ts'
import type { Mempool } from '../../mempool/mempool.ts'
import { MIN_RELAY_FEE_RATE } from '../../mempool/policy.ts'
import { exponentialDelay } from '../../p2p/random.ts'
import { MINUTE, type SyncContext, type SyncPart } from '../context.ts'
import type { Remote } from '../remote.ts'

const FIRST_PROTOCOL_VERSION = 70013
const MEAN_INTERVAL = 10 * MINUTE
const MAX_DELAY_AFTER_JUMP = 5 * MINUTE
const STEP = 1.1

/** An exact minimum would identify our mempool, so it is blurred to one of the nearest steps. */
function blurred(feeRate: number): number {
  const steps = Math.log(feeRate / MIN_RELAY_FEE_RATE) / Math.log(STEP)
  return Math.floor(MIN_RELAY_FEE_RATE * STEP ** (Math.random() < 2 / 3 ? Math.floor(steps) : Math.ceil(steps)))
}

/** Tells peers the least that a transaction must pay to interest us (BIP133). */
export class FeeFilters implements SyncPart {
  readonly #context: SyncContext
  readonly #mempool: Mempool
  readonly #told = new Map<Remote, { feeRate: number; dueAt: number }>()

  constructor(context: SyncContext, mempool: Mempool) {
    this.#context = context
    this.#mempool = mempool
  }

  attach(remote: Remote): void {
    if (!remote.peer.acceptsTransactions || remote.peer.version < FIRST_PROTOCOL_VERSION) return
    this.#told.set(remote, { feeRate: 0, dueAt: 0 })
    this.tick()
  }

  detach(remote: Remote): void {
    this.#told.delete(remote)
  }

  tick(): void {
    const { chain, now, isWaiting } = this.#context
    const wantsNone = chain.isInitialSync || isWaiting
    const { minFeeRate } = this.#mempool
    for (const [{ peer }, told] of this.#told) {
      if (now >= told.dueAt || wantsNone !== (told.feeRate === MAX_MONEY)) {
        const feeRate = wantsNone ? MAX_MONEY : blurred(minFeeRate)
        if (feeRate !== told.feeRate) peer.send('feefilter', { feeRate })
        told.feeRate = feeRate
        told.dueAt = now + exponentialDelay(MEAN_INTERVAL)
      }
      const hasJumped = !wantsNone && Math.abs(Math.log(minFeeRate / told.feeRate)) > Math.log(4 / 3)
      if (hasJumped && told.dueAt > now + MAX_DELAY_AFTER_JUMP) told.dueAt = now + Math.random() * MAX_DELAY_AFTER_JUMP
    }
  }
}
