// BIP37's partial Merkle tree: a depth-first walk that descends only towards the matched transactions.
import { DecodeError } from './bytes.ts'
import type { Hash } from './hash.ts'
import { merkleLevels, rootFromBranch } from './merkle.ts'

/** A block's weight limit over the weight of the smallest transaction. */
const MOST_TRANSACTIONS = Math.floor(4_000_000 / 240)

export interface PartialMerkleTree {
  /** Of the whole block. */
  readonly transactionCount: number
  readonly hashes: readonly Hash[]
  /** One bit for each node of the walk, lowest first: whether it is, or is above, a match. */
  readonly flags: Uint8Array
}

export interface MerkleMatch {
  txid: Hash
  /** The transaction's place in its block. */
  index: number
}

export function buildPartialTree(txids: readonly Hash[], isMatch: readonly boolean[]): PartialMerkleTree {
  const levels = merkleLevels(txids)
  const hashes: Hash[] = []
  const bits: boolean[] = []
  const walk = (height: number, position: number): void => {
    const hash = levels[height]![position]
    if (hash === undefined) return
    const leadsToMatch = isMatch.slice(position << height, (position + 1) << height).includes(true)
    bits.push(leadsToMatch)
    if (height === 0 || !leadsToMatch) return void hashes.push(hash)
    walk(height - 1, position * 2)
    walk(height - 1, position * 2 + 1)
  }
  walk(levels.length - 1, 0)
  const flags = Buffer.alloc(Math.ceil(bits.length / 8))
  bits.forEach((bit, at) => (flags[at >>> 3]! |= Number(bit) << (at & 7)))
  return { transactionCount: txids.length, hashes, flags }
}

/** Throws a `DecodeError` for a tree that is malformed. Whether the root is the right one is for the caller to judge. */
export function readPartialTree(tree: PartialMerkleTree): { root: Hash; matches: MerkleMatch[] } {
  const { transactionCount, hashes, flags } = tree
  if (transactionCount < 1 || transactionCount > MOST_TRANSACTIONS)
    throw new DecodeError(`No block has ${transactionCount} transactions`)
  const matches: MerkleMatch[] = []
  let bitsUsed = 0
  let hashesUsed = 0
  const walk = (height: number, position: number): Hash => {
    if (bitsUsed >= flags.length * 8) throw new DecodeError('The partial Merkle tree has too few flags')
    const leadsToMatch = ((flags[bitsUsed >>> 3]! >>> (bitsUsed++ & 7)) & 1) === 1
    if (height === 0 || !leadsToMatch) {
      const hash = hashes[hashesUsed++]
      if (hash === undefined) throw new DecodeError('The partial Merkle tree has too few hashes')
      if (leadsToMatch) matches.push({ txid: hash, index: position })
      return hash
    }
    const left = walk(height - 1, position * 2)
    const hasRight = (position * 2 + 1) << (height - 1) < transactionCount
    const right = hasRight ? walk(height - 1, position * 2 + 1) : left
    // CVE-2012-2459: a repeated branch would pass for transactions that the block does not have.
    if (hasRight && right === left) throw new DecodeError('The partial Merkle tree repeats a branch')
    return rootFromBranch(left, 0, [right])
  }
  const root = walk(32 - Math.clz32(transactionCount - 1), 0)
  if (Math.ceil(bitsUsed / 8) !== flags.length) throw new DecodeError('The partial Merkle tree has unused flags')
  if (hashesUsed !== hashes.length) throw new DecodeError('The partial Merkle tree has unused hashes')
  return { root, matches }
}
