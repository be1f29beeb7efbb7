import type { Network } from '../primitives/network.ts'
import { decodeCompact, encodeCompact } from '../primitives/target.ts'
import type { ChainLink } from './chain-link.ts'

/** The bits that a child of `parent` must carry. `time` is the child's, and matters on test networks only. */
export function nextBits(network: Network, parent: ChainLink, time: number): number {
  const height = parent.height + 1
  if (height % network.retargetBlocks !== 0)
    return network.allowMinDifficultyBlocks ? testNetworkBits(network, parent, time) : parent.bits
  if (network.noRetargeting) return parent.bits

  const first = parent.ancestor(height - network.retargetBlocks)!
  // BIP94: a period's first block always has the real difficulty, while its last may be an easy one.
  return retarget(network, network.bip94 ? first.bits : parent.bits, parent.time - first.time)
}

/** After two intervals with no block, one may be mined at the easiest target. Later ones return to the real one. */
function testNetworkBits(network: Network, parent: ChainLink, time: number): number {
  const easiest = encodeCompact(network.powLimit)
  if (time > parent.time + 2 * network.blockInterval) return easiest
  let link = parent
  while (link.height % network.retargetBlocks !== 0 && link.bits === easiest) link = link.parent!
  return link.bits
}

/** Scales a target by how long its period took, at most fourfold either way. */
export function retarget(network: Network, bits: number, seconds: number): number {
  const planned = network.retargetBlocks * network.blockInterval
  const taken = Math.min(Math.max(seconds, Math.floor(planned / 4)), planned * 4)
  const target = (decodeCompact(bits).target * BigInt(taken)) / BigInt(planned)
  return encodeCompact(target < network.powLimit ? target : network.powLimit)
}

/** Whether some timestamps could lead from `oldBits` to `newBits` at `height`. It needs no earlier headers. */
export function permittedTransition(network: Network, height: number, oldBits: number, newBits: number): boolean {
  if (network.allowMinDifficultyBlocks) return true
  if (height % network.retargetBlocks !== 0) return newBits === oldBits
  const targetAfter = (seconds: number): bigint => decodeCompact(retarget(network, oldBits, seconds)).target
  const { target } = decodeCompact(newBits)
  return target >= targetAfter(0) && target <= targetAfter(Infinity)
}
