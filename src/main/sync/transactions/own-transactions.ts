import type { Peer } from '../../p2p/peer.ts'

/**
 * Whether the peer may be told of a transaction in a way that shows it to be ours. Anybody can be inbound, so those
 * are told only when no peer that we chose takes transactions.
 */
export function mayLearnOurs(peer: Peer, all: Iterable<Peer>): boolean {
  return !peer.inbound || [...all].every(({ inbound, relay }) => inbound || !relay)
}
