import { inspect } from 'node:util'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { Block } from '../../src/main/primitives/block.ts'
import { DecodeError } from '../../src/main/primitives/bytes.ts'
import { merkleLevels } from '../../src/main/primitives/merkle.ts'
import { MerkleBlock } from '../../src/main/primitives/merkle-block.ts'
import { buildPartialTree, readPartialTree } from '../../src/main/primitives/partial-merkle-tree.ts'
import { describeShared, readShared } from '../support/shared.ts'

const txidsOf = (count) => Array.from({ length: count }, (_, i) => (i + 1).toString(16).padStart(64, '0'))

describe('partial Merkle trees', () => {
  it('gives back the root and exactly the matches', () => {
    const roundTrips = fc.property(fc.array(fc.boolean(), { minLength: 1, maxLength: 70, size: 'max' }), (isMatch) => {
      const txids = txidsOf(isMatch.length)
      expect(readPartialTree(buildPartialTree(txids, isMatch))).toEqual({
        root: merkleLevels(txids).at(-1)[0],
        matches: txids.map((txid, index) => ({ txid, index })).filter(({ index }) => isMatch[index])
      })
    })
    fc.assert(roundTrips, { seed: 37 })
  })

  const tree = buildPartialTree(txidsOf(9), [false, true, false, false, false, false, false, false, true])
  it.each([
    [/No block has 0/, { transactionCount: 0 }],
    [/No block has 16667/, { transactionCount: 16_667 }],
    [/too few flags/, { flags: tree.flags.subarray(0, 1) }],
    [/unused flags/, { flags: Uint8Array.of(...tree.flags, 0) }],
    [/too few hashes/, { hashes: tree.hashes.slice(1) }],
    [/unused hashes/, { hashes: [...tree.hashes, tree.hashes[0]] }]
  ])('refuses with %s', (message, change) => {
    expect(() => readPartialTree({ ...tree, ...change })).toThrow(message)
  })

  it('refuses a repeated last transaction, which has the same root', () => {
    const txids = [...txidsOf(3), txidsOf(3)[2]]
    expect(() => readPartialTree(buildPartialTree(txids, [false, false, false, true]))).toThrow(/repeats a branch/)
  })
})

describeShared('a real merkleblock', () => {
  const bytes = readShared('chain-data/blocks/mainnet-300025.merkleblock')
  const block = Block.fromBytes(readShared('chain-data/blocks/mainnet-300025.block'))
  const proof = MerkleBlock.fromBytes(bytes)

  it('proves transactions of its block, and is built again byte for byte', () => {
    const matches = proof.matches()
    expect(matches.length).toBeGreaterThan(0)
    for (const { txid, index } of matches) expect(block.txidAt(index)).toBe(txid)
    const txids = matches.map(({ txid }) => txid.toUpperCase())
    expect(MerkleBlock.fromBlock(block, txids).toBytes()).toEqual(bytes)
    expect(proof.hasTransaction(txids[0])).toBe(true)
    expect(proof.hasTransaction(block.txids.find((txid) => !txids.includes(txid.toUpperCase())))).toBe(false)
  })

  it('goes through hex and JSON, and reads well in the console', () => {
    expect(MerkleBlock.fromHex(proof.toHex()).toBytes()).toEqual(bytes)
    expect(MerkleBlock.fromObject(JSON.parse(JSON.stringify(proof))).toBytes()).toEqual(bytes)
    expect(inspect(proof)).toBe(`<MerkleBlock ${block.hash}: ${proof.matches().length} of 461 transactions>`)
  })

  it('proves nothing once a hash is changed', () => {
    const forged = MerkleBlock.fromObject({ ...proof.toObject(), hashes: proof.hashes.with(0, txidsOf(1)[0]) })
    expect(forged.computeMerkleRoot()).not.toBe(block.header.merkleRoot)
    expect(forged.hasValidMerkleRoot()).toBe(false)
    expect(() => forged.matches()).toThrow(DecodeError)
  })
})
