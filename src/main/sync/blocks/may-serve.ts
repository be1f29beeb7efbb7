import type { Chain } from '../../chain/chain.ts'
import { workOf } from '../../primitives/target.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'

const STALE_SECONDS = 30 * 24 * 60 * 60

/** Blocks off the active chain are served only while recent: the old ones that a node has would identify it. */
export function mayServe(chain: Chain, entry: HeaderEntry): boolean {
  if (chain.contains(entry)) return true
  if (!entry.wasConnected || entry.isInvalid) return false
  const best = chain.bestHeader
  const blocksBehind = Number((best.chainWork - entry.chainWork) / workOf(best.bits))
  return best.time - entry.time < STALE_SECONDS && blocksBehind * chain.network.blockInterval < STALE_SECONDS
}
