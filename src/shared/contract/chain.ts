import { z } from 'zod'
import type { Calls, Events } from './define.ts'
import { nodeWarning } from './warnings.ts'

export const hash = z.string().regex(/^[0-9a-f]{64}$/)
const MAX_BLOCKS_PER_CALL = 144

const chainStatus = z.object({
  height: z.number(),
  hash,
  time: z.number(),
  headers: z.number(),
  /** From 0 to 1, by transaction count. */
  progress: z.number(),
  isInitialSync: z.boolean(),
  isPaused: z.boolean(),
  /** No block has come for much longer than usual. */
  isStale: z.boolean(),
  blocksPerSecond: z.number(),
  bytesPerSecond: z.number(),
  secondsLeft: z.number().optional(),
  peers: z.number(),
  /** Why the last call to a peer failed. */
  connectionProblem: z.string().optional(),
  /** What a light wallet needs that no peer offers. */
  waitingFor: z.enum(['filters', 'bloom', 'blocks']).optional(),
  indexes: z.array(
    z.object({ name: z.string(), height: z.number(), isSynced: z.boolean(), fault: z.string().optional() })
  ),
  sizeOnDisk: z.number(),
  firstStoredHeight: z.number(),
  /** The coins are being checked for damage before the block at this height is refused. */
  audit: z.object({ height: z.number(), progress: z.number() }).optional(),
  /** Why the chain has stopped, such as a full disk. */
  fault: z.string().optional(),
  warnings: z.array(nodeWarning)
})

/** What only a block's body tells. Fees also need its undo data. Rates are in sat/vB. */
const blockStats = z.object({ weight: z.number(), fees: z.number().optional(), medianFeeRate: z.number().optional() })

const blockSummary = z.object({
  hash,
  height: z.number(),
  time: z.number(),
  /** Seconds since its parent, which miners' clocks can make negative. */
  interval: z.number().optional(),
  txCount: z.number().optional(),
  size: z.number().optional(),
  stats: blockStats.optional()
})

const transactionRow = z.object({
  txid: hash,
  inputs: z.number(),
  outputs: z.number(),
  value: z.number(),
  vsize: z.number(),
  fee: z.number().optional()
})

const blockDetail = blockSummary.extend({
  /** Zero off the active chain. */
  confirmations: z.number(),
  isInvalid: z.boolean(),
  version: z.number(),
  merkleRoot: hash,
  medianTime: z.number(),
  bits: z.number(),
  nonce: z.number(),
  target: z.string(),
  difficulty: z.number(),
  work: z.string(),
  chainWork: z.string(),
  subsidy: z.number(),
  nextHash: hash.optional(),
  /** The closest first. */
  ancestors: z.array(blockSummary),
  transactions: z.array(transactionRow),
  /** Why there are no transactions to show. */
  missing: z.enum(['pruned', 'light', 'not-downloaded']).optional()
})

const script = z.object({ asm: z.string(), type: z.string(), address: z.string().optional() })

const transactionDetail = z.object({
  txid: hash,
  wtxid: hash,
  version: z.number(),
  locktime: z.number(),
  size: z.number(),
  vsize: z.number(),
  weight: z.number(),
  isCoinbase: z.boolean(),
  fee: z.number().optional(),
  inputs: z.array(
    z.object({
      txid: hash,
      vout: z.number(),
      sequence: z.number(),
      asm: z.string(),
      /** Long items and long lists are cut short; `witnessCount` is the real count. */
      witness: z.array(z.string()),
      witnessCount: z.number(),
      /** The script that a P2SH, P2WSH or taproot script-path input reveals. */
      innerAsm: z.string().optional(),
      spent: script.extend({ value: z.number(), blockHash: hash.optional() }).optional()
    })
  ),
  outputs: z.array(script.extend({ value: z.number() })),
  /** Absent while it waits in the mempool. */
  block: z
    .object({
      hash,
      height: z.number(),
      time: z.number(),
      confirmations: z.number(),
      index: z.number(),
      merkleRoot: hash,
      /** The siblings on the way up, and whether they lead to the header's root. */
      branch: z.array(hash),
      isProven: z.boolean()
    })
    .optional()
})

const chainTip = z.object({
  hash,
  height: z.number(),
  branchLength: z.number(),
  status: z.string()
})

const deployment = z.object({
  name: z.string(),
  state: z.enum(['defined', 'started', 'locked_in', 'active', 'failed']),
  height: z.number().optional(),
  bit: z.number().optional()
})

const found = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('block'), hash }),
  z.object({ kind: z.literal('transaction'), txid: hash, blockHash: hash.optional() })
])

export const chainCalls = {
  'chain.status': { params: z.object({}), result: chainStatus },
  'chain.pause': { params: z.object({ paused: z.boolean() }), result: chainStatus },
  /** The newest first, from `top` or the tip. */
  /** Forgets that a block was found invalid. `pending`: it will be judged once its branch is fetched. */
  'chain.checkAgain': {
    params: z.object({ hash }),
    result: z.object({ verdict: z.enum(['valid', 'invalid', 'pending']) })
  },
  'chain.blocks': {
    params: z.object({ top: z.int().min(0).optional(), count: z.int().min(1).max(MAX_BLOCKS_PER_CALL) }),
    result: z.array(blockSummary)
  },
  'chain.search': { params: z.object({ text: z.string().max(1000) }), result: found },
  'chain.block': { params: z.object({ hash }), result: blockDetail },
  'chain.transaction': { params: z.object({ txid: hash, blockHash: hash.optional() }), result: transactionDetail },
  'chain.tips': { params: z.object({}), result: z.array(chainTip) },
  'chain.deployments': { params: z.object({}), result: z.array(deployment) }
} satisfies Calls

export const chainEvents = { 'chain.status': chainStatus } satisfies Events

export type ChainStatus = z.infer<typeof chainStatus>
export type BlockStats = z.infer<typeof blockStats>
export type BlockSummary = z.infer<typeof blockSummary>
export type BlockDetail = z.infer<typeof blockDetail>
export type TransactionRow = z.infer<typeof transactionRow>
export type TransactionDetail = z.infer<typeof transactionDetail>
export type ChainTip = z.infer<typeof chainTip>
export type DeploymentView = z.infer<typeof deployment>
export type Found = z.infer<typeof found>
