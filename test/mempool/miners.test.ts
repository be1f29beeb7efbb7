import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { untilWorkIsStale } from '../../src/main/mempool/miner-service.ts'
import { subsidy } from '../../src/main/consensus/subsidy.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { serve } from '../api/engine.ts'
import { BASE, coinOf, feed, fundedCoins, mine, setUp, spend } from './support.ts'

const RULES = { rules: ['segwit'] }

describe('generateblock', () => {
  it('follows a tip that other callers move', async () => {
    const { rpc, chain } = await serve()
    async function mineTen(byte) {
      for (let i = 0; i < 10; i++) await rpc('generateblock', `raw(5${byte})`, [])
    }
    await Promise.all([1, 2, 3, 4].map(mineTen))
    expect(chain.tip.height).toBeGreaterThanOrEqual(10)
  })
})

describe('getblocktemplate', () => {
  it('gives work that makes a valid block, judges proposals, and ends a long poll at a new block', async () => {
    const { rpc, chain } = await serve()
    await feed(chain, BASE)
    const parent = spend([fundedCoins()[0]], { fee: 0 })
    const child = spend([coinOf(parent)], { fee: 3000 })
    expect(await rpc('submitpackage', [parent.toHex(), child.toHex()])).toMatchObject({ package_msg: 'success' })
    await expect(rpc('getblocktemplate', {})).rejects.toMatchObject({ code: -8 })

    const work = await rpc('getblocktemplate', RULES)
    expect(work).toMatchObject({ height: 103, coinbasevalue: subsidy(chain.network, 103) + 3000 })
    expect(work.transactions).toMatchObject([
      { txid: parent.txid, fee: 0, depends: [] },
      { txid: child.txid, fee: 3000, depends: [1] }
    ])
    const transactions = work.transactions.map(({ data }) => Transaction.fromBytes(Buffer.from(data, 'hex')))
    const build = (reward) =>
      mine(BASE.at(-1), { transactions, reward, time: work.mintime, version: work.version }).block
    const propose = (block) => rpc('getblocktemplate', { mode: 'proposal', data: block.toHex() })
    const block = build(work.coinbasevalue)
    expect(block.transactions[0].outputs.at(-1).script.toString('hex')).toBe(work.default_witness_commitment)
    expect([await propose(block), await propose(build(work.coinbasevalue + 1))]).toEqual([null, 'bad-cb-amount'])

    const poll = rpc('getblocktemplate', { ...RULES, longpollid: work.longpollid })
    const wait = rpc('waitforblockheight', 103)
    expect(await Promise.race([poll, wait, sleep(100, 'waiting')])).toBe('waiting')
    expect(await rpc('waitfornewblock', 1)).toMatchObject({ height: 102 })
    expect(await rpc('submitblock', block.toHex())).toBe(null)
    expect(await poll).toMatchObject({ previousblockhash: block.hash, transactions: [] })
    expect(await wait).toEqual({ hash: block.hash, height: 103 })
    expect(await propose(block)).toBe('duplicate')
  })

  it('ends a long poll for new transactions only after a minute, and lets go when the caller does', async () => {
    const { mempool, chain, add, coin } = await setUp()
    const basis = { tip: chain.tip.hash, revision: mempool.revision }
    await add(spend([coin()]))
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
    onTestFinished(() => void vi.useRealTimers())
    const [onStale, caller, listeners] = [vi.fn(), new AbortController(), chain.listenerCount('tip')]
    void untilWorkIsStale(mempool, basis, new AbortController().signal).then(onStale)
    const abandoned = untilWorkIsStale(mempool, basis, caller.signal)
    caller.abort()
    await expect(abandoned).rejects.toThrow('aborted')
    await vi.advanceTimersByTimeAsync(59_000)
    expect(onStale).not.toHaveBeenCalled()
    await vi.advanceTimersByTimeAsync(1000)
    expect(onStale).toHaveBeenCalled()
    expect(chain.listenerCount('tip')).toBe(listeners)
  })
})
