import { expect, onTestFinished } from 'vitest'
import { Mempool } from '../../src/main/mempool/mempool.ts'
import { orRejection, Rejection } from '../../src/main/mempool/rejection.ts'
import { Clock } from '../../src/main/primitives/clock.ts'
import { CheckPool } from '../../src/main/script/pool.ts'
import { nullDataScript } from '../../src/main/script/templates.ts'
import { ANYONE, coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'

export * from '../support/chain-builder.ts'

const matured = mineMany(genesis(), 101)
const funding = spend([coinOf(matured[0].coinbase)], { outputs: 1000 })

/** 102 blocks, which leave a thousand confirmed coins. */
export const BASE = [...matured, mine(matured.at(-1), { transactions: [funding] })]
export const fundedCoins = () => funding.outputs.map((_, vout) => coinOf(funding, vout))

/** A mempool on `BASE`, with the clock at its tip. `confirm` mines a block with the transactions given. */
export async function setUp({ network, ...options } = {}) {
  const pool = new CheckPool({ threads: 0 })
  const clock = new Clock()
  clock.setMockTime(BASE.at(-1).time)
  const chain = await openChain({ pool, clock, ...(network && { network }) })
  await feed(chain, BASE)
  const open = async (more) => {
    const opened = await Mempool.open({ chain, pool, ...options, ...more })
    onTestFinished(() => opened.close())
    return opened
  }
  const mempool = await open()
  const coins = fundedCoins()
  const bench = {
    ...{ chain, pool, clock, mempool, open },
    tip: BASE.at(-1),
    coin: () => coins.pop(),
    wait: (seconds) => clock.setMockTime(clock.now() + seconds),
    async confirm(transactions = [], parent = bench.tip) {
      bench.tip = mine(parent, { transactions })
      await feed(chain, [bench.tip])
      return bench.tip
    },
    /** Adds the transaction, and returns it. */
    add: (tx) => mempool.accept(tx).then(() => tx),
    async verdict(tx) {
      const result = await orRejection(() => mempool.accept(tx))
      return result instanceof Rejection ? result.code : 'accepted'
    },
    expectContents: (transactions) => expect(idsOf(mempool.entries()).sort()).toEqual(idsOf(transactions).sort())
  }
  return bench
}

export const idsOf = (items) => [...items].map(({ txid }) => txid)

/** Spends the coins into one output, made `bytes` larger by a data output. */
export function padded(coins, bytes, fee, fields = {}) {
  const value = coins.reduce((sum, coin) => sum + coin.value, -fee)
  return spend(coins, {
    outputs: [
      { value, script: ANYONE },
      { value: 0, script: nullDataScript(Buffer.alloc(bytes)) }
    ],
    ...fields
  })
}

/** `count` transactions, each of which spends the one before. */
export function chainOf(coin, count, options) {
  let last
  return Array.from({ length: count }, () => (last = spend([last ? coinOf(last) : coin], options)))
}
