import { expect, it } from 'vitest'
import { addressOf } from '../../src/main/primitives/address.ts'
import { sha256 } from '../../src/main/primitives/hash.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { serve } from '../api/engine.ts'
import { startCore } from '../support/core.ts'
import { describeWithCore } from '../support/shared.ts'
import { ANYONE, BASE, coinOf, fundedCoins, padded, spend } from './support.ts'

const ADDRESS = addressOf(ANYONE, REGTEST)
const SEEDS = (process.env.SEEDS ?? '1').split(',')
const STEPS = 700

/** Both word their details differently and list children in another order, and Core forgets that a package is its own. */
function comparable(value) {
  return JSON.parse(
    JSON.stringify(value, (key, field) => {
      if (key === 'unbroadcast') return undefined
      if (key === 'reject-details' || key === 'package-error' || key === 'package_msg' || key === 'error')
        return field.split(',')[0]
      return key === 'spentby' || key === 'replaced-transactions' ? field.toSorted() : field
    })
  )
}

/** Makes random transactions, which mostly build on those accepted and often conflict with them. */
function trader(seed) {
  let draws = 0
  const below = (limit) => sha256(Buffer.from(`${seed} ${draws++}`)).readUInt32LE() % limit
  const confirmed = fundedCoins()
  const made = []
  const versions = new Map()
  const pickCoin = () =>
    made.length === 0 || below(5) === 0 ? confirmed[below(200)] : made.at(-1 - below(Math.min(made.length, 60)))
  function next(coins = [...new Set(Array.from({ length: 1 + (below(5) >> 1) }, pickCoin))]) {
    const version = below(12) === 0 ? 3 : (versions.get(coins[0].txid) ?? 2)
    const fields = { version, sequence: below(15) === 0 ? below(3) : undefined }
    const fee = Math.min((1 + below(12)) * 10 ** (1 + below(3)), coins[0].value >> 1)
    return below(8) === 0
      ? padded(coins, below(2) ? below(1500) : below(40_000), fee, fields)
      : spend(coins, { ...fields, fee, outputs: 1 + below(4) })
  }
  function accepted(tx) {
    versions.set(tx.txid, tx.version)
    made.push(...tx.outputs.flatMap(({ value }, vout) => (value > 5000 ? [coinOf(tx, vout)] : [])))
  }
  /** A parent that may pay too little, or have dust, and a child. */
  function pair() {
    const coin = below(2) ? pickCoin() : confirmed[below(200)]
    const [version, fee, hasDust] = [2 + below(2), below(3) ? 0 : below(3000), below(4) === 0]
    const outputs = [coin.value - fee, ...(hasDust ? [0] : [])].map((value) => ({ value, script: ANYONE }))
    const parent = spend([coin], { version, outputs })
    const coins = outputs.slice(0, below(4) ? 2 : 1).map((_, vout) => coinOf(parent, vout))
    return [parent, spend(coins, { version, fee: Math.min(10 ** (1 + below(4)) * (1 + below(4)), coin.value >> 2) })]
  }
  return { below, next, pair, accepted }
}

describeWithCore('the mempool beside Bitcoin Core', () => {
  it.each(SEEDS)('gives the same answers, order and blocks under random traffic (seed %s)', async (seed) => {
    const nodes = await Promise.all([startCore(), serve()])
    async function both(method, ...params) {
      const answer = ({ rpc }) =>
        rpc(method, ...params).then(comparable, ({ code, message }) => ({ code, reason: message.split(',')[0] }))
      const [theirs, ours] = await Promise.all(nodes.map(answer))
      expect(ours, `${method} ${String(params).slice(0, 300)}`).toEqual(theirs)
      return ours
    }
    let time = BASE.at(-1).time
    await both('setmocktime', time)
    for (const { block } of BASE) await both('submitblock', block.toHex())

    const { below, next, pair, accepted } = trader(seed)
    const outcomes = new Set()
    for (let step = 1; step <= STEPS; step++) {
      const tx = next()
      if (step % 10 === 0)
        await both(
          'testmempoolaccept',
          [tx, next(below(2) ? [coinOf(tx)] : undefined)].map((each) => each.toHex()),
          0
        )
      if (step % 4 === 0) {
        const family = pair()
        const { package_msg: outcome } = await both(
          'submitpackage',
          family.map((each) => each.toHex()),
          0
        )
        outcomes.add(outcome)
        if (outcome === 'success') accepted(family[1])
      }
      if (step % 7 === 0) await both('prioritisetransaction', tx.txid, 0, below(4000) - 1000)
      const result = await both('sendrawtransaction', tx.toHex(), 0)
      outcomes.add(result.reason ?? 'accepted')
      if (result === tx.txid) accepted(tx)
      if (step % 20 > 0) continue

      await both('getrawmempool')
      await both('getrawmempool', true)
      await both('getprioritisedtransactions')
      await both('getmempoolfeeratediagram')
      if (below(5) > 0) continue
      await both('setmocktime', (time += 60))
      const [hash] = await both('generatetoaddress', 1, ADDRESS)
      await both('getblockstats', hash)
      if (below(2)) await both('invalidateblock', hash)
    }
    expect([...outcomes]).toEqual(
      expect.arrayContaining([
        'accepted',
        'insufficient fee',
        'replacement-failed',
        'TRUC-violation',
        'success',
        'unspent-dust'
      ])
    )
  })
})
