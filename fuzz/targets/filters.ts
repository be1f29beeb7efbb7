import { ok } from 'node:assert/strict'
import { BlockFilter } from '../../src/main/primitives/block-filter.ts'
import { BlockHeader } from '../../src/main/primitives/block-header.ts'
import { BloomFilter } from '../../src/main/primitives/bloom-filter.ts'
import { ZERO_HASH } from '../../src/main/primitives/hash.ts'
import { MerkleBlock } from '../../src/main/primitives/merkle-block.ts'
import { buildPartialTree, readPartialTree } from '../../src/main/primitives/partial-merkle-tree.ts'

const TXIDS = Array.from({ length: 40 }, (_, index) => (index + 1).toString(16).padStart(64, '0'))
const ITEMS = TXIDS.map((txid) => Buffer.from(txid, 'hex'))

export const merkleBlocks = {
  example(random) {
    const txids = TXIDS.slice(0, 1 + random.below(TXIDS.length))
    const tree = buildPartialTree(
      txids,
      txids.map(() => random.oneIn(4))
    )
    const header = { ...BlockHeader.fromBytes(random.bytes(80)).toObject(), merkleRoot: readPartialTree(tree).root }
    return MerkleBlock.fromObject({ ...tree, header, flags: tree.flags.toString('hex') }).toBytes()
  },
  run(bytes) {
    const proof = MerkleBlock.fromBytes(bytes)
    ok(proof.toBytes().equals(bytes), 'It changes in a round trip')
    proof.matches().forEach(({ index }, at, all) => {
      ok(index < proof.transactionCount && index > (all[at - 1]?.index ?? -1), 'A match is out of place')
    })
  }
}

export const blockFilters = {
  example: (random) => BlockFilter.ofScripts(ZERO_HASH, ITEMS.slice(0, random.below(ITEMS.length))).bytes,
  run(bytes) {
    const filter = new BlockFilter(ZERO_HASH, bytes)
    const items = ITEMS.slice(0, 2)
    ok(filter.matchesAny(items) === items.some((item) => filter.matchesAll([item])))
  }
}

export const bloomFilters = {
  example: (random) =>
    BloomFilter.create(1 + random.skewed(100), 0.01, random.below(2 ** 32))
      .insert(ITEMS[1])
      .toBytes(),
  run(bytes) {
    const filter = BloomFilter.fromBytes(bytes)
    ok(filter.toBytes().equals(bytes), 'It changes in a round trip')
    if (!filter.isValid()) return
    ok(filter.contains(ITEMS[0]) ? !filter.isEmpty() : !filter.isFull())
    ok(filter.insert(ITEMS[0]).contains(ITEMS[0]), 'It forgets an item')
  }
}
