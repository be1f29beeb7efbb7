import { MAX_ESTIMATE_TARGET } from '../../../mempool/estimator.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import { method } from '../method.ts'
import { integer, optional, required, string } from '../params.ts'
import { mempoolOf } from './mempool-contents.ts'

const ESTIMATE_MODES = ['unset', 'economical', 'conservative']

export const methods = [
  method({
    name: 'savemempool',
    category: 'Blockchain',
    help: "Saves the mempool now, in Bowline's own format, and gives the file's name.",
    run: async (_, { node }) => ({ filename: await mempoolOf(node).save() })
  }),

  method({
    name: 'getmempoolfeeratediagram',
    category: 'Blockchain',
    help: "The mempool's weight and fees, added up chunk by chunk in the order of mining.",
    run(_, { node }) {
      let [weight, fee] = [0, 0n]
      const corners = mempoolOf(node)
        .chunksInOrder()
        .map((chunk) => ({ weight: (weight += chunk.weight), fee: btc((fee += BigInt(chunk.fee))) }))
      return [{ weight: 0, fee: btc(0) }, ...corners]
    }
  }),

  method({
    name: 'getorphantxs',
    category: 'Blockchain',
    help: "Peers' transactions that wait for a parent.",
    params: { verbosity: optional(integer, '0 gives txids, 1 their sizes and senders, and 2 their hex too.', 0) },
    run({ verbosity }, { node }) {
      if (verbosity < 0 || verbosity > 2) throw new RpcError('invalid-parameter', 'verbosity must be 0, 1 or 2')
      const { orphans } = mempoolOf(node)
      return [...orphans].map((tx) => {
        const { txid, wtxid, size, vsize, weight } = tx
        if (verbosity === 0) return txid
        const from = orphans.peersOf(wtxid).sort((a, b) => a - b)
        return { txid, wtxid, bytes: size, vsize, weight, from, hex: verbosity === 2 ? tx.toBytes() : undefined }
      })
    }
  }),

  method({
    name: 'getmempoolinfo',
    category: 'Blockchain',
    help: "The mempool's size and limits. Fee rates are in BTC/kvB.",
    run(_, { node }) {
      const mempool = mempoolOf(node)
      const { policy } = mempool
      return {
        loaded: mempool.isLoaded,
        size: mempool.size,
        bytes: mempool.vsize,
        usage: mempool.usedBytes,
        total_fee: btc(mempool.fees),
        maxmempool: mempool.maxBytes,
        mempoolminfee: btc(mempool.minFeeRate),
        minrelaytxfee: btc(policy.minRelayFeeRate),
        incrementalrelayfee: btc(policy.incrementalFeeRate),
        unbroadcastcount: mempool.unbroadcast.size,
        permitbaremultisig: policy.permitBareMultisig,
        maxdatacarriersize: policy.maxDataCarrierBytes,
        limitclustercount: policy.maxClusterCount,
        limitclustersize: policy.maxClusterVsize,
        optimal: true,
        fullrbf: node.options.deprecatedrpc?.includes('fullrbf') || undefined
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
      if (node.options.blocksonly) throw new RpcError('internal', 'Fees cannot be estimated under --blocksonly')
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
