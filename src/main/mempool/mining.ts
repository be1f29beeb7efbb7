// Mining on this thread, for chains whose target is easy.
import { setImmediate } from 'node:timers/promises'
import { CodedError } from '../../shared/errors.ts'
import type { Chain } from '../chain/chain.ts'
import { RuleError } from '../consensus/rule-error.ts'
import { Block } from '../primitives/block.ts'
import type { Hash } from '../primitives/hash.ts'
import { searchNonce } from '../primitives/pow-search.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { Mempool } from './mempool.ts'
import { assembleBlock, type Payout } from './template.ts'

export const DEFAULT_MAX_TRIES = 1_000_000
/** About ten milliseconds, after which other work has its turn. */
const TRIES_PER_TURN = 4096

/** Undefined if none of the first `maxTries` nonces meets the target. */
export async function solveBlock(block: Block, maxTries: number, signal?: AbortSignal): Promise<Block | undefined> {
  for (let first = 0; first < Math.min(maxTries, 2 ** 32); first += TRIES_PER_TURN) {
    await setImmediate(undefined, { signal })
    const header = searchNonce(block.header, first, Math.min(TRIES_PER_TURN, maxTries - first))
    if (header) return Block.create(header, block.transactions)
  }
  return undefined
}

/** Returns false if another block took its place first. */
export async function submitMined(chain: Chain, block: Block): Promise<boolean> {
  const verdict = await chain.submitBlock(block)
  if (verdict === null || verdict === 'inconclusive' || verdict === 'duplicate') return verdict === null
  throw new CodedError('block-refused', `The mined block was refused: ${verdict}`)
}

/** A block on the tip with exactly these transactions, whose fees it leaves unclaimed. Throws a `RuleError`. */
export async function blockOf(
  { chain, policy }: Mempool,
  transactions: readonly Transaction[],
  script: Buffer
): Promise<Block> {
  const fields = { network: chain.network, transactions, fees: 0, script, version: policy.blockVersion }
  for (;;) {
    const block = assembleBlock({ ...fields, parent: chain.tip, now: chain.clock.now() })
    try {
      await chain.testBlock(block)
      return block
    } catch (error) {
      const hasTipMoved = error instanceof RuleError && error.kind === 'orphan'
      if (!hasTipMoved) throw error
    }
  }
}

interface MiningOrder extends Payout {
  count: number
  /** How many nonces may fail, over all the blocks. Fewer blocks are mined when they run out. */
  maxTries?: number
  signal?: AbortSignal
}

/** Mines blocks from the mempool onto the tip. */
export async function mineBlocks(
  mempool: Mempool,
  { count, maxTries = DEFAULT_MAX_TRIES, signal, ...payout }: MiningOrder
): Promise<Hash[]> {
  const hashes: Hash[] = []
  while (hashes.length < count) {
    const block = await solveBlock(await mempool.template(payout), maxTries, signal)
    if (!block) break
    maxTries -= block.header.nonce
    if (await submitMined(mempool.chain, block)) hashes.push(block.hash)
    else maxTries--
  }
  return hashes
}
