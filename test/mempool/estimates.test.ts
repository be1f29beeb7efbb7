import { describe, expect, it } from 'vitest'
import { temporaryFolder } from '../support/temporary.ts'
import { padded, setUp, spend } from './support.ts'

const VSIZE = 96

/** Each block takes the new transactions at 50 sat/vB, and those at 5 sat/vB that have waited for six. */
async function market(bench, blocks) {
  const at = (rate) => bench.add(spend([bench.coin()], { fee: rate * VSIZE }))
  const slow = []
  for (let i = 0; i < blocks; i++) {
    const fast = await Promise.all([50, 50, 50, 50].map(at))
    slow.push(await Promise.all([5, 5, 5, 5].map(at)))
    await bench.confirm([...fast, ...(slow.length === 6 ? slow.shift() : [])])
  }
}

describe('fee estimates', () => {
  it('are absent until enough has been seen', async () => {
    const bench = await setUp()
    expect(bench.mempool.estimateFeeRate(6)).toEqual({ blocks: 0 })
    await market(bench, 3)
    for (const target of [1, 6, 1008]) expect(bench.mempool.estimateFeeRate(target).feeRate).toBeUndefined()
  })

  it('follow how long each rate waited, reach no further than the history, and last a restart but not days', async () => {
    const bench = await setUp({ directory: temporaryFolder() })
    await market(bench, 50)
    const estimates = (mempool) => [1, 4, 12, 1008].map((target) => mempool.estimateFeeRate(target))
    const expected = [
      { feeRate: 50_000, blocks: 2 },
      { feeRate: 50_000, blocks: 4 },
      { feeRate: 5000, blocks: 12 },
      { feeRate: 5000, blocks: 25 }
    ]
    expect(estimates(bench.mempool)).toEqual(expected)
    await bench.mempool.close()
    expect(estimates(await bench.open({ persist: false }))).toEqual(expected)
    expect((await bench.open({ persist: false, estimatesFees: false })).estimateFeeRate(2).feeRate).toBeUndefined()
    bench.wait(61 * 3600)
    expect((await bench.open({ persist: false })).estimateFeeRate(2).feeRate).toBeUndefined()
  })

  it('rise when a rate that used to confirm is left waiting', async () => {
    const bench = await setUp()
    await market(bench, 40)
    for (let i = 0; i < 200; i++) await bench.add(spend([bench.coin()], { fee: 5 * VSIZE }))
    expect(bench.mempool.estimateFeeRate(12).feeRate).toBe(5000)
    for (let i = 0; i < 12; i++) await bench.confirm()
    expect(bench.mempool.estimateFeeRate(12).feeRate).toBe(50_000)
  })

  it('are not moved by one wild fee', async () => {
    const bench = await setUp()
    for (let i = 0; i < 10; i++) {
      const rates = [5, 5, 5, i === 9 ? 40_000 : 5]
      await bench.confirm(
        await Promise.all(rates.map((rate) => bench.add(spend([bench.coin()], { fee: rate * VSIZE }))))
      )
    }
    expect(bench.mempool.estimateFeeRate(2).feeRate).toBe(5000)
  })

  it('learn nothing while the chain is behind', async () => {
    const bench = await setUp()
    bench.wait(4 * 3600)
    await market(bench, 12)
    expect(bench.mempool.estimateFeeRate(2).feeRate).toBeUndefined()
  })

  it('outbid a backlog that would fill the blocks first, but never rest on that alone', async () => {
    const bench = await setUp()
    for (let i = 0; i < 11; i++) await bench.add(padded([bench.coin()], 95_000, 4_800_000))
    expect(bench.mempool.estimateFeeRate(2).feeRate).toBeUndefined()
    await market(bench, 50)
    const [soon, later] = [2, 3].map((target) => bench.mempool.estimateFeeRate(target).feeRate)
    expect([soon > 50_000, later]).toEqual([true, 50_000])
  })
})
