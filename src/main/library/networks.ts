import { CodedError } from '../../shared/errors.ts'
import type { Network } from '../primitives/network.ts'
import { NETWORKS, type NetworkName } from '../primitives/networks.ts'

export function networkOf(network: Network | NetworkName): Network {
  if (typeof network === 'object') return network
  if (Object.hasOwn(NETWORKS, network)) return NETWORKS[network]
  throw new CodedError(
    'no-such-network',
    `The network must be one of ${Object.keys(NETWORKS).join(', ')}, not ${network}`
  )
}
