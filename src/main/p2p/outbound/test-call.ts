import { CodedError, messageOf } from '../../../shared/errors.ts'
import type { Log } from '../../primitives/log.ts'
import { formatEndpoint } from '../endpoint.ts'
import type { Peer } from '../peer.ts'
import type { CallOptions, Switchboard } from '../switchboard.ts'
import type { Endpoint } from '../wire/address-codecs.ts'
import { BLOCK_ONLY_PEERS, FULL_RELAY_PEERS } from './automatic-peers.ts'
import type { Needs } from './needs.ts'

export type AutomaticType = Exclude<CallOptions['type'], 'manual'>

const MOST: Partial<Record<AutomaticType, number>> = {
  'outbound-full-relay': FULL_RELAY_PEERS,
  'block-relay-only': BLOCK_ONLY_PEERS
}

/** Calls a peer once, as if it came from the address book. Resolves once the socket is open or has failed to open. */
export async function callAs(
  { switchboard, needs, slots, log }: { switchboard: Switchboard; needs: Needs; slots: number; log: Log },
  endpoint: Endpoint,
  { type, v2 }: { type: AutomaticType; v2: boolean }
): Promise<void> {
  const taken = [...switchboard.connections].filter((peer) => !peer.inbound && peer.type !== 'manual')
  if (taken.length >= slots || taken.filter((peer) => peer.type === type).length >= (MOST[type] ?? Infinity))
    throw new CodedError('too-many-peers', `There is no free slot for a peer of the type ${type}`)
  const vet = (peer: Peer): void => void (type === 'feeler' || needs.check(peer.services))
  await new Promise<void>((onOpen) => {
    switchboard
      .call(endpoint, { type, v2, vet, onOpen })
      .catch((error: unknown) =>
        onOpen(log.debug(`Cannot connect to ${formatEndpoint(endpoint)}: ${messageOf(error)}`))
      )
  })
}
