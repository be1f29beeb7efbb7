// Figures over a stretch of the chain, from its headers alone.
import type { HeaderEntry } from '../store/header-entry.ts'

/** Hashes a second over the last `blocks` up to `end`, or over as many as there are. */
export function hashRate(end: HeaderEntry, blocks: number): number {
  let start = end
  let [earliest, latest] = [end.time, end.time]
  for (let left = blocks; left > 0 && start.parent; left--) {
    start = start.parent
    earliest = Math.min(earliest, start.time)
    latest = Math.max(latest, start.time)
  }
  return latest === earliest ? 0 : Number(end.chainWork - start.chainWork) / (latest - earliest)
}

/** Over the `blocks` that end at `end`. It is a block that has been connected. */
export function transactionWindow(end: HeaderEntry, blocks: number): { seconds: number; count: number } {
  const start = end.ancestor(end.height - blocks)!
  return { seconds: end.medianTime - start.medianTime, count: end.chainTxCount - start.chainTxCount }
}
