import { hashFromBytes, hashToBytes, sha256dInto, ZERO_HASH, type Hash } from './hash.ts'

const pair = Buffer.alloc(64)

export interface MerkleRoot {
  root: Hash
  /** Two equal siblings: a shorter list has the same root (CVE-2012-2459). */
  mutated: boolean
}

/** Hashes one level of packed 32-byte nodes into the next. An odd last node is paired with itself. */
function parentLevel(level: Uint8Array): { parents: Buffer; mutated: boolean } {
  const parents = Buffer.allocUnsafe(Math.ceil(level.length / 64) * 32)
  let mutated = false
  for (let left = 0; left < level.length; left += 64) {
    const right = Math.min(left + 32, level.length - 32)
    let difference = 0
    for (let i = 0; i < 32; i++) difference |= (pair[i] = level[left + i]!) ^ (pair[32 + i] = level[right + i]!)
    if (difference === 0 && right !== left) mutated = true
    sha256dInto(pair, parents, left / 2)
  }
  return { parents, mutated }
}

/** `leaves` holds the ids packed, in wire order. */
export function merkleRoot(leaves: Uint8Array): MerkleRoot {
  let level = leaves
  let mutated = false
  while (level.length > 32) {
    const next = parentLevel(level)
    level = next.parents
    mutated ||= next.mutated
  }
  return { root: level.length === 0 ? ZERO_HASH : hashFromBytes(level), mutated }
}

/** Every level of the tree, from the leaves to the root. */
export function merkleLevels(leaves: readonly Hash[]): Hash[][] {
  const levels = [[...leaves]]
  let level: Buffer = Buffer.concat(leaves.map(hashToBytes))
  while (level.length > 32) {
    level = parentLevel(level).parents
    levels.push(Array.from({ length: level.length / 32 }, (_, i) => hashFromBytes(level, i * 32)))
  }
  return levels
}

/** The siblings on the way from leaf `index` to the root. */
export function merkleBranch(leaves: readonly Hash[], index: number): Hash[] {
  return merkleLevels(leaves)
    .slice(0, -1)
    .map((level, depth) => level[Math.min((index >> depth) ^ 1, level.length - 1)]!)
}

export function rootFromBranch(leaf: Hash, index: number, branch: readonly Hash[]): Hash {
  return branch.reduce((node, sibling, depth) => {
    const children = (index >> depth) & 1 ? [sibling, node] : [node, sibling]
    return merkleRoot(Buffer.concat(children.map(hashToBytes))).root
  }, leaf)
}
