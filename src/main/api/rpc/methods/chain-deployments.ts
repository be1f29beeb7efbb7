import { deploymentSince, deploymentState, periodSignals } from '../../../consensus/deployments.ts'
import { isActive } from '../../../consensus/header-rules.ts'
import { blockScriptFlags } from '../../../consensus/script-flags.ts'
import type { BuriedFork, Deployment } from '../../../primitives/network.ts'
import { ScriptFlag } from '../../../script/flags.ts'
import type { HeaderEntry } from '../../../store/header-entry.ts'
import { entryOf } from '../lookup.ts'
import { method } from '../method.ts'
import { hash, optional } from '../params.ts'

const BURIED: Record<string, BuriedFork> = {
  bip34: 'bip34',
  bip66: 'dersig',
  bip65: 'cltv',
  csv: 'csv',
  segwit: 'segwit'
}
const NO_TIMEOUT = 2n ** 63n - 1n

function votesJson(deployment: Deployment, entry: HeaderEntry, isOpen: boolean): object {
  const { period, threshold } = deployment
  const votes = periodSignals(deployment, entry)
  const count = votes.filter(Boolean).length
  const possible = count + period - votes.length >= threshold
  return {
    statistics: { period, elapsed: votes.length, count, ...(isOpen && { threshold, possible }) },
    signalling: votes.map((vote) => (vote ? '#' : '-')).join('')
  }
}

function bip9Json(deployment: Deployment, entry: HeaderEntry): object {
  const status = deploymentState(deployment, entry.parent)
  const next = deploymentState(deployment, entry)
  const isSignalling = status === 'started' || status === 'locked_in'
  return {
    type: 'bip9',
    height: next === 'active' ? deploymentSince(deployment, entry) : undefined,
    active: next === 'active',
    bip9: {
      bit: isSignalling ? deployment.bit : undefined,
      start_time: deployment.startTime,
      timeout: deployment.timeout === Infinity ? NO_TIMEOUT : deployment.timeout,
      min_activation_height: deployment.minActivationHeight,
      status,
      since: deploymentSince(deployment, entry.parent),
      status_next: next,
      ...(isSignalling && votesJson(deployment, entry, status === 'started'))
    }
  }
}

export const methods = [
  method({
    name: 'getdeploymentinfo',
    category: 'Blockchain',
    help: "The script flags of a block, and each soft fork's state. `active` is about the block after it.",
    params: { blockhash: optional(hash, 'The block. The default is the tip.') },
    run({ blockhash }, { node: { chain, network } }) {
      const entry = blockhash ? entryOf(chain, blockhash) : chain.tip
      const flags = blockScriptFlags(network, entry.height, entry.hash)
      const buried = Object.entries(BURIED).map(([name, fork]) => [
        name,
        { type: 'buried', active: isActive(network, fork, entry.height + 1), height: network.activationHeights[fork] }
      ])
      const signalled = network.deployments.map((deployment) => [deployment.name, bip9Json(deployment, entry)])
      return {
        hash: entry.hash,
        height: entry.height,
        script_flags: Object.entries(ScriptFlag)
          .flatMap(([name, flag]) => (flags & flag ? [name] : []))
          .sort(),
        deployments: Object.fromEntries([...buried, ...signalled])
      }
    }
  })
]
