import type { Chain } from '../../../chain/chain.ts'
import type { BitcoinNode } from '../../../engine/node.ts'
import type { Hash } from '../../../primitives/hash.ts'
import { MerkleBlock } from '../../../primitives/merkle-block.ts'
import { Reader } from '../../../primitives/reader.ts'
import type { HeaderEntry } from '../../../store/header-entry.ts'
import { readBlock, requireBlocks } from '../../../engine/lookup.ts'
import { RpcError } from '../errors.ts'
import { entryOf } from '../lookup.ts'
import { method } from '../method.ts'
import { arrayOf, hash, hex, optional, required } from '../params.ts'

/** As many as the outputs that fit in a block, and so enough for all of the transactions together. */
const MAX_PROBES = 111_111
const PROBES_AT_ONCE = 1000

/** The block of an unspent output of any of the transactions. Low output numbers are tried first. */
async function blockByCoin(chain: Chain, txids: readonly Hash[]): Promise<HeaderEntry | undefined> {
  for (let done = 0; done < MAX_PROBES; done += PROBES_AT_ONCE) {
    const outpoints = Array.from({ length: PROBES_AT_ONCE }, (_, i) => ({
      txid: txids[(done + i) % txids.length]!,
      vout: Math.floor((done + i) / txids.length)
    }))
    const entry = await chain.withCoins(async (coins) => {
      const coin = (await coins.get(outpoints)).find((each) => each !== undefined)
      return coin && coins.tip.ancestor(coin.height)
    })
    if (entry) return entry
  }
  return undefined
}

async function blockOf({ chain, indexes }: BitcoinNode, txids: readonly Hash[]): Promise<HeaderEntry> {
  const entry = (await indexes.transactions?.find(txids[0]!))?.entry ?? (await blockByCoin(chain, txids))
  if (!entry) throw new RpcError('invalid-address-or-key', 'Transaction not yet in block')
  return entry
}

export const methods = [
  method({
    name: 'gettxoutproof',
    category: 'Blockchain',
    help: 'Proves, in hex, that transactions are in a block. It needs the block hash, --txindex or an unspent output.',
    params: {
      txids: required(arrayOf(hash), 'Transactions of one block.'),
      blockhash: optional(hash, 'The block to look in.')
    },
    async run({ txids, blockhash }, { node }) {
      const wanted = new Set<Hash>()
      if (txids.length === 0) throw new RpcError('invalid-parameter', "Parameter 'txids' cannot be empty")
      for (const txid of txids) {
        if (wanted.has(txid)) throw new RpcError('invalid-parameter', `Invalid parameter, duplicated txid: ${txid}`)
        wanted.add(txid)
      }
      requireBlocks(node.chain)
      const entry = blockhash ? entryOf(node.chain, blockhash) : await blockOf(node, txids)
      const block = await readBlock(node.chain, entry)
      if (block.txids.filter((txid) => wanted.has(txid)).length !== wanted.size)
        throw new RpcError('invalid-address-or-key', 'Not all transactions found in specified or retrieved block')
      return MerkleBlock.fromBlock(block, wanted).toBytes()
    }
  }),

  method({
    name: 'verifytxoutproof',
    category: 'Blockchain',
    help: 'Lists the transactions that a proof shows to be in the active chain; none if the proof is false.',
    params: { proof: required(hex, 'What gettxoutproof gave.') },
    run({ proof }, { node: { chain } }) {
      const merkleBlock = MerkleBlock.read(new Reader(proof))
      if (!merkleBlock.hasValidMerkleRoot()) return []
      const entry = chain.entry(merkleBlock.hash)
      if (!entry || !chain.contains(entry)) throw new RpcError('invalid-address-or-key', 'Block not found in chain')
      // With a false count, an inner node of the tree passes for a txid. Headers alone do not tell the true one.
      if (entry.txCount === 0) requireBlocks(chain)
      return entry.txCount === merkleBlock.transactionCount ? merkleBlock.matches().map(({ txid }) => txid) : []
    }
  })
]
