import { z } from 'zod'
import { hash } from './chain.ts'
import type { Calls, Events } from './define.ts'

/** Fee rates here are in sat/vB. */
const mempoolSummary = z.object({
  count: z.number(),
  vsize: z.number(),
  fees: z.number(),
  usedBytes: z.number(),
  maxBytes: z.number(),
  minFeeRate: z.number(),
  /** Each band runs from its `feeRate` to the next one's. */
  histogram: z.array(z.object({ feeRate: z.number(), count: z.number(), vsize: z.number() })),
  /** What a miner would take first. Absent when nothing waits. */
  nextBlock: z
    .object({ txCount: z.number(), weight: z.number(), fees: z.number(), medianFeeRate: z.number() })
    .optional(),
  /** A target has no rate until enough has been seen. */
  estimates: z.array(z.object({ blocks: z.number(), feeRate: z.number().optional() })),
  recent: z.array(z.object({ txid: hash, time: z.number(), vsize: z.number(), fee: z.number() }))
})

export const mempoolCalls = {
  'mempool.summary': { params: z.object({}), result: mempoolSummary }
} satisfies Calls

export const mempoolEvents = { 'mempool.changed': z.object({}) } satisfies Events

export type MempoolSummary = z.infer<typeof mempoolSummary>
