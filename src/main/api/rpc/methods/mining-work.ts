import { nextBits } from '../../../consensus/difficulty.ts'
import { hashRate } from '../../../engine/chain-stats.ts'
import type { BitcoinNode } from '../../../engine/node.ts'
import { PriorityError } from '../../../mempool/fee-deltas.ts'
import { getWork, judgeProposal, untilWorkIsStale, type Work } from '../../../mempool/miner-service.ts'
import { earliestMiningTime } from '../../../mempool/template.ts'
import { Block } from '../../../primitives/block.ts'
import { targetJson } from '../block-json.ts'
import { RpcError } from '../errors.ts'
import { btc, float } from '../json.ts'
import { decodeStart } from '../lookup.ts'
import { method } from '../method.ts'
import { anything, arrayOf, hash, integer, number, objectOf, optional, refine, required, string } from '../params.ts'
import { mempoolOf } from './mempool-contents.ts'

const HASH_RATE_BLOCKS = 120

const longPollId = refine(string, (text, name) => ({
  tip: hash.parse(text.slice(0, 64), name),
  revision: Number(text.slice(64))
}))

// BIP22 lets a miner send fields that the server does not know.
const templateRequest = objectOf(
  {
    mode: optional(anything, '"template", or "proposal" to have `data` judged.', 'template'),
    capabilities: optional(arrayOf(string), "The miner's features. The answer is the same for all."),
    rules: optional(arrayOf(string), 'The rules that the miner knows: segwit, and on a signet also signet.', []),
    longpollid: optional(longPollId, 'Wait until the template with this id is out of date.'),
    data: optional(string, 'The proposed block, in hex.')
  },
  { ignoresOthers: true }
)

function checkCanMine({ network, peers, chain }: BitcoinNode, rules: readonly string[]): void {
  if (network.name === 'main' && peers.peers.length === 0)
    throw new RpcError('client-not-connected', 'There is no peer, so a block mined now would reach no one')
  if (network.name === 'main' && chain.isInitialSync)
    throw new RpcError('client-in-initial-download', 'The node is still catching up with the chain')
  const needed = network.signetChallenge ? ['segwit', 'signet'] : ['segwit']
  if (!needed.every((rule) => rules.includes(rule)))
    throw new RpcError('invalid-parameter', `The miner must know these rules: {"rules": ${JSON.stringify(needed)}}`)
}

function workJson({ basis, block, limits, ...work }: Work, { network }: BitcoinNode): object {
  const { header } = block
  const [reward, commitment] = block.transactions[0]!.outputs
  const { bits, target } = targetJson(header.bits)
  return {
    capabilities: ['proposal'],
    version: header.version,
    rules: work.rules,
    vbavailable: Object.fromEntries(work.signalling.map(({ name, bit }) => [name, bit])),
    vbrequired: 0,
    previousblockhash: basis.tip,
    transactions: work.transactions.map(({ tx, depends, fee, sigops }) => ({
      ...{ data: tx.toBytes(), txid: tx.txid, hash: tx.wtxid },
      ...{ depends, fee, sigops, weight: tx.weight }
    })),
    coinbaseaux: {},
    coinbasevalue: reward!.value,
    longpollid: basis.tip + basis.revision,
    target,
    mintime: work.minTime,
    mutable: ['time', 'transactions', 'prevblock'],
    noncerange: '00000000ffffffff',
    sigoplimit: limits.sigops,
    sizelimit: limits.size,
    weightlimit: limits.weight,
    curtime: header.time,
    bits,
    height: work.height,
    signet_challenge: network.signetChallenge,
    default_witness_commitment: commitment!.script
  }
}

export const methods = [
  method({
    name: 'getblocktemplate',
    category: 'Mining',
    help: 'Work for a miner, by BIPs 22, 23, 9 and 145. A proposal gives null, or the reason why the block is invalid.',
    params: { template_request: required(templateRequest, 'What is asked for.') },
    async run({ template_request: { mode, rules, longpollid, data } }, { node, signal }) {
      const mempool = mempoolOf(node)
      if (mode === 'proposal') {
        if (data === undefined) throw new RpcError('type', 'A proposal needs the block as `data`')
        return judgeProposal(node.chain, decodeStart(data, Block.read, 'Block decode failed'))
      }
      if (mode !== 'template') throw new RpcError('invalid-parameter', 'mode must be "template" or "proposal"')
      checkCanMine(node, rules)
      if (longpollid) await untilWorkIsStale(mempool, longpollid, signal)
      return workJson(await getWork(mempool), node)
    }
  }),

  method({
    name: 'prioritisetransaction',
    category: 'Mining',
    help: 'Makes this node admit, keep and mine a transaction as if it paid more, or less. Calls add up.',
    params: {
      txid: required(hash, 'The transaction, which need not have arrived.'),
      dummy: optional(number, 'Only 0.'),
      fee_delta: required(integer, 'Satoshis to add to its fee. No one pays them.')
    },
    async run({ txid, dummy, fee_delta: delta }, { node }) {
      if (dummy) throw new RpcError('invalid-parameter', 'dummy must be 0 or null')
      try {
        await mempoolOf(node).prioritise(txid, delta)
      } catch (error) {
        throw error instanceof PriorityError ? new RpcError('invalid-parameter', error.message) : error
      }
      return true
    }
  }),

  method({
    name: 'getprioritisedtransactions',
    category: 'Mining',
    help: 'What prioritisetransaction has added to each fee, in satoshis.',
    run(_, { node }) {
      const mempool = mempoolOf(node)
      return Object.fromEntries(
        [...mempool.feeDeltas].map(([txid, delta]) => {
          const entry = mempool.get(txid)
          return [txid, { fee_delta: delta, in_mempool: entry !== undefined, modified_fee: entry?.modifiedFee }]
        })
      )
    }
  }),

  method({
    name: 'getnetworkhashps',
    category: 'Mining',
    help: "An estimate of the network's hashes a second.",
    params: {
      nblocks: optional(integer, 'Over how many blocks; -1 for those since the last retarget.', HASH_RATE_BLOCKS),
      height: optional(integer, 'The last of them; -1 for the tip.', -1)
    },
    run({ nblocks, height }, { node: { chain, network } }) {
      if (nblocks < -1 || nblocks === 0) throw new RpcError('invalid-parameter', 'nblocks must be positive, or -1')
      const end = height === -1 ? chain.tip : height >= 0 && chain.entryAt(height)
      if (!end) throw new RpcError('invalid-parameter', `The chain has no block at height ${height}`)
      return float(hashRate(end, nblocks === -1 ? (end.height % network.retargetBlocks) + 1 : nblocks))
    }
  }),

  method({
    name: 'getmininginfo',
    category: 'Mining',
    help: 'The difficulty now and next, and the size of the last block that was put together.',
    run(_, { node }) {
      const { chain, network, clock } = node
      const { tip } = chain
      const { lastSelection, size, policy } = mempoolOf(node)
      const nextTime = Math.max(clock.now(), earliestMiningTime(network, tip))
      return {
        blocks: tip.height,
        currentblockweight: lastSelection?.weight,
        currentblocktx: lastSelection?.count,
        ...targetJson(tip.header.bits),
        networkhashps: float(hashRate(tip, HASH_RATE_BLOCKS)),
        pooledtx: size,
        blockmintxfee: btc(policy.blockMinFeeRate),
        chain: network.name,
        next: { height: tip.height + 1, ...targetJson(nextBits(network, tip, nextTime)) },
        signet_challenge: network.signetChallenge,
        warnings: node.warnings.messages
      }
    }
  })
]
