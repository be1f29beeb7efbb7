import { RuleError } from '../../../consensus/rule-error.ts'
import { Block } from '../../../primitives/block.ts'
import { BlockHeader } from '../../../primitives/block-header.ts'
import { requireBlocks } from '../../../engine/lookup.ts'
import { RpcError } from '../errors.ts'
import { decodeStart, entryOf } from '../lookup.ts'
import { method } from '../method.ts'
import { hash, optional, required, string } from '../params.ts'

export const methods = [
  method({
    name: 'submitblock',
    category: 'Mining',
    help: 'Processes a block fully. Gives null if it was accepted, and otherwise the reason, as in BIP22.',
    params: {
      hexdata: required(string, 'The block, in hex.'),
      dummy: optional(string, "BIP22's second argument, which has no effect.")
    },
    run({ hexdata }, { node: { chain } }) {
      requireBlocks(chain)
      return chain.submitBlock(decodeStart(hexdata, Block.read, 'Block decode failed'))
    }
  }),

  method({
    name: 'submitheader',
    category: 'Mining',
    help: 'Adds a header whose parent is known. It fails, with the reason, if the header is invalid.',
    params: { hexdata: required(string, 'The header, in hex.') },
    run({ hexdata }, { node: { chain } }) {
      const header = decodeStart(hexdata, BlockHeader.read, 'Block header decode failed')
      if (!chain.entry(header.previousHash))
        throw new RpcError('verify', `Must submit previous header (${header.previousHash}) first`)
      try {
        chain.addHeaders([header])
      } catch (error) {
        throw error instanceof RuleError ? new RpcError('verify', error.code) : error
      }
    }
  }),

  method({
    name: 'invalidateblock',
    category: 'Blockchain',
    help: 'Treats a block as invalid until it is reconsidered, and moves to the best chain without it.',
    params: { blockhash: required(hash, 'The block.') },
    async run({ blockhash }, { node: { chain } }) {
      await chain.invalidate(entryOf(chain, blockhash))
    }
  }),

  method({
    name: 'preciousblock',
    category: 'Blockchain',
    help: 'Treats a block as if it had come before all others with the same work.',
    params: { blockhash: required(hash, 'The block.') },
    async run({ blockhash }, { node: { chain } }) {
      requireBlocks(chain)
      await chain.prefer(entryOf(chain, blockhash))
    }
  }),

  method({
    name: 'reconsiderblock',
    category: 'Blockchain',
    help: 'Forgets that a block, its ancestors and its descendants are invalid, and moves to the best chain.',
    params: { blockhash: required(hash, 'The block.') },
    async run({ blockhash }, { node: { chain } }) {
      await chain.reconsider(entryOf(chain, blockhash))
    }
  })
]
