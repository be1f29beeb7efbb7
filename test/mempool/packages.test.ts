import { describe, expect, it } from 'vitest'
import { Rejection } from '../../src/main/mempool/rejection.ts'
import { ANYONE, coinOf, idsOf, padded, setUp, spend } from './support.ts'

/** A parent and its child, with these fees. */
function pair(coins, parentFee, childFee, fields = {}) {
  const parent = spend(coins, { fee: parentFee, ...fields })
  return [parent, spend([coinOf(parent)], { fee: childFee, ...fields })]
}

/** The package's reject reason, and then for each its own, or how many it paid with. */
async function offer(mempool, transactions, options) {
  const { rejection, outcomes } = await mempool.acceptPackage(transactions, options)
  const each = [...outcomes.values()].map((it) =>
    it instanceof Rejection ? it.code : (it.paidWith?.length ?? 'known')
  )
  return [rejection?.code ?? 'success', ...each]
}

describe('packages', () => {
  it('let a child pay for its parent, and never a parent for its child', async () => {
    const { mempool, coin, expectContents } = await setUp()
    const [bumped, short, rich] = [pair([coin()], 0, 20), pair([coin()], 0, 19), pair([coin()], 5000, 0)]
    expect(await offer(mempool, bumped)).toEqual(['success', 2, 2])
    expect(await offer(mempool, bumped)).toEqual(['success', 'known', 'known'])
    expect(await offer(mempool, short)).toEqual([
      'transaction failed',
      'min relay fee not met',
      'min relay fee not met'
    ])
    expect(await offer(mempool, rich)).toEqual(['transaction failed', 1, 'min relay fee not met'])
    expectContents([...bumped, rich[0]])
  })

  it('count only those together that need it, and hold each to the highest rate allowed', async () => {
    const { mempool, coin } = await setUp()
    const parents = [spend([coin()], { fee: 0 }), spend([coin()], { fee: 500 })]
    const family = [
      ...parents,
      spend(
        parents.map((tx) => coinOf(tx)),
        { fee: 5000 }
      )
    ]
    expect(await offer(mempool, family, { maxFeeRate: 10_000 })).toEqual([
      ...['transaction failed', 'min relay fee not met', 1, 'max feerate exceeded']
    ])
    expect(await offer(mempool, family)).toEqual(['success', 2, 'known', 2])
  })

  it('are refused whole when malformed', async () => {
    const { mempool, coin } = await setUp()
    const [parent, child] = pair([coin()], 1000, 1000)
    expect(await offer(mempool, [child, parent])).toEqual(['package-not-sorted'])
    expect(await offer(mempool, [parent, spend([coin()])])).toEqual(['package-not-child-with-parents'])
    expect(await offer(mempool, [parent, child, spend([coinOf(child)])])).toEqual(['package-not-child-with-parents'])
    expect(mempool.size).toBe(0)
  })

  it('replace a pair by paying for it and for their own relay', async () => {
    const { mempool, coin, expectContents } = await setUp()
    const shared = coin()
    const old = pair([shared], 100, 2000)
    await mempool.acceptPackage(old)
    expect((await offer(mempool, pair([shared], 50, 2069)))[0]).toBe('package RBF failed: insufficient anti-DoS fees')
    expect((await offer(mempool, pair([shared], 2000, 500)))[0]).toMatch(/less than or equal to parent feerate$/)
    const heavy = padded([shared], 5000, 50)
    expect((await offer(mempool, [heavy, spend([coinOf(heavy)], { fee: 3000 })]))[0]).toMatch(/feerate diagram$/)
    expectContents(old)

    const better = pair([shared], 50, 2070)
    expect((await mempool.acceptPackage(better)).replaced.sort()).toEqual(idsOf(old).sort())
    expectContents(better)
  })

  it('replace nothing with an ancestor in the mempool, or with two parents', async () => {
    const { mempool, coin, add } = await setUp()
    const shared = coin()
    await add(spend([shared], { fee: 2000 }))
    const ancestor = await add(spend([coin()]))
    expect((await offer(mempool, pair([shared, coinOf(ancestor)], 0, 9000)))[0]).toMatch(
      /cannot have mempool ancestors$/
    )
    const parents = [shared, coin()].map((each) => spend([each], { fee: 0 }))
    const child = spend(
      parents.map((tx) => coinOf(tx)),
      { fee: 9000 }
    )
    expect((await offer(mempool, [...parents, child]))[0]).toMatch(/must be 1-parent-1-child$/)
  })

  it('are trimmed only once the child is in', async () => {
    const { mempool, coin, add } = await setUp({ maxMB: 0.05 })
    for (let i = 0; i < 4; i++) await add(padded([coin()], 10_000, 20_000))
    const family = (fee) => {
      const parent = padded([coin()], 10_000, 1500)
      return [parent, spend([coinOf(parent)], { fee })]
    }
    expect(await offer(mempool, family(100))).toEqual(['transaction failed', 'mempool full', 'mempool full'])
    expect((await offer(mempool, family(100_000)))[0]).toBe('success')
    expect(mempool.usedBytes).toBeLessThanOrEqual(mempool.maxBytes)
  })
})

describe('ephemeral dust', () => {
  const dusty = (coin, fee = 0) =>
    spend([coin], { version: 3, outputs: [coin.value - fee, 0].map((value) => ({ value, script: ANYONE })) })
  const childOf = (parent, vouts, fee) =>
    spend(
      vouts.map((vout) => coinOf(parent, vout)),
      { version: 3, fee }
    )

  it('enters only with no fee and a child that spends it, and stays so', async () => {
    const { mempool, coin, verdict } = await setUp()
    const [paying, parent] = [dusty(coin(), 1), dusty(coin())]
    expect((await offer(mempool, [paying, childOf(paying, [0, 1], 1000)]))[1]).toBe('dust')
    expect(await offer(mempool, [parent, childOf(parent, [0], 1000)])).toEqual([
      ...['unspent-dust', 'min relay fee not met', 'missing-ephemeral-spends']
    ])
    expect(await offer(mempool, [parent, childOf(parent, [0, 1], 1000)])).toEqual(['success', 2, 2])
    expect(await verdict(childOf(parent, [0], 9000))).toBe('missing-ephemeral-spends')
    await expect(mempool.prioritise(parent.txid, 1)).rejects.toThrow('dust')
  })

  it('cannot be given a fee beforehand', async () => {
    const { mempool, coin, verdict } = await setUp()
    const parent = dusty(coin())
    await mempool.prioritise(parent.txid, 1000)
    expect(await verdict(parent)).toBe('dust')
  })
})
