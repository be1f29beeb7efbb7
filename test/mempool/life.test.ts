import { describe, expect, it, vi } from 'vitest'
import { mineBlocks } from '../../src/main/mempool/mining.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { nullDataScript } from '../../src/main/script/templates.ts'
import { ANYONE, BASE, chainOf, coinOf, idsOf, padded, setUp, spend } from './support.ts'

const HOUR = 3600

function removals(mempool) {
  const reasons = {}
  mempool.on('removed', ({ txid }, reason) => (reasons[txid] = reason))
  return reasons
}

describe('limits', () => {
  async function filled() {
    const bench = await setUp({ maxMB: 0.1 })
    const held = []
    for (let i = 0; i < 9; i++) held.push(await bench.add(padded([bench.coin()], 10_000, 20_000 + i * 10_000)))
    return { ...bench, held }
  }

  it('evicts the worst chunk, sparing a parent that its child pays for', async () => {
    const { mempool, add, coin, held } = await filled()
    const reasons = removals(mempool)
    await add(spend([coinOf(held[0])], { fee: 200_000 }))
    await add(padded([coin()], 10_000, 500_000))
    expect(reasons).toEqual({ [held[1].txid]: 'evicted' })
    expect(mempool.usedBytes).toBeLessThanOrEqual(mempool.maxBytes)
    expect(mempool.minFeeRate).toBe(Math.floor((30_000 * 1000) / held[1].vsize) + 100)
  })

  it('refuses what it would evict at once, and raises a minimum that falls only after a block', async () => {
    const { mempool, verdict, coin, wait, confirm, expectContents, held } = await filled()
    const events = vi.fn()
    mempool.on('added', events).on('removed', events)
    expect(await verdict(padded([coin()], 10_000, 15_000))).toBe('mempool full')
    expect(events).not.toHaveBeenCalled()
    expectContents(held)
    const raised = mempool.minFeeRate
    expect(await verdict(spend([coin()], { fee: 100 }))).toBe('mempool min fee not met')

    wait(24 * HOUR)
    expect(mempool.minFeeRate).toBe(raised)
    await confirm()
    wait(12 * HOUR)
    expect(mempool.minFeeRate).toBe(Math.round(raised / 2))
    await confirm(held)
    wait(3 * HOUR)
    expect(mempool.minFeeRate).toBe(Math.round(raised / 4))
    wait(12 * HOUR)
    expect(await verdict(spend([coin()], { fee: 10 }))).toBe('accepted')
  })

  it('expires a transaction after two weeks, with its younger child', async () => {
    const { mempool, add, coin, wait } = await setUp()
    const reasons = removals(mempool)
    const parent = await add(spend([coin()]))
    wait(336 * HOUR)
    const child = await add(spend([coinOf(parent)]))
    expect(reasons).toEqual({})
    wait(1)
    await add(spend([coin()]))
    expect(reasons).toEqual({ [parent.txid]: 'expired', [child.txid]: 'expired' })
  })
})

describe('blocks', () => {
  it('take what they confirm and what conflicts with it, and leave the totals right', async () => {
    const { mempool, add, coin, confirm, expectContents } = await setUp()
    const reasons = removals(mempool)
    const contested = coin()
    const [mined, left, loser, orphaned] = [...chainOf(coin(), 2), ...chainOf(contested, 2)]
    for (const tx of [mined, left, loser, orphaned]) await add(tx)
    await confirm([mined, spend([contested], { fee: 1 })])
    expect(reasons).toEqual({ [mined.txid]: 'confirmed', [loser.txid]: 'conflict', [orphaned.txid]: 'conflict' })
    expectContents([left])
    expect(mempool.get(left.txid).parents).toEqual([])
    expect(mempool.spenderOf(contested)).toBeUndefined()
    await confirm([left])
    expect([mempool.vsize, mempool.fees, mempool.usedBytes]).toEqual([0, 0, 0])
    expect(mempool.histogram().filter(({ count, vsize }) => count || vsize)).toEqual([])
  })

  it('have no script checked again that the mempool checked', async () => {
    const { pool, add, coin, confirm, chain } = await setUp()
    const [known, alsoKnown, fresh] = [await add(spend([coin()])), await add(spend([coin()])), spend([coin()])]
    const verify = vi.spyOn(pool, 'verify')
    await confirm([known])
    const { hash } = await confirm([alsoKnown, fresh])
    expect(chain.tip.hash).toBe(hash)
    expect(verify.mock.calls.map(([transactions]) => idsOf(transactions))).toEqual([[fresh.txid]])
  })

  it('are refused for a known transaction with a bad witness', async () => {
    const { add, coin, confirm, chain } = await setUp()
    const known = await add(spend([coin()]))
    const forged = Transaction.create({
      inputs: [{ ...known.inputs[0], witness: [Buffer.of(0x52)] }],
      outputs: known.outputs
    })
    expect(forged.txid).toBe(known.txid)
    expect(chain.entry((await confirm([forged])).hash).isInvalid).toBe(true)
  })
})

describe('a reorganisation', () => {
  it('returns what the new branch lacks, and links it to the children that waited', async () => {
    const { mempool, add, coin, confirm, expectContents } = await setUp()
    const contested = coin()
    const [returned, child, lost, lostChild] = [...chainOf(coin(), 2), ...chainOf(contested, 2)]
    const inBoth = spend([coin()])
    await confirm([returned, lost, inBoth])
    const stays = await add(spend([coinOf(inBoth)]))
    for (const tx of [child, lostChild]) await add(tx)
    await confirm([inBoth], await confirm([spend([contested], { fee: 1 })], BASE.at(-1)))
    expectContents([returned, child, stays])
    expect(idsOf(mempool.get(child.txid).ancestors())).toEqual(idsOf([child, returned]))
  })

  it('drops what is no longer final, mature or old enough', async () => {
    const { add, coin, confirm, chain, expectContents } = await setUp()
    await confirm()
    await add(spend([coin()], { locktime: 103, sequence: 0 }))
    await add(spend([coinOf(await add(spend([coinOf(BASE[3].coinbase)])))]))
    await add(spend([coin()], { sequence: 2 }))
    const kept = [
      spend([coin()], { locktime: 102, sequence: 0 }),
      spend([coinOf(BASE[2].coinbase)]),
      spend([coin()], { sequence: 1 })
    ]
    for (const tx of kept) await add(tx)
    await chain.invalidate(chain.tip)
    expectContents(kept)
  })

  it('keeps the best 64 of a cluster that it joins together', async () => {
    const { add, coin, confirm, chain, expectContents } = await setUp()
    const parent = spend([coin()], { outputs: 70 })
    await confirm([parent])
    const children = parent.outputs.map((_, vout) => spend([coinOf(parent, vout)], { fee: 1000 + vout }))
    for (const tx of children) await add(tx)
    await chain.invalidate(chain.tip)
    expectContents([parent, ...children.slice(-63)])
  })
})

describe('templates', () => {
  it('order by chunk, claim the fees and carry extra outputs', async () => {
    const { mempool, add, coin, chain } = await setUp()
    const [low, middle, parent] = [200, 3000, 100].map((fee) => spend([coin()], { fee }))
    const child = spend([coinOf(parent)], { fee: 9000 })
    for (const tx of [low, middle, parent, child]) await add(tx)
    expect(mempool.nextBlock()).toEqual({
      txCount: 4,
      weight: 4 * low.weight,
      fees: 12_300,
      medianFeeRate: Math.floor(9_100_000 / Math.ceil(low.weight / 2))
    })
    expect(mempool.histogram([0, 10_000]).map(({ count }) => count)).toEqual([1, 3])

    const extra = { value: 0, script: nullDataScript(Buffer.from('hello')) }
    await mineBlocks(mempool, { count: 1, script: ANYONE, extraOutputs: [extra] })
    const [coinbase, ...mined] = (await chain.readBlock(chain.tip)).transactions
    expect(idsOf(mined)).toEqual(idsOf([parent, child, middle, low]))
    expect(coinbase.outputs.slice(0, 2)).toEqual([{ value: 50e8 + 12_300, script: ANYONE }, extra])
    expect(mempool.nextBlock()).toBeUndefined()
  })

  it('fill a block, passing over what does not fit', async () => {
    const { mempool, add, coin, expectContents } = await setUp()
    const large = Array.from({ length: 11 }, (_, i) => padded([coin()], 95_000, 1_000_000 + i))
    const child = spend([coinOf(large[0])], { fee: 500 })
    for (const tx of [...large, child, spend([coin()], { fee: 20 })]) await add(tx)
    await mineBlocks(mempool, { count: 1, script: ANYONE })
    expectContents([large[0], child])
  })

  it('signal for a deployment that has started', async () => {
    const deployments = [
      { name: 'trial', bit: 5, startTime: 0, timeout: 2 ** 40, minActivationHeight: 0, period: 50, threshold: 40 }
    ]
    const { mempool } = await setUp({ network: { ...REGTEST, deployments } })
    expect((await mempool.template({ script: ANYONE })).header.version).toBe(0x20000020)
  })

  it('give each of two miners at once its own blocks, and stop when the tries run out', async () => {
    const { mempool, chain } = await setUp()
    const hashes = await Promise.all([1, 2].map(() => mineBlocks(mempool, { count: 5, script: ANYONE })))
    expect(new Set(hashes.flat()).size).toBe(10)
    expect(chain.tip.height).toBe(112)
    expect(await mineBlocks(mempool, { count: 5, script: ANYONE, maxTries: 0 })).toEqual([])
  })
})
