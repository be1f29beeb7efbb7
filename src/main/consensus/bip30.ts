// BIP30: a transaction may not have the id of an earlier one that still has unspent outputs.
import type { Network } from '../primitives/network.ts'
import type { ChainLink } from './chain-link.ts'

/** Some coinbases from before BIP34 happen to start with a later height. This is the first that could repeat. */
const FIRST_REPEATABLE_HEIGHT = 1_983_702

/**
 * - `exempt`: one of the two old blocks whose coinbase replaces an earlier one.
 * - `unchecked`: BIP34 is known to keep ids unique here, and Bitcoin Core does not look.
 * - `implied`: the rule applies, but every coinbase so far has had its height in it. A repeat would have to spend
 *   coins that are gone, so only a block that fails anyway can break the rule.
 * - `checked`: every output must be looked up.
 */
export type Bip30Duty = 'exempt' | 'unchecked' | 'implied' | 'checked'

export function bip30Duty(network: Network, block: Pick<ChainLink, 'hash' | 'height'>, parent: ChainLink): Bip30Duty {
  if (network.repeatedCoinbases[block.height] === block.hash) return 'exempt'
  const { bip34 } = network.activationHeights
  if (bip34 <= 1) return 'implied'
  const afterKnownBip34 = network.bip34Hash !== undefined && parent.ancestor(bip34)?.hash === network.bip34Hash
  return afterKnownBip34 && block.height < FIRST_REPEATABLE_HEIGHT ? 'unchecked' : 'checked'
}
