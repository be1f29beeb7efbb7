import { spawnSync } from 'node:child_process'
import fs from 'node:fs'
import { join } from 'node:path'
import { Level } from 'level'
import { afterEach, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { CheckPool } from '../../src/main/script/pool.ts'
import { StorageError } from '../../src/main/store/storage-error.ts'
import { expectStateOf } from '../chain/model.ts'
import { ANYONE, coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { temporaryFolder } from '../support/temporary.ts'

//  base ─ wide ─ a
//              └ b1 ─ b2        `wide` has enough outputs for its flush to need the journal.
const base = mineMany(genesis(), 101)
const filler = Array(2000).fill({ value: 1, script: Buffer.alloc(480, 0x61) })
const fanOut = spend([coinOf(base[0].coinbase)], {
  outputs: [...Array(2).fill({ value: 1e6, script: ANYONE }), ...filler]
})
const wide = mine(base.at(-1), { transactions: [fanOut] })
const a = mine(wide, { transactions: [spend([coinOf(fanOut, 0)])] })
const [b1, b2] = mineMany(wide, 2, (i) => ({ transactions: [spend([coinOf(fanOut, i)], { outputs: 2 })] }))
const story = [wide, a, b1, b2]

beforeEach(() => void vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] }))
afterEach(() => {
  vi.useRealTimers()
  vi.restoreAllMocks()
})

/** Calls `before(name)` ahead of every write and sync that the store makes, to real files and to LevelDB. */
async function watchWrites(before) {
  const level = new Level(temporaryFolder())
  await level.open()
  const handle = await fs.promises.open(import.meta.filename)
  const [batchClass, handleClass] = [level.batch(), handle].map(Object.getPrototypeOf)
  await Promise.all([level.close(), handle.close()])
  const points = [
    [fs, 'writeSync', 'file write'],
    [fs, 'fdatasync', 'file sync'],
    [Level.prototype, '_batch', 'index'],
    [batchClass, '_write', 'coins'],
    [handleClass, 'writeFile', 'journal write'],
    [handleClass, 'datasync', 'journal sync'],
    [handleClass, 'sync', 'folder sync']
  ]
  for (const [owner, method, name] of points) {
    const real = owner[method]
    vi.spyOn(owner, method).mockImplementation(function (...args) {
      before(name, args)
      return real.apply(this, args)
    })
  }
}

async function waitUntilResumed(chain) {
  await vi.waitFor(() => expect(vi.advanceTimersByTime(2000) && chain.fault).toBeUndefined(), {
    timeout: 30_000,
    interval: 5
  })
}

/** Adds each block until the chain takes it, as a peer would. */
async function tell(chain, blocks) {
  for (const built of blocks) {
    for (let taken = false; !taken; await waitUntilResumed(chain)) {
      await feed(chain, [built]).then(
        () => (taken = !chain.fault),
        (error) => expect(error).toBeInstanceOf(StorageError)
      )
    }
  }
}

async function folderAtBase() {
  const directory = temporaryFolder()
  const chain = await openChain({ directory })
  await feed(chain, base)
  await chain.close()
  return directory
}

describe('writes', () => {
  it('reach the disk before anything that refers to them', async () => {
    const chain = await openChain({ directory: await folderAtBase(), dbcacheMiB: 0.5 })
    const order = []
    await watchWrites((name, args) => {
      if (name === 'index' || name === 'coins') expect(args.at(-1).sync).toBe(true)
      if (name !== order.at(-1)) order.push(name)
    })
    await feed(chain, [wide])
    expect(order.join(', ')).toBe(
      'file write, file sync, folder sync, file sync, folder sync, index, journal write, journal sync, folder sync, coins, folder sync'
    )
  })

  it('may each fail in turn: the chain pauses and goes on, and a crash just then needs no help', async () => {
    const template = await folderAtBase()
    let [failAt, writes, directory, crashCopy] = [0, 0, '', '']
    await watchWrites(() => {
      if (++writes !== failAt) return
      fs.cpSync(directory, crashCopy, { recursive: true, filter: (path) => !path.endsWith('LOCK') })
      throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' })
    })
    const expected = await openChain().then(
      async (chain) => (await feed(chain, [...base, ...story]), chain.coinStats())
    )
    const expectRightEnd = async (chain) => {
      await tell(chain, story)
      expect((await chain.coinStats()).hashSerialized).toBe(expected.hashSerialized)
      await chain.close()
    }

    let turn = 0
    for (let hasFailed = true; hasFailed;) {
      ;[directory, crashCopy] = [temporaryFolder(), temporaryFolder()]
      fs.cpSync(template, directory, { recursive: true })
      const chain = await openChain({ directory, dbcacheMiB: 0.5 })
      const faults = []
      chain.on('fault', (fault) => faults.push(fault?.code))
      chain.on('invalid', () => faults.push('a verdict'))
      ;[writes, failAt] = [0, ++turn]
      await tell(chain, story)
      ;[hasFailed, failAt] = [writes >= turn, 0]
      expect(faults).toEqual(hasFailed ? ['disk-full', undefined] : [])
      await expectRightEnd(chain)
      if (hasFailed) await expectRightEnd(await openChain({ directory: crashCopy }))
    }
    expect(turn).toBeGreaterThan(40)
  })

  it('to the log of changes may each fail too', async () => {
    const directory = await folderAtBase()
    const chain = await openChain({ directory })
    let [failAt, writes, crashCopy] = [0, 0, '']
    await watchWrites(() => {
      if (++writes !== failAt) return
      fs.cpSync(directory, (crashCopy = temporaryFolder()), {
        recursive: true,
        filter: (path) => !path.endsWith('LOCK')
      })
      throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' })
    })
    const blocks = [base.at(-1)]
    for (let hasFailed = true; hasFailed;) {
      const last = blocks.at(-1)
      blocks.push(mine(last, { transactions: [spend([coinOf(last.block.transactions[1] ?? base[0].coinbase)])] }))
      await feed(chain, blocks.slice(-1))
      ;[writes, failAt] = [0, blocks.length - 1]
      hasFailed = await chain.flush().then(
        () => false,
        ({ code }) => code === 'disk-full'
      )
      failAt = 0
      if (!hasFailed) break
      await waitUntilResumed(chain)
      const crashed = await openChain({ directory: crashCopy })
      expect(crashed.tip.height).toBeGreaterThanOrEqual(last.height)
      await feed(crashed, blocks.slice(-1))
      await expectStateOf(crashed, blocks.at(-1))
      await crashed.close()
    }
    expect([blocks.length > 8, chain.fault]).toEqual([true, undefined])
    await expectStateOf(chain, blocks.at(-1))
  })

  it('to the log give their room back when they fail', async () => {
    const directory = await folderAtBase()
    const chain = await openChain({ directory })
    await feed(chain, [wide])
    await watchWrites((name) => {
      if (name === 'journal sync') throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' })
    })
    await expect(chain.flush()).rejects.toMatchObject({ code: 'disk-full' })
    expect(fs.statSync(join(directory, 'chain/coins/CHANGES')).size).toBe(0)
    vi.restoreAllMocks()
    await waitUntilResumed(chain)
  })

  it('wait on a disk that is really full', async (context) => {
    const directory = temporaryFolder()
    if (spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=16m', 'tmpfs', directory]).status !== 0)
      context.skip('mounting a small disk needs root on Linux')
    onTestFinished(() => void spawnSync('umount', ['-l', directory]))
    const chain = await openChain({ directory, dbcacheMiB: 0.5 })
    await feed(chain, base)
    const { bavail, bsize } = fs.statfsSync(directory)
    fs.writeFileSync(join(directory, 'filler'), Buffer.alloc(bavail * bsize - 2_500_000))
    await feed(chain, [wide])
    expect(chain.fault.message).toMatch('the disk is full')
    fs.rmSync(join(directory, 'filler'))
    await waitUntilResumed(chain)
    await tell(chain, story)
    await expectStateOf(chain, b2)
  })
})

it('takes a crashed worker for no verdict', async () => {
  const pool = new CheckPool({ threads: 0 })
  const chain = await openChain({ pool })
  await feed(chain, base)
  vi.spyOn(pool, 'verify').mockRejectedValueOnce(new Error('the worker ended'))
  await expect(chain.submitBlock(wide.block)).rejects.toThrow('the worker ended')
  expect([chain.tip.height, chain.entry(wide.hash).isInvalid]).toEqual([101, false])
  await waitUntilResumed(chain)
  await chain.idle()
  await expectStateOf(chain, wide)
})
