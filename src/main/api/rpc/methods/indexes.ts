import { RpcError } from '../errors.ts'
import { entryOf, filterIndexOf } from '../lookup.ts'
import { method } from '../method.ts'
import { hash, optional, required, string } from '../params.ts'

/** Long enough for the block just connected, so that an index does not flicker out of sync. */
const STATUS_WAIT_MS = 100

export const methods = [
  method({
    name: 'getblockfilter',
    category: 'Blockchain',
    help: "Gives a block's BIP158 filter and its filter header. Needs --blockfilterindex.",
    params: {
      blockhash: required(hash, 'The block.'),
      filtertype: optional(string, 'There is only basic.', 'basic')
    },
    async run({ blockhash, filtertype }, { node }) {
      const { chain } = node
      const index = filterIndexOf(node, filtertype)
      const entry = entryOf(chain, blockhash)
      await index.catchUp(entry.height)
      const [filter, links] = await Promise.all([index.filter(entry), index.links([entry])])
      if (filter && links) return { filter: filter.bytes, header: links[0]!.header }
      if (!chain.contains(entry))
        throw new RpcError('invalid-address-or-key', 'Filter not found. Block was not connected to active chain.')
      const why = index.status.fault ?? 'Block filters are still in the process of being indexed.'
      throw new RpcError('misc', `Filter not found. ${why}`)
    }
  }),

  method({
    name: 'getindexinfo',
    category: 'Util',
    help: 'Says how far each index has come. One that has stopped has an `error`.',
    params: { index_name: optional(string, 'Only the index with this name.') },
    async run({ index_name }, { node: { indexes } }) {
      await indexes.catchUp(STATUS_WAIT_MS)
      const chosen = indexes.status().filter(({ name }) => !index_name || name === index_name)
      return Object.fromEntries(
        chosen.map(({ name, isSynced, height, fault }) => [
          name,
          { synced: isSynced, best_block_height: height, error: fault }
        ])
      )
    }
  })
]
