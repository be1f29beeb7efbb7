// Who makes room when the inbound slots are full. Peers are spared for qualities that are each costly to fake, so an
// attacker has to be best at all of them at once to take over every slot.

export interface Candidate {
  /** Rises with each connection, so the lowest has been here longest. */
  id: number
  group: string
  /** The group's place in an order that only we know. */
  groupRank: number
  minPingMs: number | undefined
  lastTxAt: number
  lastBlockAt: number
  relay: boolean
  /** From this machine, as those who come through an onion service are. They never win on latency or group. */
  isLocal: boolean
  isDiscouraged: boolean
}

/** Removes the `count` best. A candidate with no score does not compete. */
function spare<T>(candidates: T[], count: number, score: (candidate: T) => number | false): T[] {
  const scored = candidates.filter((candidate) => score(candidate) !== false)
  const spared = new Set(scored.sort((a, b) => Number(score(b)) - Number(score(a))).slice(0, count))
  return candidates.filter((candidate) => !spared.has(candidate))
}

/** Undefined when everyone is spared, and the newcomer must go instead. */
export function chooseEviction<T extends Candidate>(candidates: readonly T[]): T | undefined {
  let left = candidates.toSorted((a, b) => a.id - b.id)
  const discouraged = left.findLast(({ isDiscouraged }) => isDiscouraged)
  if (discouraged) return discouraged

  const isFirstOfGroup = (peer: T): boolean => left.find(({ group }) => group === peer.group) === peer
  left = spare(left, 4, (peer) => isFirstOfGroup(peer) && peer.groupRank)
  left = spare(left, 8, ({ minPingMs }) => minPingMs !== undefined && -minPingMs)
  left = spare(left, 4, ({ lastTxAt }) => lastTxAt > 0 && lastTxAt)
  left = spare(left, 8, ({ lastBlockAt, relay }) => !relay && lastBlockAt > 0 && lastBlockAt)
  left = spare(left, 4, ({ lastBlockAt }) => lastBlockAt > 0 && lastBlockAt)
  const half = Math.ceil(left.length / 2)
  left = spare(left, Math.floor(left.length / 4), ({ id, isLocal }) => isLocal && -id)
  left = spare(left, left.length - half, ({ id }) => -id)

  const sizes = new Map<string, number>()
  for (const { group } of left) sizes.set(group, (sizes.get(group) ?? 0) + 1)
  const largest = Math.max(...sizes.values())
  return left.findLast(({ group }) => sizes.get(group) === largest)
}
