// The GraphQL schema, and the objects that answer it: a field is a value, or a function of its arguments.
import { ancestryOf } from '../../chain/ancestry.ts'
import { Lock } from '../../chain/lock.ts'
import type { BitcoinNode } from '../../engine/node.ts'
import type { Block } from '../../primitives/block.ts'
import { mapInSlices } from '../../primitives/time-slice.ts'
import type { HeaderEntry } from '../../store/header-entry.ts'
import { findTransaction, readBlock, type FoundTransaction } from '../../engine/lookup.ts'
import { DEFAULT_PAGE, MAX_PAGE } from './limits.ts'
import type { Budget } from './query-limits.ts'
import { blockView, findBlock, parseTxid, proofView, RequestError, transactionView } from './views.ts'

export const SCHEMA = `type Query {
  "The id is a hash, a height, head or genesis."
  block(id: String!): Block
  "Without --txindex, a mined transaction needs its block's id."
  transaction(txid: String!, block: String): Transaction
}

type Block {
  hash: String!
  height: Int!
  nonce: Long!
  "Unix seconds."
  timestamp: Long!
  parentHash: String
  "The Merkle root."
  contentHash: String!
  "The double SHA-256 of the header without its nonce, reversed like other hashes."
  componentHash: String!
  version: Int!
  bits: String!
  difficulty: Float!
  "Zero off the active chain."
  confirmations: Int!
  size: Int
  transactionCount: Int
  parent: Block
  "Closest ancestor first."
  ancestry(top: Int = ${DEFAULT_PAGE}): [Block!]!
  "One page, in the block's order."
  transactions(top: Int = ${MAX_PAGE}, skip: Int = 0): [Transaction!]
}

type Transaction {
  txid: String!
  wtxid: String!
  blockHash: String
  block: Block
  index: Int
  confirmations: Int!
  version: Long!
  locktime: Long!
  size: Int!
  vsize: Int!
  weight: Int!
  isCoinbase: Boolean!
  inputs: [Input!]!
  outputs: [Output!]!
  hex: String!
  proof: Proof
}

type Input {
  txid: String!
  vout: Long!
  script: String!
  sequence: Long!
  witness: [String!]!
}

type Output {
  "Satoshis."
  value: Long!
  script: String!
  type: String!
  address: String
}

type Proof {
  txid: String!
  blockHash: String!
  height: Int!
  header: String!
  root: String!
  index: Int!
  "The siblings from the transaction up to the root."
  branch: [String!]!
}

"A whole number that may not fit in 32 bits."
scalar Long
`

/** One query's root object. */
export function queryRoot(node: BitcoinNode, budget: Budget): object {
  const { chain } = node
  const blocks = new Map<HeaderEntry, Promise<Block>>()

  function read(entry: HeaderEntry): Promise<Block> {
    if (!blocks.has(entry)) {
      budget.spend({ bytes: entry.size })
      blocks.set(entry, readBlock(chain, entry))
    }
    return blocks.get(entry)!
  }

  function transactionObject(found: FoundTransaction): object {
    budget.spend({ bytes: found.tx.size })
    return {
      ...transactionView(chain, found),
      block: () => found.place && blockObject(found.place.entry),
      proof() {
        // Each proof hashes its block's whole tree.
        budget.spend({ bytes: (found.place?.entry.txCount ?? 0) * 64 })
        return proofView(found)
      }
    }
  }

  function blockObject(entry: HeaderEntry): object {
    return {
      ...blockView(chain, entry),
      parent: () => entry.parent && blockObject(entry.parent),
      ancestry: ({ top }: { top: number | null }) => ancestryOf(entry, top ?? DEFAULT_PAGE).map(blockObject),
      async transactions(page: { top: number | null; skip: number | null }) {
        const skip = page.skip ?? 0
        if (skip < 0) throw new RequestError('malformed', 'skip cannot be negative')
        const block = await read(entry)
        const chosen = block.transactions.slice(skip, skip + (page.top ?? MAX_PAGE))
        budget.check()
        return mapInSlices(chosen, (tx, at) => transactionObject({ tx, place: { entry, block, index: skip + at } }))
      }
    }
  }

  // One look-up at a time, since each may read a block whose size is not known beforehand.
  const lookups = new Lock()
  return {
    block: ({ id }: { id: string }) => blockObject(findBlock(chain, id)),
    transaction({ txid, block }: { txid: string; block?: string | null }) {
      return lookups.run(async () => {
        const entry = typeof block === 'string' ? findBlock(chain, block) : undefined
        budget.spend({ bytes: entry?.size })
        const found = await findTransaction(node, parseTxid(txid), entry)
        if (!entry) budget.spend({ bytes: found.place?.block.size })
        return transactionObject(found)
      })
    }
  }
}
