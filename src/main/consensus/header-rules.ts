import type { BlockHeader } from '../primitives/block-header.ts'
import type { BuriedFork, Network } from '../primitives/network.ts'
import type { ChainLink } from './chain-link.ts'
import { nextBits } from './difficulty.ts'
import { RuleError } from './rule-error.ts'

const MAX_TIME_WARP = 600

/** The lowest block version that each fork allows (BIP34, BIP66, BIP65). */
const VERSION_FLOORS: readonly [BuriedFork, number][] = [
  ['bip34', 2],
  ['dersig', 3],
  ['cltv', 4]
]

export function isActive(network: Network, fork: BuriedFork, height: number): boolean {
  return height >= network.activationHeights[fork]
}

export function checkProofOfWork(network: Network, header: BlockHeader): void {
  if (!header.hasProofOfWork(network.powLimit)) throw new RuleError('high-hash', 'proof of work failed', 'bad-header')
}

/** The earliest time that a child of `parent` may carry. */
export function earliestTime(network: Network, parent: ChainLink): number {
  return Math.max(parent.medianTime + 1, timeWarpFloor(network, parent))
}

/** BIP94: a period may start at most ten minutes before the last one ended. */
function timeWarpFloor(network: Network, parent: ChainLink): number {
  return network.bip94 && (parent.height + 1) % network.retargetBlocks === 0 ? parent.time - MAX_TIME_WARP : 0
}

/** Every header rule but proof of work, in Bitcoin Core's order, so that the reasons agree. */
export function checkHeaderInContext(network: Network, header: BlockHeader, parent: ChainLink, now: number): void {
  const height = parent.height + 1
  const refuse = (code: string, detail: string): RuleError => new RuleError(code, detail, 'bad-header')

  if (header.bits !== nextBits(network, parent, header.time))
    throw refuse('bad-diffbits', 'the target is not the one due')

  const checkpoint = network.checkpoints[height]
  if (checkpoint !== undefined && checkpoint !== header.hash)
    throw refuse('checkpoint-mismatch', `block ${height} must be ${checkpoint}`)

  if (header.time <= parent.medianTime) throw refuse('time-too-old', 'the time is not after the median time')
  if (header.time < timeWarpFloor(network, parent))
    throw refuse('time-timewarp-attack', 'the period starts too long before the last one ended')
  if (!header.hasValidTimestamp(now))
    throw new RuleError('time-too-new', 'the time is over two hours ahead of our clock', 'too-early')

  if (VERSION_FLOORS.some(([fork, floor]) => header.version < floor && isActive(network, fork, height))) {
    const version = (header.version >>> 0).toString(16).padStart(8, '0')
    throw refuse(`bad-version(0x${version})`, 'the version is outdated')
  }
}
