import type { Chain } from '../../../chain/chain.ts'
import { blockStats } from '../../../engine/block-stats.ts'
import { transactionWindow } from '../../../engine/chain-stats.ts'
import { requireBlocks } from '../../../engine/lookup.ts'
import type { Hash } from '../../../primitives/hash.ts'
import type { HeaderEntry } from '../../../store/header-entry.ts'
import { RpcError } from '../errors.ts'
import { float } from '../json.ts'
import { activeEntryOf, entryOf } from '../lookup.ts'
import { method } from '../method.ts'
import { arrayOf, hash, integer, optional, required, string, type Kind } from '../params.ts'

const MONTH = 30 * 24 * 60 * 60

const hashOrHeight: Kind<Hash | number> = {
  type: 'json',
  parse: (value, name) => (typeof value === 'string' ? hash : integer).parse(value, name)
}

function blockAt(chain: Chain, place: Hash | number): HeaderEntry {
  if (typeof place === 'string') return entryOf(chain, place)
  const entry = place >= 0 && chain.entryAt(place)
  if (!entry) throw new RpcError('invalid-parameter', `The height must be from 0 to ${chain.tip.height}, not ${place}`)
  return entry
}

export const methods = [
  method({
    name: 'getblockstats',
    category: 'Blockchain',
    help: "Figures about a block's transactions. Fees are in satoshis, and rates in sat/vB.",
    params: {
      hash_or_height: required(hashOrHeight, "The block's hash or height."),
      stats: optional(arrayOf(string), 'The names of the figures wanted. The default is all.', [])
    },
    async run({ hash_or_height: place, stats: names }, { node: { chain } }) {
      const stats = await blockStats(chain, blockAt(chain, place))
      const unknown = names.find((name) => !Object.hasOwn(stats, name))
      if (unknown !== undefined) throw new RpcError('invalid-parameter', `There is no figure named '${unknown}'`)
      return names.length === 0 ? stats : Object.fromEntries(names.map((name) => [name, stats[name]]))
    }
  }),

  method({
    name: 'getchaintxstats',
    category: 'Blockchain',
    help: 'How many transactions the chain has, and how many came in a window of blocks.',
    params: {
      nblocks: optional(integer, "The window's length. The default is a month's blocks."),
      blockhash: optional(hash, 'Its last block. The default is the tip.')
    },
    run({ nblocks, blockhash }, { node: { chain, network } }) {
      requireBlocks(chain)
      const end = blockhash ? activeEntryOf(chain, blockhash) : chain.tip
      const most = Math.max(0, end.height - 1)
      const blocks = nblocks ?? Math.min(most, Math.floor(MONTH / network.blockInterval))
      if (blocks < 0 || blocks > most) throw new RpcError('invalid-parameter', `nblocks must be from 0 to ${most}`)
      const { seconds, count } = transactionWindow(end, blocks)
      return {
        time: end.time,
        txcount: end.chainTxCount,
        window_final_block_hash: end.hash,
        window_final_block_height: end.height,
        window_block_count: blocks,
        ...(blocks > 0 && { window_interval: seconds, window_tx_count: count }),
        txrate: seconds > 0 ? float(count / seconds) : undefined
      }
    }
  })
]
