// BIP9: soft forks that miners signal for in the block version.
import type { Deployment, Network } from '../primitives/network.ts'
import type { ChainLink } from './chain-link.ts'

export type DeploymentState = 'defined' | 'started' | 'locked_in' | 'active' | 'failed'

const TOP_MASK = 0xe0000000
const TOP_BITS = 0x20000000

/** The state that follows each period's last block. An entry lives as long as its header does. */
const stateCaches = new WeakMap<Deployment, WeakMap<ChainLink, DeploymentState>>()

export function signals({ bit }: Deployment, version: number): boolean {
  return (version & TOP_MASK) === TOP_BITS && ((version >> bit) & 1) === 1
}

/** Whether each block of `link`'s period signals, from the period's first block up to `link`. */
export function periodSignals(deployment: Deployment, link: ChainLink): boolean[] {
  const votes: boolean[] = []
  const first = link.height - (link.height % deployment.period)
  for (let at: ChainLink | undefined = link; at && at.height >= first; at = at.parent)
    votes.push(signals(deployment, at.version))
  return votes.reverse()
}

function periodEndAtOrBefore({ period }: Deployment, link: ChainLink | undefined): ChainLink | undefined {
  return link?.ancestor(link.height - ((link.height + 1) % period))
}

function stateAfter(deployment: Deployment, state: DeploymentState, periodEnd: ChainLink): DeploymentState {
  switch (state) {
    case 'defined':
      return periodEnd.medianTime >= deployment.startTime ? 'started' : state
    case 'started':
      if (periodSignals(deployment, periodEnd).filter(Boolean).length >= deployment.threshold) return 'locked_in'
      return periodEnd.medianTime >= deployment.timeout ? 'failed' : state
    case 'locked_in':
      return periodEnd.height + 1 >= deployment.minActivationHeight ? 'active' : state
    default:
      return state
  }
}

/** The state for a child of `parent`; genesis has no parent. */
export function deploymentState(deployment: Deployment, parent: ChainLink | undefined): DeploymentState {
  const cache = stateCaches.get(deployment) ?? new WeakMap<ChainLink, DeploymentState>()
  stateCaches.set(deployment, cache)

  const unknown: ChainLink[] = []
  let end = periodEndAtOrBefore(deployment, parent)
  for (; end && !cache.has(end); end = end.ancestor(end.height - deployment.period)) unknown.push(end)

  let state = (end && cache.get(end)) ?? 'defined'
  for (const periodEnd of unknown.reverse()) cache.set(periodEnd, (state = stateAfter(deployment, state, periodEnd)))
  return state
}

/** The height of the first block in the state that a child of `parent` has. */
export function deploymentSince(deployment: Deployment, parent: ChainLink | undefined): number {
  const state = deploymentState(deployment, parent)
  let since = 0
  if (state === 'defined') return since
  let end = periodEndAtOrBefore(deployment, parent)
  for (; end && deploymentState(deployment, end) === state; end = end.ancestor(end.height - deployment.period))
    since = end.height + 1
  return since
}

/** The version for a child of `parent`, which signals for every deployment under way. */
export function nextBlockVersion(network: Network, parent: ChainLink): number {
  return network.deployments
    .filter((deployment) => ['started', 'locked_in'].includes(deploymentState(deployment, parent)))
    .reduce((version, { bit }) => version | (1 << bit), TOP_BITS)
}
