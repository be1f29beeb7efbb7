import { expect, it } from 'vitest'
import { sha256 } from '../../src/main/primitives/hash.ts'
import { Writer } from '../../src/main/primitives/writer.ts'
import { CoinCache } from '../../src/main/store/coin-cache.ts'
import { CoinDatabase } from '../../src/main/store/coin-database.ts'
import { seededRandom } from '../support/random.ts'
import { temporaryFolder } from '../support/temporary.ts'

it('holds the same coins as a Map, through growth, reuse, flushes and restarts', async () => {
  const random = seededRandom(1)
  const path = temporaryFolder()
  const txids = Array.from({ length: 3000 }, (_, i) => sha256(Buffer.from(String(i))))
  const vouts = [0, 1, 255, 256, 70_000, 2 ** 31, 2 ** 32 - 1]
  const model = new Map()
  let database = await CoinDatabase.open(path)
  let cache = new CoinCache(database)

  for (let round = 0; round < 12; round++) {
    const touched = Array.from({ length: 5000 }, () => [txids[random(txids.length)], vouts[random(vouts.length)]])
    for (const [txid, vout] of touched) cache.want(txid, 0, vout)
    await cache.fetch()
    for (const [txid, vout] of touched) {
      const key = txid.toString('hex') + vout.toString(16).padStart(8, '0')
      if (random(3) > 0) {
        const coin = Buffer.alloc(13 + random(random(20) === 0 ? 10_000 : 60), key, 'hex')
        cache.add(txid, 0, vout, coin.readUInt32LE(), coin, 4, coin.length)
        model.set(key, coin)
      } else {
        const spent = new Writer()
        const found = cache.spend(txid, 0, vout, spent)
        if (found !== model.has(key) || (found && !spent.finish().equals(model.get(key))))
          expect.fail(`coin ${key} differs`)
        model.delete(key)
      }
    }
    if (round % 4 === 0) continue
    await cache.flush(String(round % 10).repeat(64), round % 4 === 2 ? 1 << 20 : undefined)
    if (round % 4 === 3) {
      await database.close()
      cache = new CoinCache((database = await CoinDatabase.open(path)))
    }
  }

  const stored = []
  await database.scan((key, coin) => stored.push(coin.equals(model.get(key.toString('hex'))) && key.toString('hex')))
  await database.close()
  expect(stored).toEqual([...model.keys()].sort())
})

it('commits nothing while a scan is open, which would let LevelDB bring spent coins back', async () => {
  const database = await CoinDatabase.open(temporaryFolder())
  const cache = new CoinCache(database)
  const txid = Buffer.alloc(32, 1)
  for (let vout = 0; vout < 60_000; vout++) cache.add(txid, 0, vout, 2, Buffer.alloc(9), 0, 9)
  await cache.flush('1'.repeat(64), 0)
  cache.add(Buffer.alloc(32, 2), 0, 0, 2, Buffer.alloc(9), 0, 9)
  const countsSeen = new Set()
  await Promise.all([database.scan(() => countsSeen.add(database.state.count)), cache.flush('2'.repeat(64))])
  expect([[...countsSeen], database.state.count]).toEqual([[60_000], 60_001])
  await database.close()
})
