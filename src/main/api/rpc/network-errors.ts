import { messageOf } from '../../../shared/errors.ts'
import type { BitcoinNode } from '../../engine/node.ts'
import { hasServices, Service } from '../../p2p/wire/services.ts'
import { errorCode } from '../../primitives/files.ts'
import { RpcError, type RpcCode } from './errors.ts'

/** The network layer's refusals, under Bitcoin Core's codes and, where it has any, in its words. */
const REFUSALS: Record<string, [RpcCode, string?]> = {
  'bad-address': ['invalid-parameter'],
  'already-added': ['client-node-already-added', 'Error: Node already added'],
  'not-added': ['client-node-not-added', 'Error: Node could not be removed. It has not been added previously.'],
  'too-many-peers': ['client-node-capacity-reached'],
  'bad-subnet': ['client-invalid-ip-or-subnet', 'Error: Invalid IP/Subnet'],
  'already-banned': ['client-node-already-added', 'Error: IP/Subnet already banned'],
  'not-banned': [
    'client-invalid-ip-or-subnet',
    'Error: Unban failed. Requested address/subnet was not previously manually banned.'
  ]
}

export async function withCoreErrors(work: () => unknown): Promise<void> {
  try {
    await work()
  } catch (error) {
    const refusal = REFUSALS[errorCode(error) ?? '']
    throw refusal ? new RpcError(refusal[0], refusal[1] ?? messageOf(error)) : error
  }
}

export function checkV2({ peers }: BitcoinNode, isAskedFor: boolean | undefined): void {
  if (isAskedFor && !hasServices(peers.services, Service.P2P_V2))
    throw new RpcError('invalid-parameter', 'Error: v2transport requested but not enabled (see -v2transport)')
}
