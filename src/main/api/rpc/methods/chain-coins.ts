import { requireBlocks } from '../../../engine/lookup.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import { method } from '../method.ts'
import { boolean, hash, integer, oneOf, optional, required, unsupported } from '../params.ts'
import { scriptJson } from '../transaction-json.ts'

export const methods = [
  method({
    name: 'gettxout',
    category: 'Blockchain',
    help: 'An unspent output, or null if there is none.',
    params: {
      txid: required(hash, 'The transaction.'),
      n: required(integer, "The output's index."),
      include_mempool: optional(boolean, 'Whether what the mempool makes and spends counts.', true)
    },
    run({ txid, n: vout, include_mempool }, { node }) {
      if (vout < 0 || vout > 0xffffffff) throw new RpcError('misc', 'JSON integer out of range')
      requireBlocks(node.chain)
      const mempool = include_mempool ? node.mempool : undefined
      return node.chain.withCoins(async (coins) => {
        const [mined] = await coins.get([{ txid, vout }])
        const output = mined ?? mempool?.get(txid)?.tx.outputs[vout]
        if (!output || mempool?.spenderOf({ txid, vout })) return null
        return {
          bestblock: coins.tip.hash,
          confirmations: mined ? coins.tip.height - mined.height + 1 : 0,
          value: btc(output.value),
          scriptPubKey: scriptJson(output.script, node.network),
          coinbase: mined?.isCoinbase ?? false
        }
      })
    }
  }),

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
      const stats = await chain.coinStats(signal, { withHash: hash_type !== 'none' })
      return {
        height: stats.entry.height,
        bestblock: stats.entry.hash,
        txouts: stats.txouts,
        bogosize: stats.bogosize,
        hash_serialized_3: stats.hashSerialized,
        total_amount: btc(stats.totalAmount),
        transactions: stats.transactions,
        disk_size: stats.diskSize
      }
    }
  })
]
