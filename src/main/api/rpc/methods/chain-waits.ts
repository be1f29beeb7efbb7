import { waitForTip } from '../../../chain/wait-for-tip.ts'
import type { HeaderEntry } from '../../../store/header-entry.ts'
import { RpcError } from '../errors.ts'
import { method, type RpcContext } from '../method.ts'
import { hash, integer, optional, required } from '../params.ts'

const timeoutParam = optional(integer, 'Milliseconds after which to give the tip anyway; 0 for no limit.', 0)

async function tipWhen(
  isAwaited: (tip: HeaderEntry) => boolean,
  timeout: number,
  { node, signal }: RpcContext
): Promise<object> {
  if (timeout < 0) throw new RpcError('misc', 'The timeout cannot be negative')
  const tip = await waitForTip(node.chain, isAwaited, { timeoutMs: timeout || Infinity, signal })
  return { hash: tip.hash, height: tip.height }
}

export const methods = [
  method({
    name: 'waitfornewblock',
    category: 'Blockchain',
    help: 'Waits for the tip to change, and gives it.',
    params: { timeout: timeoutParam, current_tip: optional(hash, 'The tip that the caller knows.') },
    run({ timeout, current_tip: given }, context) {
      const known = given ?? context.node.chain.tip.hash
      return tipWhen((tip) => tip.hash !== known, timeout, context)
    }
  }),

  method({
    name: 'waitforblock',
    category: 'Blockchain',
    help: 'Waits for a block to be the tip, and gives the tip.',
    params: { blockhash: required(hash, 'The block.'), timeout: timeoutParam },
    run: ({ blockhash, timeout }, context) => tipWhen((tip) => tip.hash === blockhash, timeout, context)
  }),

  method({
    name: 'waitforblockheight',
    category: 'Blockchain',
    help: 'Waits for the chain to reach a height, and gives the tip.',
    params: { height: required(integer, 'The height.'), timeout: timeoutParam },
    run: ({ height, timeout }, context) => tipWhen((tip) => tip.height >= height, timeout, context)
  })
]
