import { headerJson } from '../block-json.ts'
import { RpcError } from '../errors.ts'
import { entryOf } from '../lookup.ts'
import { method } from '../method.ts'
import { boolean, hash, integer, optional, required } from '../params.ts'

export const methods = [
  method({
    name: 'getblockhash',
    category: 'Blockchain',
    help: 'The hash of the block at a height of the active chain.',
    params: { height: required(integer, 'The height.') },
    run({ height }, { node }) {
      const entry = node.chain.entryAt(height)
      if (!entry) throw new RpcError('invalid-parameter', 'Block height out of range')
      return entry.hash
    }
  }),

  method({
    name: 'getblockheader',
    category: 'Blockchain',
    help: 'A header with its place in the chain. Off the active chain, its confirmations are -1.',
    params: { blockhash: required(hash, 'The block.'), verbose: optional(boolean, 'False gives hex.', true) },
    run({ blockhash, verbose }, { node: { chain } }) {
      const entry = entryOf(chain, blockhash)
      return verbose ? headerJson(chain, entry) : entry.header.toHex()
    }
  })
]
