import type { ChainStatus, ChainTip, DeploymentView } from '../../../shared/contract/chain.ts'
import type { Result } from '../../../shared/contract/contract.ts'
import { CodedError } from '../../../shared/errors.ts'
import type { Chain } from '../../chain/chain.ts'
import { deploymentSince, deploymentState } from '../../consensus/deployments.ts'
import type { BitcoinNode } from '../node.ts'
import { canMine } from '../private/chainspec.ts'

const MOST_TIPS = 1000

export function chainStatus({ chain, peers, sync, light, indexes, warnings }: BitcoinNode): ChainStatus {
  const { height, hash, time } = chain.tip
  const { progress, isInitialSync, sizeOnDisk, firstStoredHeight } = chain
  const { headers, isPaused, isStale, blocksPerSecond, bytesPerSecond, secondsLeft } = sync.status
  return {
    ...{ height, hash, time, progress, isInitialSync, sizeOnDisk, firstStoredHeight },
    ...{ headers, isPaused, blocksPerSecond, bytesPerSecond, secondsLeft },
    // Where blocks are mined by hand, a quiet spell means nothing.
    isStale: isStale && !canMine(chain.network),
    peers: peers.peers.length,
    connectionProblem: peers.lastFailure,
    waitingFor: light?.status.waitingFor,
    indexes: indexes.status(),
    audit: chain.audit,
    fault: chain.fault?.message,
    warnings: warnings.current
  }
}

export async function checkAgain({ chain, sync }: BitcoinNode, hash: string): Promise<Result<'chain.checkAgain'>> {
  const entry = chain.entry(hash)
  if (!entry) throw new CodedError('not-found', 'This block is not known.')
  await chain.reconsider(entry)
  sync.askAllForHeaders()
  return { verdict: entry.isInvalid ? 'invalid' : chain.contains(entry) ? 'valid' : 'pending' }
}

export function chainTips(chain: Chain): ChainTip[] {
  return chain
    .tips()
    .filter(({ status }, index) => index < MOST_TIPS || status === 'active')
    .map(({ entry: { hash, height }, branchLength, status }) => ({ hash, height, branchLength, status }))
}

/** As they stand for the next block. */
export function deployments({ network, tip }: Chain): DeploymentView[] {
  const buried = Object.entries(network.activationHeights).map(([name, height]): DeploymentView => ({
    name,
    height,
    state: tip.height + 1 >= height ? 'active' : 'defined'
  }))
  const signalled = network.deployments.map((deployment): DeploymentView => {
    const state = deploymentState(deployment, tip)
    const height = state === 'defined' ? undefined : deploymentSince(deployment, tip)
    return { name: deployment.name, bit: deployment.bit, state, height }
  })
  // Taproot's rules are applied from genesis, so it has neither a height nor a vote.
  return [...buried, { name: 'taproot', state: 'active' }, ...signalled]
}
