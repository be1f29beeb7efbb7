import type { Network } from '../primitives/network.ts'
import { workOf } from '../primitives/target.ts'
import type { HeaderEntry } from '../store/header-entry.ts'

const TWO_WEEKS = 14n * 24n * 60n * 60n

/**
 * Whether a block's scripts may go unchecked. It must lead to the assumed block and to the best header, that header
 * must have the network's minimum work, and over two weeks' worth of work must lie on top of the block.
 */
export function isAssumedValid(
  network: Network,
  entry: HeaderEntry,
  assumed: HeaderEntry | undefined,
  best: HeaderEntry
): boolean {
  if (assumed?.ancestor(entry.height) !== entry || best.ancestor(entry.height) !== entry) return false
  const { chainWork } = best
  if (chainWork < network.minimumChainWork) return false
  return ((chainWork - entry.chainWork) * BigInt(network.blockInterval)) / workOf(best.bits) > TWO_WEEKS
}
