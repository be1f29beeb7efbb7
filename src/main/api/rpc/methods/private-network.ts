// Bowline's own methods, which Bitcoin Core does not have.
import type { Chain } from '../../../chain/chain.ts'
import { canMine } from '../../../engine/private/chainspec.ts'
import { proveCommitment, type CommitmentProof } from '../../../engine/private/commitment.ts'
import { mineOnWorker } from '../../../engine/private/mine.ts'
import { AddressError } from '../../../primitives/address.ts'
import { readBlock, requireBlocks } from '../../../engine/lookup.ts'
import { RpcError } from '../errors.ts'
import { entryOf } from '../lookup.ts'
import { method } from '../method.ts'
import { hash, integer, optional, required, string } from '../params.ts'

async function findEarliestProof(chain: Chain, sha256: string, signal: AbortSignal): Promise<CommitmentProof> {
  requireBlocks(chain)
  const first = chain.firstStoredHeight
  for (let entry = chain.entryAt(first); entry; entry = chain.entryAt(entry.height + 1)) {
    signal.throwIfAborted()
    const proof = proveCommitment(await readBlock(chain, entry), sha256)
    if (proof) return proof
  }
  const unsearched = first > 0 ? `. Those below height ${first} are pruned, and were not searched` : ''
  throw new RpcError('invalid-address-or-key', `No block of the active chain commits to this file${unsearched}`)
}

export const methods = [
  method({
    name: 'mineblocks',
    category: 'Mining',
    help: 'Mines on a worker thread for as long as it takes, on regtest or a private network. Gives each hash and height.',
    params: {
      nblocks: required(integer, 'How many blocks to mine.'),
      address: optional(string, 'Where the rewards go. Without one, anyone can spend them.'),
      commit: optional(hash, "A file's SHA-256, for the first block's coinbase.")
    },
    async run({ nblocks: blocks, address, commit }, { node, signal }) {
      const mined = await mineOnWorker(node, { blocks, address, commit, signal }).catch((error: unknown) => {
        throw error instanceof AddressError ? new RpcError('invalid-address-or-key', error.message) : error
      })
      return mined.map((entry) => entry.toJSON())
    }
  }),

  method({
    name: 'getcommitmentproof',
    category: 'Blockchain',
    help: "A proof that a block's coinbase commits to a file: the header, the coinbase and its Merkle branch.",
    params: {
      sha256: required(hash, "The file's SHA-256."),
      blockhash: optional(hash, 'The block. On regtest or a private network, the default is the earliest that commits.')
    },
    async run({ sha256, blockhash }, { node: { chain, network }, signal }) {
      if (!blockhash && canMine(network)) return findEarliestProof(chain, sha256, signal)
      if (!blockhash) throw new RpcError('invalid-parameter', `${network.title} is too long to search: give blockhash`)
      const proof = proveCommitment(await readBlock(chain, entryOf(chain, blockhash)), sha256)
      if (!proof) throw new RpcError('invalid-address-or-key', 'That block does not commit to this file')
      return proof
    }
  })
]
