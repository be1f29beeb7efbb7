import { cpSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, vi } from 'vitest'
import { CheckPool } from '../../src/main/script/pool.ts'
import { expectStateOf, modelCoins } from '../chain/model.ts'
import { ANYONE, coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { ROOT } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'

const base = mineMany(genesis(), 110)
/** Each spends a stored coin and the last block's payment. */
const later = mineMany(base.at(-1), 6, (i, parent) => ({
  transactions: [
    spend(
      [base[i].coinbase, ...parent.block.transactions.slice(1)].map((tx) => coinOf(tx)),
      { outputs: 2 }
    )
  ]
}))

async function storedChain(blocks = base, options = {}) {
  const directory = temporaryFolder()
  const first = await openChain({ directory })
  await feed(first, blocks)
  await first.close()
  return { directory, chain: await openChain({ directory, ...options }) }
}

function asAfterCrash(directory) {
  const copy = temporaryFolder()
  cpSync(directory, copy, { recursive: true, filter: (path) => !path.endsWith('LOCK') })
  return copy
}

function levelFiles(directory) {
  const folder = join(directory, 'chain', 'coins')
  return readdirSync(folder)
    .filter((name) => /\.(ldb|log)$/.test(name))
    .map((name) => [name, statSync(join(folder, name)).size])
}

async function saveEach(chain, blocks) {
  for (const built of blocks) await feed(chain, [built]).then(() => chain.flush())
}

describe('at the tip', () => {
  it('saves and scans write nothing to LevelDB, and a crash loses nothing that was saved', async () => {
    const { directory, chain } = await storedChain()
    const before = levelFiles(directory)
    await saveEach(chain, later)
    await expectStateOf(chain, later.at(-1))
    expect(levelFiles(directory)).toEqual(before)

    const again = await openChain({ directory: asAfterCrash(directory) })
    expect(again.tip.hash).toBe(later.at(-1).hash)
    const rival = mineMany(later[1], 5)
    await feed(again, rival)
    await expectStateOf(again, rival.at(-1))
  })

  it('a cache that reads have filled is emptied with no write', async () => {
    const outputs = Array(260).fill({ value: 1, script: Buffer.alloc(3800, 0x61) })
    const wide = mineMany(base.at(-1), 4, (i) => ({ transactions: [spend([coinOf(base[i].coinbase)], { outputs })] }))
    const { directory, chain } = await storedChain([...base, ...wide], { dbcacheMiB: 3.8 })
    const before = levelFiles(directory)
    await saveEach(chain, [mine(wide.at(-1))])
    const outpoints = modelCoins(wide.at(-1))
    for (let pass = 0; pass < 2; pass++)
      expect(await chain.withCoins((coins) => coins.get(outpoints))).not.toContain(undefined)
    expect(levelFiles(directory)).toEqual(before)
  })

  it.each([
    ['cut short', 'CHANGES', (path) => truncateSync(path, 300)],
    ['flipped', 'CHANGES', (path) => writeFileSync(path, readFileSync(path).fill(0x55, 400, 401))],
    ['without a sound head', 'CHANGES.head', (path) => truncateSync(path, 60)]
  ])('a log that is %s is made again from the blocks, whose scripts are not checked again', async (_, name, spoil) => {
    const { directory, chain } = await storedChain()
    await saveEach(chain, later)
    const copy = asAfterCrash(directory)
    spoil(join(copy, 'chain', 'coins', name))
    const pool = new CheckPool({ threads: 0 })
    const verify = vi.spyOn(pool, 'verify')
    const again = await openChain({ directory: copy, pool })
    expect(again.tip.height).toBe(110)
    await again.idle()
    await expectStateOf(again, later.at(-1))
    expect(verify).not.toHaveBeenCalled()

    const next = mine(later.at(-1), { transactions: [spend([coinOf(base[9].coinbase)])] })
    await saveEach(again, [next])
    expect(verify).toHaveBeenCalledOnce()
    await expectStateOf(await openChain({ directory: asAfterCrash(copy) }), next)
  })

  it('a pruned node that has lost its log takes the pruned blocks again', async () => {
    const { directory, chain } = await storedChain(base, { pruneMiB: 0.1 })
    const more = mineMany(base.at(-1), 500)
    await feed(chain, more)
    await chain.flush()
    expect(chain.firstStoredHeight).toBeGreaterThan(150)
    const copy = asAfterCrash(directory)
    truncateSync(join(copy, 'chain', 'coins', 'CHANGES'), 10)
    const again = await openChain({ directory: copy, pruneMiB: 0.1 })
    await again.idle()
    await feed(
      again,
      more.filter(({ hash }) => !again.entry(hash).hasData)
    )
    await expectStateOf(again, more.at(-1))
  })
})

it('finds the wanted scripts part by part, stored or not', async () => {
  const { chain } = await storedChain()
  const script = Buffer.of(0x52)
  const last = mine(later.at(-1), { script })
  await feed(chain, [...later, last])
  for (const scripts of [[script], [ANYONE, Buffer.of(0x53)], []]) {
    const found = []
    for (let index = 0; index < 32; index++)
      await chain.scanCoins(({ txid, vout }) => found.push(`${txid}:${vout}`), { scripts, part: { index, count: 32 } })
    const expected = modelCoins(last).filter((coin) => scripts.some((wanted) => wanted.equals(coin.script)))
    expect(found.sort()).toEqual(expected.map(({ txid, vout }) => `${txid}:${vout}`).sort())
  }
  await expect(chain.scanCoins(() => undefined, { part: { index: 0, count: 3 } })).rejects.toThrow('power of two')
})

// This folder was written when coins of format 2 were new. Never write it again.
it('opens coins of format 2, with their log', async () => {
  const directory = temporaryFolder()
  cpSync(join(ROOT, 'test/fixtures/coins-2'), directory, { recursive: true })
  const chain = await openChain({ directory })
  const expected = JSON.parse(readFileSync(join(directory, 'expected.json'), 'utf8'))
  expect({ tip: chain.tip.hash, coins: (await chain.coinStats()).hashSerialized }).toEqual(expected)
})
