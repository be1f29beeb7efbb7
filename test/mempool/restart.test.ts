import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, vi } from 'vitest'
import { SILENT_LOG } from '../../src/main/primitives/log.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { chainOf, idsOf, setUp, spend } from './support.ts'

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
