import type { Chain } from '../../chain/chain.ts'
import type { Indexes } from '../../chain/indexes/indexes.ts'
import type { PeerManager } from '../../p2p/peer-manager.ts'
import type { Peer } from '../../p2p/peer.ts'
import type { Command } from '../../p2p/wire/messages.ts'
import { Service } from '../../p2p/wire/services.ts'
import type { Sync } from '../sync.ts'
import { BloomService } from './bloom-service.ts'
import { FilterService } from './filter-service.ts'

interface Offered {
  peerblockfilters: boolean
  peerbloomfilters: boolean
}

export interface LightServiceOptions extends Offered {
  chain: Chain
  peers: PeerManager
  sync: Sync
  indexes: Indexes
}

/** The service bits to advertise. */
export function lightServices({ peerblockfilters, peerbloomfilters }: Offered): bigint {
  return (peerblockfilters ? Service.COMPACT_FILTERS : 0n) | (peerbloomfilters ? Service.BLOOM : 0n)
}

function refuse(peer: Peer, commands: readonly Command[]): void {
  for (const command of commands) peer.handle(command, () => peer.drop(`It sent ${command}, which we do not serve`))
}

/** Answers light clients on every peer from now on, and drops those that ask for a service that is off (BIP111). */
export function serveLightClients({ chain, peers, sync, indexes, ...offered }: LightServiceOptions): void {
  const filters = offered.peerblockfilters && indexes.filters ? new FilterService(chain, indexes.filters) : undefined
  const bloom = new BloomService(offered.peerbloomfilters)
  sync.filtering = bloom
  peers.on('peer', (peer) => {
    if (filters) filters.serve(peer)
    else refuse(peer, ['getcfilters', 'getcfheaders', 'getcfcheckpt'])
    if (bloom.isOfferedTo(peer)) bloom.serve(peer)
    else refuse(peer, ['filterload', 'filteradd', 'filterclear'])
  })
}
