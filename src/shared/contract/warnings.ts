import { z } from 'zod'

/** Something about the node that its user should know at once. */
export const nodeWarning = z.object({
  code: z.enum(['storage', 'refused-chain', 'clock', 'network-off', 'no-peers', 'old-tip']),
  /** What is wrong, and the cure. */
  message: z.string(),
  /** Balances may be wrong or out of date, or a payment may not get out. */
  bearsOnPaying: z.boolean(),
  /** The refused block, for `chain.checkAgain`. */
  block: z.string().optional()
})

export type NodeWarning = z.infer<typeof nodeWarning>
