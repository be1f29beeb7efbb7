import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { SILENT_LOG } from '../../src/main/primitives/log.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { chainOf, coinOf, idsOf, padded, setUp, spend } from './support.ts'

async function saved(options) {
  const directory = temporaryFolder()
  const log = { ...SILENT_LOG, warn: vi.fn() }
  const bench = await setUp({ directory, log, ...options })
  const transactions = chainOf(bench.coin(), 20)
  for (const tx of transactions) await bench.add(tx)
  bench.wait(100)
  const own = spend([bench.coin()], { fee: 20 })
  await bench.mempool.submit(own)
  await bench.mempool.close()
  async function reopen() {
    const mempool = await bench.open()
    await mempool.loaded
    return mempool
  }
  return { ...bench, log, reopen, own, transactions: [...transactions, own], path: join(directory, 'mempool.bin') }
}

describe('across a restart', () => {
  it('keeps the transactions, their times and which were never fetched', async () => {
    const { reopen, transactions, own, clock, wait } = await saved()
    const time = clock.now()
    wait(5000)
    const mempool = await reopen()
    expect(idsOf(mempool.inMiningOrder())).toEqual(idsOf(transactions))
    expect([transactions[0], own].map(({ txid }) => mempool.get(txid).time)).toEqual([time - 100, time])
    expect([...mempool.unbroadcast]).toEqual([own.txid])
  })

  it('leaves out what was mined or has expired meanwhile', async () => {
    const { reopen, transactions, own, confirm, wait } = await saved()
    await confirm(transactions.slice(0, 5))
    expect((await reopen()).size).toBe(16)
    wait(336 * 3600 - 50)
    expect(idsOf((await reopen()).entries())).toEqual([own.txid])
  })

  it('loses nothing when stopped while it is still loading', async () => {
    const { open, reopen, transactions } = await saved()
    const brief = await open()
    await brief.close()
    expect(brief.size).toBeLessThan(transactions.length)
    expect((await reopen()).size).toBe(transactions.length)
  })

  it('keeps what it held a quarter of an hour before a crash, parents first', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
    onTestFinished(() => void vi.useRealTimers())
    const directory = temporaryFolder()
    const { mempool, chain, add, coin, confirm, open } = await setUp({ directory })
    const [parent, child] = chainOf(coin(), 2)
    await confirm([parent])
    await add(child)
    await chain.invalidate(chain.tip)
    for (let i = 0; i < 8; i++) await add(padded([coin()], 90_000, 20_000))
    await mempool.loaded
    vi.advanceTimersByTime(15 * 60_000)
    await vi.waitUntil(() => existsSync(join(directory, 'mempool.bin')), { timeout: 60_000 })
    const restarted = await open()
    await restarted.loaded
    expect([restarted.size, idsOf(restarted.inMiningOrder())]).toEqual([10, idsOf(mempool.inMiningOrder())])
  })

  it('waits for the stored blocks that its transactions build on', async () => {
    const { mempool, chain, add, coin, confirm, open, tip } = await setUp({ directory: temporaryFolder() })
    const empty = await confirm([], tip)
    const parent = spend([coin()])
    await confirm([parent], await confirm([], empty))
    const child = await add(spend([coinOf(parent)]))
    await mempool.close()
    await chain.invalidate(chain.entry(empty.hash))
    let becomeIdle
    vi.spyOn(chain, 'idle').mockReturnValueOnce(new Promise((resolve) => (becomeIdle = resolve)))
    const restarted = await open()
    await nextTurn()
    await chain.reconsider(chain.entry(empty.hash)).then(becomeIdle)
    await restarted.loaded
    expect(idsOf(restarted.entries())).toEqual([child.txid])
  })

  it('writes no file when told not to', async () => {
    expect(existsSync((await saved({ persist: false })).path)).toBe(false)
  })

  it.each([
    ['cut short', (bytes) => bytes.subarray(0, -9)],
    ['empty', () => ''],
    ['changed', (bytes) => bytes.fill(0xff, 200, 201)]
  ])('starts empty, and says so, if the file is %s', async (_, damage) => {
    const { reopen, path, log } = await saved()
    writeFileSync(path, damage(readFileSync(path)))
    expect((await reopen()).size).toBe(0)
    expect(log.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining(path))
  })

  it('neither reads nor replaces a newer format', async () => {
    const { reopen, path, log } = await saved()
    const newer = readFileSync(path).fill(2, 8, 9)
    writeFileSync(path, newer)
    const mempool = await reopen()
    await mempool.close()
    expect(mempool.size).toBe(0)
    expect(log.warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('newer Bowline'))
    expect(readFileSync(path)).toEqual(newer)
  })
})
