import { randomBytes } from 'node:crypto'
import { crc32 } from 'node:zlib'
import { expect, it, onTestFinished } from 'vitest'
import { viewOf } from '../../src/main/primitives/bytes.ts'
import { sha256 } from '../../src/main/primitives/hash.ts'
import { Reader } from '../../src/main/primitives/reader.ts'
import { readCoin } from '../../src/main/primitives/spent.ts'
import { Writer } from '../../src/main/primitives/writer.ts'
import { CoinCache } from '../../src/main/store/coin-cache.ts'
import { CoinDatabase } from '../../src/main/store/coin-database.ts'
import { rangeOf } from '../../src/main/store/key-range.ts'
import { crcOf } from '../../src/main/store/scan/crc.ts'
import { CoinScanner } from '../../src/main/store/scan/scanner.ts'
import { isBacklogged, overlaidShare, parseTables } from '../../src/main/store/scan/tables.ts'
import { seededRandom } from '../support/random.ts'
import { temporaryFolder } from '../support/temporary.ts'

async function openCache(path) {
  const database = await CoinDatabase.open(path)
  onTestFinished(() => database.close())
  return CoinCache.open(database)
}

const keyOf = (txid, vout) => txid.toString('hex') + vout.toString(16).padStart(8, '0')
const coinWith = (script) => new Writer().u32(14).i64(5000).varBytes(script).finish()
const add = (cache, txid, vout, coin) => cache.add(txid, 0, vout, coin.readUInt32LE(), coin, 4, coin.length)

/** Each coin as its key and spent form in hex. `meanwhile` runs between the snapshot and the reading. */
async function scan(cache, { part, threads = 0, meanwhile } = {}) {
  const scanner = new CoinScanner(cache, threads)
  const snapshot = await scanner.snapshot(rangeOf(part), true)
  await meanwhile?.()
  const found = []
  const take = ({ coins }) => {
    for (const reader = new Reader(coins); reader.remaining > 0;) {
      const [key, start] = [keyOf(reader.bytes(32), reader.u32()), reader.offset]
      readCoin(reader)
      found.push(key + reader.buffer.toString('hex', start, reader.offset))
    }
  }
  await scanner
    .scan(snapshot, { keep: true, signal: new AbortController().signal, take })
    .finally(() => scanner.close())
  return found
}

const listOf = (model) => [...model].map(([key, coin]) => key + coin.toString('hex')).sort()
const expectSame = (found, expected) => expect(found.join() === expected.join(), 'the coins match').toBe(true)

it('holds the same coins as a Map, through growth, reuse, saves, merges and restarts', async () => {
  const random = seededRandom(1)
  const path = temporaryFolder()
  const txids = Array.from({ length: 1500 }, (_, i) => sha256(Buffer.from(String(i))))
  txids.push(Buffer.alloc(32), Buffer.alloc(32, 0xff), Buffer.alloc(32, '\\x41'))
  const vouts = [0, 1, 255, 256, 70_000, 2 ** 31, 2 ** 32 - 1]
  const model = new Map()
  let cache = await openCache(path)

  for (let round = 0; round < 20; round++) {
    const touched = Array.from({ length: 3000 }, () => [txids[random(txids.length)], vouts[random(vouts.length)]])
    for (const [txid, vout] of touched) cache.want(txid, 0, vout)
    await cache.fetch()
    for (const [txid, vout] of touched.slice(500)) {
      const key = keyOf(txid, vout)
      if (random(3) > 0) {
        model.set(key, coinWith(Buffer.alloc(random(random(40) === 0 ? 10_000 : 60), key, 'hex')))
        add(cache, txid, vout, model.get(key))
      } else {
        const spent = new Writer()
        const found = cache.spend(txid, 0, vout, spent)
        if (found !== model.has(key) || (found && !spent.finish().equals(model.get(key))))
          expect.fail(`coin ${key} differs`)
        model.delete(key)
      }
    }
    if (random(3) === 0) await cache.dropUnchanged()
    if (round % 5 === 0) expectSame(await scan(cache), listOf(model))
    if (random(5) === 0) continue
    const tip = String(round % 10).repeat(64)
    await (random(3) > 0 ? cache.save(tip) : cache.merge(tip, random(2) ? 1 << 20 : undefined))
    if (random(2) === 0) {
      await cache.database.close()
      cache = await openCache(path)
      expect([cache.savedTip, cache.wasLogDamaged]).toEqual([tip, false])
    }
  }

  const parts = []
  for (let index = 0; index < 8; index++) parts.push(await scan(cache, { part: { index, count: 8 } }))
  expectSame(parts.flat(), listOf(model))
  expect(parts[5].every((coin) => /^[ab]/.test(coin))).toBe(true)
})

it('scans a snapshot on threads, while the database is rewritten under it', async () => {
  const path = temporaryFolder()
  const cache = await openCache(path)
  const txids = Array.from({ length: 250 }, (_, i) => sha256(Buffer.of(i >> 8, i)))
  const model = new Map()
  for (const txid of txids)
    for (let vout = 0; vout < 100; vout++) {
      model.set(keyOf(txid, vout), coinWith(txid.subarray(vout % 12)))
      add(cache, txid, vout, model.get(keyOf(txid, vout)))
    }
  await cache.merge('1'.repeat(64))
  let tables
  const meanwhile = async () => {
    tables = cache.database.tables()
    // Each opening makes a table of the last write, and four of those start a compaction.
    for (let vout = 0; cache.database.tables().some(({ number }) => number === tables[0].number); vout++) {
      for (const txid of txids) cache.spend(txid, 0, vout)
      await cache.merge('2'.repeat(64))
      await (await cache.database.snapshot(rangeOf())).close()
    }
  }
  expectSame(await scan(cache, { threads: 2, meanwhile }), listOf(model))
  expect((await scan(cache, { threads: 2 })).length).toBeLessThan(model.size)
})

it("computes zlib's CRC-32", () => {
  const bytes = randomBytes(40)
  for (let cut = 0; cut <= 40; cut++)
    expect(crcOf(viewOf(bytes), cut, 40, crcOf(viewOf(bytes), 0, cut)) >>> 0).toBe(crc32(bytes))
})

it("trusts a table's printed range only where it can be read in one way", () => {
  const line = (first, last) => ` 7:99['${first}' @ 5 : 1 .. '${last}' @ 6 : 0]`
  const listing = [
    '--- level 2 ---',
    line('\\x00', `\\xf0A${'z'.repeat(34)}`),
    line(`\\x41${'z'.repeat(32)}`, `\\x41${'z'.repeat(32)}`)
  ]
  expect(parseTables(listing.join('\n'))).toEqual([
    { number: 7, size: 99, level: 2, first: 0, last: 0xf041 },
    { number: 7, size: 99, level: 2, first: 0, last: 0xffff }
  ])
})

it('tells from the tables what LevelDB has yet to rewrite', () => {
  const table = (level, mebibytes, first, last) => ({ level, size: mebibytes * 2 ** 20, first, last })
  const settled = [table(2, 50, 0, 99), table(3, 150, 99, 200)]
  const states = [settled, [table(1, 0, 150, 160), ...settled], [table(1, 50, 0, 200), ...settled]]
  expect(states.map(overlaidShare)).toEqual([0, 0.75, 0.8])
  expect([...states, Array(4).fill(table(0, 1, 0, 9))].map(isBacklogged)).toEqual([false, false, true, true])
})
