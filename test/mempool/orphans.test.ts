import { describe, expect, it } from 'vitest'
import { Orphans } from '../../src/main/mempool/orphans.ts'
import { coinOf, fundedCoins, idsOf, padded, setUp, spend } from './support.ts'

const [coin, other] = fundedCoins()

describe('orphans', () => {
  it('are found by their parent, and stay while any peer that sent them does', () => {
    const orphans = new Orphans()
    const parent = spend([coin], { outputs: 2 })
    const child = spend([coinOf(parent, 0), coinOf(parent, 1)])
    for (const peer of [1, 2, 2]) expect(orphans.add(child, peer)).toBe(true)
    expect(idsOf(orphans.childrenOf(parent))).toEqual([child.txid])
    orphans.removePeer(1)
    expect(orphans.peersOf(child.wtxid)).toEqual([2])
    orphans.removePeer(2)
    expect([...orphans]).toEqual([])
  })

  it.each([
    ['small', 2200, (fee) => spend([other], { fee }), 2120],
    ['large', 30, (fee) => padded([other], 99_000, fee), 3]
  ])('stay bounded under a flood of %s ones, which costs no other peer its own', (_, count, build, kept) => {
    const orphans = new Orphans()
    const honest = spend([coin])
    orphans.add(honest, 1)
    for (let i = 0; i < count; i++) orphans.add(build(i), 2)
    expect(orphans.size).toBe(kept)
    expect([honest, build(0), build(count - 1)].map(({ wtxid }) => orphans.has(wtxid))).toEqual([true, false, true])
  })

  it('keep a peer’s whole share while twenty others fill theirs', () => {
    const orphans = new Orphans()
    const honest = [0, 1, 2, 3].map((fee) => padded([coin], 25_000, fee))
    for (const tx of honest) orphans.add(tx, 0)
    for (let i = 0; i < 60; i++) orphans.add(padded([other], 24_000 + 1000 * (i % 20), i), 1 + (i % 20))
    for (let i = 0; i < 60; i++) orphans.add(padded([other], 99_000, i), 1 + (i % 20))
    expect(honest.map(({ wtxid }) => orphans.has(wtxid))).toEqual([true, true, true, true])
    expect([...orphans].reduce((sum, { weight }) => sum + weight, 0)).toBeLessThanOrEqual(21 * 404_000)
  })

  it('number at most 3,000 over all peers', () => {
    const orphans = new Orphans()
    for (let i = 0; i < 3100; i++) orphans.add(spend([other], { fee: i }), i % 10)
    expect(orphans.size).toBe(3000)
  })

  it('are refused above the standard weight', () => {
    expect(new Orphans().add(padded([coin], 100_000, 0), 1)).toBe(false)
  })

  it('go when a block spends one of their inputs', async () => {
    const { mempool, confirm } = await setUp()
    const unknown = coinOf(spend([other]))
    const [beaten, waiting] = [spend([coin, unknown]), spend([unknown])]
    for (const tx of [beaten, waiting]) mempool.orphans.add(tx, 1)
    await confirm([spend([coin])])
    expect(idsOf(mempool.orphans)).toEqual([waiting.txid])
  })
})
