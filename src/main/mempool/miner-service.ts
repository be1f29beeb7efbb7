// What a miner outside the node asks of it: work (BIP22, BIP145), and a verdict on a block of its own making (BIP23).
import type { Chain } from '../chain/chain.ts'
import { waitForTip } from '../chain/wait-for-tip.ts'
import { deploymentState } from '../consensus/deployments.ts'
import { isActive } from '../consensus/header-rules.ts'
import { MAX_BLOCK_SIGOPS_COST, MAX_BLOCK_WEIGHT } from '../consensus/limits.ts'
import { RuleError } from '../consensus/rule-error.ts'
import type { Block } from '../primitives/block.ts'
import type { Hash } from '../primitives/hash.ts'
import type { Deployment } from '../primitives/network.ts'
import { WITNESS_SCALE, type Transaction } from '../primitives/transaction.ts'
import type { Mempool } from './mempool.ts'
import { earliestMiningTime } from './template.ts'

/** New transactions end a long poll only after the first wait, so that miners are not forever changing work. */
const FIRST_WAIT_MS = 60_000
const LATER_WAIT_MS = 10_000

/** What a piece of work was made from. */
export interface WorkBasis {
  tip: Hash
  revision: number
}

export interface Work {
  basis: WorkBasis
  /** Its coinbase pays all to an empty script, and then has the witness commitment. */
  block: Block
  height: number
  minTime: number
  /** `depends` holds positions in the block. Signature operations are in the unit of `limits`. */
  transactions: { tx: Transaction; fee: number; sigops: number; depends: number[] }[]
  limits: { sigops: number; size: number; weight?: number }
  /** Those in force. One that starts with `!` changes the block's form, so a miner must know it (BIP9). */
  rules: string[]
  signalling: Deployment[]
}

export async function getWork(mempool: Mempool): Promise<Work> {
  const { network } = mempool.chain
  const selection = await mempool.select()
  const { parent, entries, revision } = selection
  const block = await mempool.template({ script: Buffer.of() }, selection)
  const hasSegwit = isActive(network, 'segwit', parent.height + 1)
  const scale = hasSegwit ? 1 : WITNESS_SCALE
  const positions = new Map(entries.map(({ txid }, index) => [txid, index + 1]))
  const inState = (...states: string[]): Deployment[] =>
    network.deployments.filter((deployment) => states.includes(deploymentState(deployment, parent)))
  return {
    basis: { tip: parent.hash, revision },
    block,
    height: parent.height + 1,
    minTime: earliestMiningTime(network, parent),
    transactions: entries.map(({ fee, sigops }, index) => {
      const tx = block.transactions[index + 1]!
      return { tx, fee, sigops: sigops / scale, depends: tx.inputs.flatMap(({ txid }) => positions.get(txid) ?? []) }
    }),
    limits: {
      sigops: MAX_BLOCK_SIGOPS_COST / scale,
      size: MAX_BLOCK_WEIGHT / scale,
      weight: hasSegwit ? MAX_BLOCK_WEIGHT : undefined
    },
    rules: [
      ...new Set([
        'csv',
        ...(hasSegwit ? ['!segwit', 'taproot'] : []),
        ...(network.signetChallenge ? ['!signet'] : []),
        ...inState('active').map(({ name }) => name)
      ])
    ],
    signalling: inState('started', 'locked_in')
  }
}

/** Resolves at once on another tip, and after a while on other transactions. */
export async function untilWorkIsStale(mempool: Mempool, basis: WorkBasis, signal: AbortSignal): Promise<void> {
  for (let timeoutMs = FIRST_WAIT_MS; ; timeoutMs = LATER_WAIT_MS) {
    const tip = await waitForTip(mempool.chain, ({ hash }) => hash !== basis.tip, { timeoutMs, signal })
    if (tip.hash !== basis.tip || mempool.revision !== basis.revision) return
  }
}

/** Null if the block, proof of work aside, could follow the tip; else the reason. It changes nothing. */
export async function judgeProposal(chain: Chain, block: Block): Promise<string | null> {
  const known = chain.entry(block.hash)
  if (known?.isInvalid) return 'duplicate-invalid'
  if (known) return known.wasConnected || chain.contains(known) ? 'duplicate' : 'duplicate-inconclusive'
  try {
    await chain.testBlock(block)
    return null
  } catch (error) {
    if (error instanceof RuleError) return error.code
    throw error
  }
}
