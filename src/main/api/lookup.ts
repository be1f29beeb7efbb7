// Finding blocks and transactions for every API, and saying why when this node cannot have them.
import { CodedError } from '../../shared/errors.ts'
import type { Chain } from '../chain/chain.ts'
import type { Block } from '../primitives/block.ts'
import type { HeaderEntry } from '../store/header-entry.ts'

/** The thing may exist, but this node does not hold it. */
export class UnavailableError extends CodedError<'light-mode' | 'pruned' | 'not-downloaded' | 'no-index'> {}

export function requireBlocks(chain: Chain): void {
  if (chain.headersOnly)
    throw new UnavailableError('light-mode', 'Not available in light mode (--spv), which keeps no blocks or coins')
}

/** The words are Bitcoin Core's. */
export function requireData(chain: Chain, entry: HeaderEntry): void {
  requireBlocks(chain)
  if (entry.hasData) return
  if (entry.txCount > 0) throw new UnavailableError('pruned', 'Block not available (pruned data)')
  throw new UnavailableError('not-downloaded', 'Block not available (not fully downloaded)')
}

export async function readBlock(chain: Chain, entry: HeaderEntry): Promise<Block> {
  requireData(chain, entry)
  return chain.readBlock(entry)
}

/** Zero for a block that is not on the active chain. */
export function confirmationsOf(chain: Chain, entry: HeaderEntry): number {
  return chain.contains(entry) ? chain.tip.height - entry.height + 1 : 0
}
