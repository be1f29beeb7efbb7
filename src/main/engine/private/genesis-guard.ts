import type { Chain } from '../../chain/chain.ts'
import type { PeerManager } from '../../p2p/peer-manager.ts'
import type { Log } from '../../primitives/log.ts'
import { isPrivate } from './chainspec.ts'

/** Two private networks can be given the same magic. A locator ends at its owner's genesis, and so tells them apart. */
export function guardGenesis({ chain, peers, log }: { chain: Chain; peers: PeerManager; log: Log }): void {
  if (!isPrivate(chain.network)) return
  let lastReason = ''
  peers.on('peer', (peer) =>
    peer.handle('getheaders', ({ locator }) => {
      if (locator.length === 0 || locator.some((hash) => chain.entry(hash))) return
      const reason = `The peer has a different genesis block: ${locator.at(-1)}, and ours is ${chain.genesis.hash}`
      if (reason !== lastReason) log.warn(`Parting from ${peer.address}. ${reason}`)
      peer.drop((lastReason = reason))
    })
  )
}
