import type { BitcoinNode } from '../../../engine/node.ts'
import { totalOf, type MempoolEntry } from '../../../mempool/entry.ts'
import { MAX_ESTIMATE_TARGET } from '../../../mempool/estimator.ts'
import { vsizeOf } from '../../../mempool/fee-rate.ts'
import type { Mempool } from '../../../mempool/mempool.ts'
import * as policy from '../../../mempool/policy.ts'
import type { Hash } from '../../../primitives/hash.ts'
import { timeSlicer } from '../../../primitives/time-slice.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import { method, type RpcMethod } from '../method.ts'
import { arrayOf, boolean, hash, integer, objectOf, optional, required, string } from '../params.ts'

const ESTIMATE_MODES = ['unset', 'economical', 'conservative']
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

function entryJson(mempool: Mempool, entry: MempoolEntry): object {
  const [ancestors, descendants] = [entry.ancestors(), entry.descendants()]
  const [above, below] = [totalOf(ancestors), totalOf(descendants)]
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
      modified: btc(entry.fee),
      ancestor: btc(above.fee),
      descendant: btc(below.fee),
      chunk: btc(entry.chunk.fee)
    },
    depends: idsOf(entry.parents).sort(),
    spentby: idsOf(entry.children).sort(),
    unbroadcast: mempool.unbroadcast.has(entry.txid)
  }
}

/** Describing a full mempool takes seconds, and what leaves it meanwhile is left out. */
async function listJson(mempool: Mempool, entries: readonly MempoolEntry[], verbose: boolean): Promise<object> {
  if (!verbose) return idsOf(entries)
  const described: Record<Hash, object> = {}
  const pause = timeSlicer()
  for (const txid of idsOf(entries)) {
    const entry = mempool.get(txid)
    if (entry) described[txid] = entryJson(mempool, entry)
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
      const mempool = mempoolOf(node)
      const [, ...relatives] = entryOf(mempool, txid)[relation]()
      return listJson(mempool, relatives, verbose)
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
        : listJson(mempool, entries, verbose)
    }
  }),

  method({
    name: 'getmempoolentry',
    category: 'Blockchain',
    help: 'The size, fees and relatives of a transaction in the mempool.',
    params: { txid: txidParam },
    run: ({ txid }, { node }) => entryJson(mempoolOf(node), entryOf(mempoolOf(node), txid))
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
      )
    },
    run({ outputs }, { node }) {
      if (outputs.length === 0) throw new RpcError('invalid-parameter', 'Invalid parameter, outputs are missing')
      if (outputs.some(({ vout }) => vout < 0 || vout >= 2 ** 32))
        throw new RpcError('invalid-parameter', 'Invalid parameter, vout is out of range')
      return outputs.map((output) => ({ ...output, spendingtxid: mempoolOf(node).spenderOf(output)?.txid }))
    }
  }),

  method({
    name: 'getmempoolinfo',
    category: 'Blockchain',
    help: "The mempool's size and limits. Fee rates are in BTC/kvB.",
    run(_, { node }) {
      const mempool = mempoolOf(node)
      return {
        loaded: mempool.isLoaded,
        size: mempool.size,
        bytes: mempool.vsize,
        usage: mempool.usedBytes,
        total_fee: btc(mempool.fees),
        maxmempool: mempool.maxBytes,
        mempoolminfee: btc(mempool.minFeeRate),
        minrelaytxfee: btc(policy.MIN_RELAY_FEE_RATE),
        incrementalrelayfee: btc(policy.INCREMENTAL_FEE_RATE),
        unbroadcastcount: mempool.unbroadcast.size,
        permitbaremultisig: true,
        maxdatacarriersize: policy.MAX_DATA_CARRIER_BYTES,
        limitclustercount: policy.MAX_CLUSTER_COUNT,
        limitclustersize: vsizeOf(policy.MAX_CLUSTER_WEIGHT),
        optimal: true
      }
    }
  }),

  method({
    name: 'estimatesmartfee',
    category: 'Util',
    help: 'The fee rate, in BTC/kvB, to confirm within some blocks. With too little data it gives `errors` instead.',
    params: {
      conf_target: required(integer, `The number of blocks, from 1 to ${MAX_ESTIMATE_TARGET}.`),
      estimate_mode: optional(string, '"conservative" also weighs the longer past.', 'economical')
    },
    run({ conf_target: target, estimate_mode: mode }, { node }) {
      if (target < 1 || target > MAX_ESTIMATE_TARGET)
        throw new RpcError('invalid-parameter', `Invalid conf_target, must be between 1 and ${MAX_ESTIMATE_TARGET}`)
      if (!ESTIMATE_MODES.includes(mode.toLowerCase()))
        throw new RpcError(
          'invalid-parameter',
          `Invalid estimate_mode parameter, must be one of: "${ESTIMATE_MODES.join('", "')}"`
        )
      const { feeRate, blocks } = mempoolOf(node).estimateFeeRate(target, mode.toLowerCase() === 'conservative')
      return feeRate === undefined
        ? { errors: ['Insufficient data or no feerate found'], blocks }
        : { feerate: btc(feeRate), blocks }
    }
  })
]
