import { once } from 'node:events'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Level } from 'level'
import { afterEach, expect, it, vi } from 'vitest'
import { hashToBytes } from '../../src/main/primitives/hash.ts'
import { CoinDatabase } from '../../src/main/store/coin-database.ts'
import { withChecksum } from '../../src/main/store/checksum.ts'
import { CoinScanner } from '../../src/main/store/scan/scanner.ts'
import { ANYONE, coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { expectStateOf } from './model.ts'

const MISSING = 'bad-txns-inputs-missingorspent'
const base = mineMany(genesis(), 105)
const root = base.at(-1)
const spendingNothing = () =>
  mine(root, { transactions: [spend([{ txid: '5a'.repeat(32), vout: 0, value: 5000, script: ANYONE }])] })
const good = mine(root, { transactions: [spend([coinOf(base[0].coinbase)])] })
const goodKey = Buffer.concat([hashToBytes(base[0].coinbase.txid), Buffer.alloc(4)])

afterEach(() => vi.restoreAllMocks())

/** `edit` gets the coins' LevelDB. Format 1 kept only the first 44 bytes of the state. */
async function storedChain({ format = 2, edit = () => undefined } = {}) {
  const directory = temporaryFolder()
  const first = await openChain({ directory })
  await feed(first, base)
  await first.close()
  const level = new Level(join(directory, 'chain', 'coins'), { keyEncoding: 'buffer', valueEncoding: 'buffer' })
  if (format === 1) await level.put(Buffer.of(0), withChecksum((await level.get(Buffer.of(0))).subarray(0, 44)))
  await edit(level)
  await level.close()
  return openChain({ directory })
}

it('lets reads and other blocks go on, and shows its progress', async () => {
  const chain = await storedChain()
  const { scan } = CoinScanner.prototype
  let release
  const held = new Promise((resolve) => (release = resolve))
  vi.spyOn(CoinScanner.prototype, 'scan').mockImplementationOnce(function (...args) {
    return held.then(() => scan.apply(this, args))
  })
  const shown = []
  chain.on('audit', (status) => shown.push(status?.progress))
  const bad = spendingNothing()
  const answer = chain.submitBlock(bad.block)
  await once(chain, 'audit')
  for (const { block } of mineMany(bad, 2)) await chain.addBlock(block)

  expect(await chain.withCoins((coins) => coins.get([coinOf(base[0].coinbase)]))).toMatchObject([{ height: 1 }])
  expect(await chain.submitBlock(good.block)).toBeNull()
  expect([chain.audit, chain.entry(bad.hash).isInvalid]).toEqual([{ height: 106, progress: 0 }, false])
  release()
  expect([await answer, chain.refused.reason, shown]).toEqual([MISSING, MISSING, [0, 1, undefined]])
  await expectStateOf(chain, good)
})

it('reads all the coins of format 1 once, and from then on one slice', async () => {
  const chain = await storedChain({ format: 1 })
  const snapshots = vi.spyOn(CoinDatabase.prototype, 'snapshot')
  expect(await chain.submitBlock(spendingNothing().block)).toBe(MISSING)
  await expect(chain.testBlock(spendingNothing().block)).rejects.toMatchObject({ code: MISSING })
  expect(snapshots.mock.calls.flat()).toEqual([
    { from: 0, to: 256 },
    { from: 0x5a, to: 0x5b }
  ])
  await feed(chain, [good])
  await expectStateOf(chain, good)
})

it.each([1, 2])('blames no block for a coin that has gone from a database of format %i', async (format) => {
  const chain = await storedChain({ format, edit: (level) => level.del(goodKey) })
  const scanParts = async () => {
    for (let index = 0; index < 4; index++) await chain.scanCoins(() => undefined, { part: { index, count: 4 } })
  }
  await expect(scanParts()).rejects.toMatchObject({ code: 'damaged' })
  await expect(chain.submitBlock(good.block)).rejects.toThrow(/coin database is damaged.*--reindex/)
  expect(chain.entry(good.hash).isInvalid).toBe(false)
})

it('blames no block for a coin that is stored, but that look-ups miss', async () => {
  const chain = await storedChain()
  vi.spyOn(CoinDatabase.prototype, 'getMany').mockResolvedValue([undefined])
  await expect(chain.submitBlock(good.block)).rejects.toThrow('coin database is damaged')
  expect(chain.entry(good.hash).isInvalid).toBe(false)
})

it('takes a block whose coin a look-up missed only once', async () => {
  const chain = await storedChain()
  vi.spyOn(CoinDatabase.prototype, 'getMany').mockResolvedValueOnce([undefined])
  expect(await chain.submitBlock(good.block)).toBeNull()
  await expectStateOf(chain, good)
})

it('finds any flipped byte of a table that changes a coin', async () => {
  const directory = temporaryFolder()
  const first = await openChain({ directory })
  await feed(first, base)
  const { hashSerialized } = await first.coinStats()
  await first.close()
  const chain = await openChain({ directory })
  const folder = join(directory, 'chain', 'coins')
  const path = join(
    folder,
    readdirSync(folder).find((name) => name.endsWith('.ldb'))
  )
  const table = readFileSync(path)
  const outcomes = new Set()
  for (let at = 0; at < table.length; at += 23) {
    writeFileSync(path, Buffer.from(table).fill(table[at] ^ (1 << (at % 8)), at, at + 1), { flag: 'r+' })
    outcomes.add(
      await chain.coinStats().then(
        (stats) => stats.hashSerialized,
        ({ code }) => code
      )
    )
  }
  expect(outcomes).toEqual(new Set(['damaged', hashSerialized]))
})
