import { confirmationsOf, findTransaction, NotFoundError } from '../../../engine/lookup.ts'
import { RpcError } from '../errors.ts'
import { decodeTransaction, entryOf } from '../lookup.ts'
import { method } from '../method.ts'
import { aliased, boolean, hash, optional, required, string, verbosity } from '../params.ts'
import { transactionJson } from '../transaction-json.ts'

const GENESIS_COINBASE = 'The genesis block coinbase is not considered an ordinary transaction and cannot be retrieved'

function asRpcError(error: unknown): never {
  if (!(error instanceof NotFoundError)) throw error
  throw new RpcError('invalid-address-or-key', `${error.message}. Use gettransaction for wallet transactions.`)
}

export const methods = [
  method({
    name: 'getrawtransaction',
    category: 'Rawtransactions',
    help: 'A transaction from the mempool, from the block given or, with --txindex, from any block.',
    params: {
      txid: required(hash, 'The transaction.'),
      verbosity: aliased(
        'verbose',
        optional(verbosity, '0 gives hex, 1 its fields, and 2 its fee and what it spends too.', 0)
      ),
      blockhash: optional(hash, 'The block to look in.')
    },
    async run({ txid, verbosity, blockhash }, { node }) {
      const { chain, network } = node
      if (txid === chain.genesis.header.merkleRoot) throw new RpcError('invalid-address-or-key', GENESIS_COINBASE)
      const given = blockhash === undefined ? undefined : entryOf(chain, blockhash, 'Block hash not found')
      const { tx, place } = await findTransaction(node, txid, given).catch(asRpcError)
      if (verbosity <= 0) return tx.toHex()

      const entry = place?.entry
      const spent =
        verbosity > 1 && place?.entry.hasUndo
          ? (await chain.readSpent(place.entry, place.block)).coins()[place.index]
          : []
      const time = entry && chain.contains(entry) ? entry.time : undefined
      return {
        in_active_chain: given && chain.contains(given),
        ...transactionJson(tx, network, { spent, showSpent: true }),
        hex: tx.toHex(),
        blockhash: entry?.hash,
        confirmations: entry && confirmationsOf(chain, entry),
        time,
        blocktime: time
      }
    }
  }),

  method({
    name: 'decoderawtransaction',
    category: 'Rawtransactions',
    help: "A transaction's fields. Nothing is checked but its form.",
    params: {
      hexstring: required(string, 'The transaction, in hex.'),
      iswitness: optional(boolean, 'Whether it may be in witness form. The default is to try both forms.')
    },
    run: ({ hexstring, iswitness }, { node }) => transactionJson(decodeTransaction(hexstring, iswitness), node.network)
  })
]
