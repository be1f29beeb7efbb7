import type { Block } from '../../primitives/block.ts'
import { forEachFilteredOutput, type BlockFilter } from '../../primitives/block-filter.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { requestReport } from './requests.ts'
import { spendsAny, type Watched } from './scan.ts'
import type { Server } from './server.ts'

/**
 * Why this cannot be the block's filter, where the block shows it. A block does not hold the scripts that it spends,
 * so of those only the wallet's own can be missed. Guessing the rest from witnesses would let anyone frame honest peers.
 */
export function disproveFilter(filter: BlockFilter, block: Block, watched: Watched): string | undefined {
  const outputs = new Map<string, Buffer>()
  forEachFilteredOutput(block, (buffer, start, end) => {
    outputs.set(buffer.toString('latin1', start, end), buffer.subarray(start, end))
  })
  if (!filter.matchesAll([...outputs.values()])) return 'leaves out an output'
  const inputCount = block.transactions.slice(1).reduce((total, tx) => total + tx.inputCount, 0)
  if (filter.count > outputs.size + inputCount) return 'has more items than the block has scripts'
  if (spendsAny(block.transactions, watched.outpoints()) && !filter.matchesAny(watched.scripts()))
    return 'leaves out a spent coin'
  return undefined
}

/** The first block on which two peers' filter headers differ, given that they do at `differing`. */
export async function firstDifference(a: Server, b: Server, differing: HeaderEntry): Promise<HeaderEntry | undefined> {
  let low = 0
  for (let high = differing.height; low < high;) {
    const middle = differing.ancestor((low + high) >>> 1)!
    const [first, second] = await Promise.all([requestReport(a, [middle]), requestReport(b, [middle])])
    if (!first || !second) return undefined
    if (first.header === second.header) low = middle.height + 1
    else high = middle.height
  }
  return differing.ancestor(low)
}
