import { CodedError } from '../../shared/errors.ts'
import { MAX_MONEY } from '../../shared/money.ts'
import type { Hash } from '../primitives/hash.ts'

const MAX_COUNT = 100_000

export class PriorityError extends CodedError<'bad-priority'> {
  constructor(message: string) {
    super('bad-priority', message)
  }
}

/** What the user has added to the fees of transactions, in our own reckoning only. They need not have arrived. */
export class FeeDeltas {
  readonly byTxid = new Map<Hash, number>()
  /** Rises with each change. */
  revision = 0

  of(txid: Hash): number {
    return this.byTxid.get(txid) ?? 0
  }

  add(txid: Hash, delta: number): void {
    const total = this.of(txid) + delta
    if (total === 0) return this.clear(txid)
    if (Math.abs(total) > MAX_MONEY) throw new PriorityError('A fee cannot be changed by more than 21 million BTC')
    if (this.byTxid.size >= MAX_COUNT && !this.byTxid.has(txid))
      throw new PriorityError(`At most ${MAX_COUNT} transactions can be prioritised`)
    this.byTxid.set(txid, total)
    this.revision++
  }

  clear(txid: Hash): void {
    if (this.byTxid.delete(txid)) this.revision++
  }
}
