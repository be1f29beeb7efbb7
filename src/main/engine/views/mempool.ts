import type { MempoolSummary } from '../../../shared/contract/mempool.ts'
import type { Mempool } from '../../mempool/mempool.ts'
import { UnavailableError } from '../lookup.ts'

const TARGETS = [2, 6, 24, 144]
const RECENT = 12

/** The mempool counts in sat/kvB. */
const perVbyte = (rate: number): number => rate / 1000

export function mempoolSummary(mempool: Mempool | undefined): MempoolSummary {
  if (!mempool) throw new UnavailableError('light-mode', 'Light mode has no mempool.')
  const { size: count, vsize, fees, usedBytes, maxBytes } = mempool
  const next = mempool.nextBlock()
  return {
    ...{ count, vsize, fees, usedBytes, maxBytes },
    minFeeRate: perVbyte(mempool.minFeeRate),
    histogram: mempool.histogram().map((band) => ({ ...band, feeRate: perVbyte(band.feeRate) })),
    nextBlock: next && { ...next, medianFeeRate: perVbyte(next.medianFeeRate) },
    estimates: TARGETS.map((blocks) => {
      const { feeRate } = mempool.estimateFeeRate(blocks)
      return { blocks, feeRate: feeRate && perVbyte(feeRate) }
    }),
    recent: mempool.recent(RECENT).map(({ txid, time, vsize, fee }) => ({ txid, time, vsize, fee }))
  }
}
