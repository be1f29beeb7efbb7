import { checkBlockContent, checkBlockInContext } from '../consensus/block-rules.ts'
import { checkHeaderInContext } from '../consensus/header-rules.ts'
import { RuleError } from '../consensus/rule-error.ts'
import { blockScriptFlags } from '../consensus/script-flags.ts'
import type { Block } from '../primitives/block.ts'
import type { ChainState } from './chain-state.ts'
import { checkScripts } from './script-checks.ts'

/** Every check, proof of work aside, of a block that would follow the tip. The caller holds the lock. */
export async function testBlock(state: ChainState, block: Block): Promise<void> {
  const { network, coins, clock } = state
  const { tip } = state.active
  if (block.header.previousHash !== tip.hash)
    throw new RuleError('inconclusive-not-best-prevblk', 'the parent is not the tip', 'orphan')
  checkBlockContent(block)
  checkHeaderInContext(network, block.header, tip, clock.now())
  checkBlockInContext(network, block, tip)
  const flags = blockScriptFlags(network, tip.height + 1)
  const applied = await coins.apply(block, tip, flags)
  coins.revertRecent(block, applied.spent)
  await checkScripts(state, block, applied, flags)
}
