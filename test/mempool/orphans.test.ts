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
    ['small', 3100, (fee) => spend([other], { fee }), 3000],
    ['large', 30, (fee) => padded([other], 99_000, fee), 11]
  ])('stay bounded under a flood of %s ones, which costs no other peer its own', (_, count, build, kept) => {
    const orphans = new Orphans()
    const honest = spend([coin])
    orphans.add(honest, 1)
    for (let i = 0; i < count; i++) orphans.add(build(i), 2)
    expect(orphans.size).toBe(kept)
    expect([honest, build(0), build(count - 1)].map(({ wtxid }) => orphans.has(wtxid))).toEqual([true, false, true])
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
