import type { BitcoinNode } from '../../../engine/node.ts'
import { modifiedTotalOf, type MempoolEntry } from '../../../mempool/entry.ts'
import type { Mempool } from '../../../mempool/mempool.ts'
import type { Hash } from '../../../primitives/hash.ts'
import { timeSlicer } from '../../../primitives/time-slice.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import { method, type RpcMethod } from '../method.ts'
import { arrayOf, boolean, hash, integer, objectOf, optional, required } from '../params.ts'

const txidParam = required(hash, 'The id of a transaction in the mempool.')
const verboseParam = optional(boolean, 'Whether to describe each transaction, keyed by its id.', false)

export function mempoolOf({ mempool }: BitcoinNode): Mempool {
  if (!mempool)
    throw new RpcError('client-mempool-disabled', 'Not available in light mode (--spv), which has no mempool')
  return mempool
}

function entryOf(mempool: Mempool, txid: Hash): MempoolEntry {
  const entry = mempool.get(txid)
  if (!entry) throw new RpcError('invalid-address-or-key', 'Transaction not in mempool')
  return entry
}

function idsOf(entries: readonly MempoolEntry[]): Hash[] {
  return entries.map(({ txid }) => txid)
}

function entryJson(node: BitcoinNode, entry: MempoolEntry): object {
  const [ancestors, descendants] = [entry.ancestors(), entry.descendants()]
  const [above, below] = [modifiedTotalOf(ancestors), modifiedTotalOf(descendants)]
  return {
    vsize: entry.vsize,
    weight: entry.tx.weight,
    time: entry.time,
    height: entry.height,
    descendantcount: descendants.size,
    descendantsize: below.vsize,
    ancestorcount: ancestors.size,
    ancestorsize: above.vsize,
    wtxid: entry.wtxid,
    chunkweight: entry.chunk.weight,
    fees: {
      base: btc(entry.fee),
      modified: btc(entry.modifiedFee),
      ancestor: btc(above.fee),
      descendant: btc(below.fee),
      chunk: btc(entry.chunk.fee)
    },
    depends: idsOf(entry.parents).sort(),
    spentby: idsOf(entry.children).sort(),
    unbroadcast: mempoolOf(node).isUnbroadcast(entry.txid),
    'bip125-replaceable': node.options.deprecatedrpc?.includes('bip125') ? entry.signalsReplacement : undefined
  }
}

/** Describing a full mempool takes seconds, and what leaves it meanwhile is left out. */
async function listJson(node: BitcoinNode, entries: readonly MempoolEntry[], verbose: boolean): Promise<object> {
  if (!verbose) return idsOf(entries)
  const described: Record<Hash, object> = {}
  const pause = timeSlicer()
  for (const txid of idsOf(entries)) {
    const entry = mempoolOf(node).get(txid)
    if (entry) described[txid] = entryJson(node, entry)
    await pause()
  }
  return described
}

function relativesMethod(relation: 'ancestors' | 'descendants'): RpcMethod {
  return method({
    name: `getmempool${relation}`,
    category: 'Blockchain',
    help: `A transaction's ${relation} in the mempool.`,
    params: { txid: txidParam, verbose: verboseParam },
    run({ txid, verbose }, { node }) {
      const [, ...relatives] = entryOf(mempoolOf(node), txid)[relation]()
      return listJson(node, relatives, verbose)
    }
  })
}

export const methods = [
  method({
    name: 'getrawmempool',
    category: 'Blockchain',
    help: 'The transactions in the mempool, in the order in which they would be mined.',
    params: {
      verbose: verboseParam,
      mempool_sequence: optional(boolean, 'Whether to add a number that rises with each change of the mempool.', false)
    },
    run({ verbose, mempool_sequence: withSequence }, { node }) {
      if (verbose && withSequence)
        throw new RpcError('invalid-parameter', 'Verbose results cannot contain mempool sequence values.')
      const mempool = mempoolOf(node)
      const entries = mempool.inMiningOrder()
      return withSequence
        ? { txids: idsOf(entries), mempool_sequence: mempool.sequence }
        : listJson(node, entries, verbose)
    }
  }),

  method({
    name: 'getmempoolentry',
    category: 'Blockchain',
    help: 'The size, fees and relatives of a transaction in the mempool.',
    params: { txid: txidParam },
    run: ({ txid }, { node }) => entryJson(node, entryOf(mempoolOf(node), txid))
  }),

  method({
    name: 'getmempoolcluster',
    category: 'Blockchain',
    help: "A transaction's cluster, as the chunks in which it would be mined.",
    params: { txid: txidParam },
    run({ txid }, { node }) {
      const { cluster } = entryOf(mempoolOf(node), txid).chunk
      return {
        clusterweight: cluster.reduce((sum, { weight }) => sum + weight, 0),
        txcount: cluster.reduce((sum, { entries }) => sum + entries.length, 0),
        chunks: cluster.map(({ fee, weight, entries }) => ({
          chunkfee: btc(fee),
          chunkweight: weight,
          txs: idsOf(entries)
        }))
      }
    }
  }),

  relativesMethod('ancestors'),
  relativesMethod('descendants'),

  method({
    name: 'gettxspendingprevout',
    category: 'Blockchain',
    help: 'Which transaction in the mempool, if any, spends each of these outputs.',
    params: {
      outputs: required(
        arrayOf(objectOf({ txid: required(hash, 'The transaction.'), vout: required(integer, "The output's index.") })),
        'The outputs to look for.'
      ),
      options: optional(
        objectOf({
          mempool_only: optional(boolean, 'If false, the call fails unless the mempool spends every one.', true),
          return_spending_tx: optional(boolean, 'Whether to give each spender as hex too.', false)
        }),
        'Options.',
        {}
      )
    },
    run({ outputs, options }, { node }) {
      if (outputs.length === 0) throw new RpcError('invalid-parameter', 'Invalid parameter, outputs are missing')
      if (outputs.some(({ vout }) => vout < 0 || vout >= 2 ** 32))
        throw new RpcError('invalid-parameter', 'Invalid parameter, vout is out of range')
      return outputs.map((output) => {
        const spender = mempoolOf(node).spenderOf(output)
        if (!spender && !options.mempool_only)
          throw new RpcError(
            'misc',
            `Nothing in the mempool spends ${output.txid}:${output.vout}, and mined spends have no index`
          )
        const spendingtx = options.return_spending_tx ? spender?.tx.toBytes() : undefined
        return { ...output, spendingtxid: spender?.txid, spendingtx }
      })
    }
  })
]
