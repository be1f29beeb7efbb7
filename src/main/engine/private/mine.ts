import { CodedError } from '../../../shared/errors.ts'
import { trimInput } from '../../../shared/input.ts'
import type { Mempool } from '../../mempool/mempool.ts'
import { submitMined } from '../../mempool/mining.ts'
import type { Payout } from '../../mempool/template.ts'
import { parseAddress } from '../../primitives/address.ts'
import { Block } from '../../primitives/block.ts'
import { sha256 } from '../../primitives/hash.ts'
import { Op } from '../../script/opcodes.ts'
import { payToWitness } from '../../script/templates.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import type { BitcoinNode } from '../node.ts'
import { canMine } from './chainspec.ts'
import { commitmentOutput } from './commitment.ts'
import { solveHeader } from './solver.ts'

export const MAX_BLOCKS_TO_MINE = 1_000_000
/** Where a reward goes when no one is named: P2WSH of `OP_TRUE`, which anyone can spend. */
export const OPEN_SCRIPT: Buffer = payToWitness(0, sha256(Buffer.of(Op.OP_1)))

/** After this long a search starts afresh, with the time and the transactions of that moment. */
const REFRESH_MS = 10_000

export interface MineOptions {
  blocks: number
  /** Where the rewards go. Without one, anyone can spend them. */
  address?: string
  /** A file's SHA-256, in hex, for the first block's coinbase. */
  commit?: string
  signal?: AbortSignal
  onBlock?: (entry: HeaderEntry) => void
}

/** Undefined when the tip moved, or the time ran out, before a block was found. */
async function findBlock(
  mempool: Mempool,
  payout: Payout,
  signal: AbortSignal | undefined
): Promise<Block | undefined> {
  const { chain } = mempool
  const { header, transactions } = await mempool.template(payout)
  signal?.throwIfAborted()
  if (header.previousHash !== chain.tip.hash) return undefined

  const search = new AbortController()
  const giveUp = (): void => search.abort()
  const timer = setTimeout(giveUp, REFRESH_MS)
  chain.on('tip', giveUp)
  signal?.addEventListener('abort', giveUp)
  try {
    const solved = await solveHeader(header, search.signal)
    return solved && Block.create(solved, transactions)
  } catch (error) {
    if (search.signal.aborted) return undefined
    throw error
  } finally {
    clearTimeout(timer)
    chain.off('tip', giveUp)
    signal?.removeEventListener('abort', giveUp)
  }
}

/** Mines from the mempool onto the tip, on a worker thread. An abort rejects, and keeps the blocks found so far. */
export async function mineOnWorker(
  { chain, mempool, network }: BitcoinNode,
  { blocks, address, commit, signal, onBlock }: MineOptions
): Promise<HeaderEntry[]> {
  if (!canMine(network))
    throw new CodedError('cannot-mine', `Bowline mines on regtest and private networks, not on ${network.title}.`)
  if (!mempool)
    throw new CodedError('cannot-mine', 'Mining is not available in light mode (--spv), which keeps no coins.')
  if (!Number.isInteger(blocks) || blocks < 1 || blocks > MAX_BLOCKS_TO_MINE)
    throw new CodedError('bad-count', `The number of blocks must be a whole number from 1 to ${MAX_BLOCKS_TO_MINE}.`)
  const script = address ? parseAddress(trimInput(address), network).script : OPEN_SCRIPT
  const commitment = commit === undefined ? [] : [commitmentOutput(commit)]

  const mined: HeaderEntry[] = []
  while (mined.length < blocks) {
    const block = await findBlock(mempool, { script, extraOutputs: mined.length === 0 ? commitment : [] }, signal)
    if (!block || !(await submitMined(chain, block))) continue
    const entry = chain.entry(block.hash)!
    mined.push(entry)
    onBlock?.(entry)
  }
  return mined
}
