import { requireBlocks } from '../../../engine/lookup.ts'
import { btc } from '../json.ts'
import { method } from '../method.ts'
import { boolean, oneOf, optional, unsupported } from '../params.ts'

export const methods = [
  method({
    name: 'gettxoutsetinfo',
    category: 'Blockchain',
    help: 'Counts, sums and hashes the unspent outputs. It reads them all, which takes long on a large chain.',
    params: {
      hash_type: optional(oneOf('hash_serialized_3', 'none'), 'hash_serialized_3 or none.', 'hash_serialized_3'),
      hash_or_height: unsupported(),
      use_index: optional(boolean, 'Whether an index may be used. There is none.', true)
    },
    async run({ hash_type }, { node: { chain }, signal }) {
      requireBlocks(chain)
      const stats = await chain.coinStats(signal)
      return {
        height: stats.entry.height,
        bestblock: stats.entry.hash,
        txouts: stats.txouts,
        bogosize: stats.bogosize,
        hash_serialized_3: hash_type === 'none' ? undefined : stats.hashSerialized,
        total_amount: btc(stats.totalAmount),
        transactions: stats.transactions,
        disk_size: stats.diskSize
      }
    }
  })
]
