import { expect, it } from 'vitest'
import { decodePayload, encodePayload } from '../../src/main/p2p/wire/messages.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { PartialBlock, toCompactBlock } from '../../src/main/sync/blocks/compact-block.ts'
import { describeShared, readShared } from '../support/shared.ts'

const partialOf = (compact, known) =>
  new PartialBlock(
    compact,
    known.map((tx) => ({ wtxid: tx.wtxid, tx }))
  )

describeShared('the compact form of mainnet block 426884', () => {
  const block = Block.fromBytes(readShared('chain-data/blocks/mainnet-426884.block'))
  const payload = readShared('chain-data/blocks/mainnet-426884.cmpctblock')
  const compact = decodePayload('cmpctblock', payload)
  const pick = (positions) => positions.map((at) => block.transactions[at])

  it('is made byte for byte from the block and its nonce', () => {
    expect(encodePayload('cmpctblock', toCompactBlock(block, compact.nonce)).equals(payload)).toBe(true)
  })

  it('is rebuilt from known transactions, in any order and repeated', () => {
    const partial = partialOf(compact, [...block.transactions.toReversed(), ...block.transactions])
    expect(partial.missing).toEqual([])
    expect(partial.complete([]).toBytes().equals(block.toBytes())).toBe(true)
  })

  it('names the transactions that are missing, and needs exactly those', () => {
    const partial = partialOf(
      compact,
      block.transactions.filter((_, at) => ![1, 7, 8].includes(at))
    )
    expect(partial.missing).toEqual([1, 7, 8])
    expect(() => partial.complete(pick([1, 7]))).toThrow('2 transactions came for the 3')
    expect(partial.complete(pick(partial.missing)).toBytes().equals(block.toBytes())).toBe(true)
  })

  it('asks for both transactions that share a short id', () => {
    const shortIds = compact.shortIds.with(4, compact.shortIds[1])
    expect(partialOf({ ...compact, shortIds }, block.transactions).missing).toEqual([2, 5])
  })

  it('refuses forms that no block has', () => {
    const [{ tx }] = compact.prefilled
    expect(() => partialOf({ ...compact, shortIds: [], prefilled: [] }, [])).toThrow('no transactions')
    expect(() => partialOf({ ...compact, shortIds: [1], prefilled: [{ index: 2, tx }] }, [])).toThrow('past')
  })

  it('builds nothing larger than a block', () => {
    const largest = block.transactions.reduce((a, b) => (a.size > b.size ? a : b))
    const partial = partialOf({ ...compact, shortIds: new Array(30_000).fill(1) }, [])
    expect(partial.complete(partial.missing.map(() => largest))).toBeUndefined()
  })
})
