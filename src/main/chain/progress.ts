import type { Network } from '../primitives/network.ts'
import type { HeaderEntry } from '../store/header-entry.ts'

const HOUR = 60 * 60

export function isCaughtUp(network: Network, tip: HeaderEntry, now: number): boolean {
  return tip.time >= now - 24 * HOUR && tip.chainWork >= network.minimumChainWork
}

/** The share of all transactions so far that `tip` covers, by the same estimate as Bitcoin Core's. */
export function transactionProgress(network: Network, tip: HeaderEntry, bestHeader: HeaderEntry, now: number): number {
  const { time, count, perSecond } = network.txCountAtTime
  const done = tip.chainTxCount
  if (done === 0) return 0
  // Near the present, the blocks still to come say more than a miner's timestamp does.
  const isRecent = Math.abs(now - tip.time) <= 2 * HOUR
  const secondsBehind = isRecent ? (bestHeader.height - tip.height) * network.blockInterval : now - tip.time
  const total = done <= count ? count + (now - time) * perSecond : done + secondsBehind * perSecond
  return total > done ? done / total : 1
}

/** Without blocks there are no transactions to count, and headers all cost the same. */
export function headerProgress(network: Network, tip: HeaderEntry, now: number): number {
  if (isCaughtUp(network, tip, now)) return 1
  return tip.height / (tip.height + Math.max(1, (now - tip.time) / network.blockInterval))
}
