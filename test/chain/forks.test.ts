import { setImmediate as nextTurn } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { forkPoint } from '../../src/main/chain/header-tree.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { CheckPool } from '../../src/main/script/pool.ts'
import { ANYONE, coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { seededRandom } from '../support/random.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { expectStateOf, modelCoins } from './model.ts'

const base = mineMany(genesis(), 110)
const root = base.at(-1)
const paying = (index, options) => ({ transactions: [spend([coinOf(base[index].coinbase)], options)] })
const badScript = (index) => ({
  transactions: [
    Transaction.create({
      inputs: [{ ...coinOf(base[index].coinbase), script: undefined, witness: [Buffer.from([0x52])] }],
      outputs: [{ value: 1, script: ANYONE }]
    })
  ]
})

async function chainAtRoot(options) {
  const chain = await openChain(options)
  await feed(chain, base)
  return chain
}

function record(chain, names) {
  const events = []
  for (const event of ['connect', 'disconnect', 'invalid'])
    chain.on(event, ({ hash }) =>
      events.push(`${event} ${Object.keys(names).find((name) => names[name].hash === hash)}`)
    )
  return events
}

describe('forks', () => {
  //  root ─ a1 ─ a2
  //       └ b1 ─ b2 ─ b3
  it('keeps the first of two equals, and moves to more work', async () => {
    const [a1, a2] = mineMany(root, 2, (i) => paying(i))
    const [b1, b2, b3] = mineMany(root, 3, (i) => paying(i, { outputs: 3 }))
    const chain = await chainAtRoot()
    const events = record(chain, { a1, a2, b1, b2, b3 })
    await feed(chain, [a1, a2, b1, b2])
    await expectStateOf(chain, a2)
    await feed(chain, [b3])
    await expectStateOf(chain, b3)
    expect(events.join(', ')).toBe(
      'connect a1, connect a2, disconnect a2, disconnect a1, connect b1, connect b2, connect b3'
    )
    expect(chain.tips().map(({ status, branchLength }) => `${status} ${branchLength}`)).toEqual([
      'active 0',
      'valid-fork 2'
    ])
    expect((await chain.readSpent(chain.tip)).coins()).toEqual([
      [],
      [{ ...base[2].coinbase.outputs[0], height: 3, isCoinbase: true }]
    ])
  })

  //  root ─ a1 ─ a2
  //       └ b1 ─ b2 (bad) ─ b3
  it.each([
    ['a script', () => badScript(1)],
    [
      'a double spend, half-way through the block',
      () => ({ transactions: [...paying(5).transactions, spend([coinOf(base[6].coinbase), coinOf(base[0].coinbase)])] })
    ],
    ['its reward', () => ({ ...paying(1), fees: 1001 })]
  ])('goes back when the new branch fails on %s, and remembers', async (_, fault) => {
    const directory = temporaryFolder()
    const [a1, a2] = mineMany(root, 2, (i) => paying(i))
    const [b1, b2, b3] = mineMany(root, 3, (i) => (i === 1 ? fault() : paying(i, { outputs: 2 })))
    const chain = await chainAtRoot({ directory, pool: new CheckPool({ threads: 1 }) })
    await feed(chain, [a1, a2])
    const events = record(chain, { a1, a2, b1, b2, b3 })
    await feed(chain, [b1, b2, b3])
    expect(events.join(', ')).toBe('invalid b2')
    await expectStateOf(chain, a2)
    await chain.close()

    const again = await openChain({ directory })
    expect(again.bestHeader.hash).toBe(a2.hash)
    expect([await again.submitBlock(b3.block), await again.submitBlock(mine(b3).block)]).toEqual([
      'duplicate-invalid',
      'bad-prevblk'
    ])
    await expectStateOf(again, a2)
  })

  it.each([
    ['succeeds', 0],
    ['fails', 1]
  ])('shows nobody the middle of a reorganisation that %s', async (_, fees) => {
    const ours = mineMany(root, 30, (i) => paying(i))
    const theirs = mineMany(root, 31, (i) => (i === 25 ? { fees } : {}))
    const chain = await chainAtRoot({ directory: temporaryFolder() })
    await feed(chain, [...ours, ...theirs.slice(0, -1)])
    const seen = new Set()
    const look = () => seen.add(chain.tip.hash)
    chain.on('tip', look).on('invalid', look)
    let isDone = false
    const fed = feed(chain, theirs.slice(-1)).finally(() => (isDone = true))
    while (!isDone) await nextTurn().then(look)
    await fed
    expect([...seen]).toEqual([ours.at(-1).hash, ...(fees ? [] : [theirs.at(-1).hash])])
  })

  it('answers for a good block, though the reorganisation that it starts then fails', async () => {
    const chain = await chainAtRoot()
    await feed(chain, [mine(root)])
    const theirs = mineMany(root, 2, (i) => ({ fees: i }))
    chain.addHeaders(theirs.map(({ block }) => block.header))
    await feed(chain, theirs.slice(1))
    expect([await chain.submitBlock(theirs[0].block), chain.entry(theirs[1].hash).isInvalid]).toEqual([null, true])
  })

  it('is not steady until the mempool has followed a reorganisation', async () => {
    const chain = await chainAtRoot()
    const order = []
    chain.attachPool({ size: 0, unusedBytes: 0, settle: () => nextTurn().then(() => order.push('settled')) })
    chain.on('disconnect', () => void chain.steady().then(() => order.push('steady')))
    await feed(chain, [mine(root)])
    await feed(chain, mineMany(root, 2))
    expect(order).toEqual(['settled', 'steady'])
  })

  it('never remembers a mutated copy', async () => {
    const good = mine(root, { transactions: [...paying(0).transactions, ...paying(1).transactions] })
    const [coinbase, first, last] = good.block.transactions
    const chain = await chainAtRoot()
    chain.addHeaders([good.block.header])
    for (const transactions of [
      [coinbase, first],
      [coinbase, first, last, last],
      [coinbase, first, Transaction.fromBytes(last.toStrippedBytes())]
    ])
      await expect(chain.addBlock(Block.create(good.block.header, transactions))).rejects.toMatchObject({
        kind: 'mutated'
      })
    expect(await chain.submitBlock(good.block)).toBeNull()
  })

  it('connects blocks that came before their parents, across a restart', async () => {
    const directory = temporaryFolder()
    const later = mineMany(root, 5, (i) => paying(i))
    const chain = await chainAtRoot({ directory })
    chain.addHeaders(later.map(({ block }) => block.header))
    await feed(chain, later.slice(1).reverse())
    expect([chain.tip.height, chain.unconnectedBytes]).toEqual([110, 0])
    await chain.close()
    const again = await openChain({ directory })
    await feed(again, [later[0]])
    await expectStateOf(again, later.at(-1))
  })

  it('stores a block that nobody asked for only if it could matter', async () => {
    const chain = await chainAtRoot()
    expect((await chain.addBlock(mine(base[50]).block, { requested: false })).isNew).toBe(false)
    expect((await chain.addBlock(mine(root).block, { requested: false })).isNew).toBe(true)
  })

  it('forgets what lies above a reset, and takes it again', async () => {
    const chain = await chainAtRoot()
    await chain.reset(100)
    await expectStateOf(chain, base[99])
    expect([chain.entry(root.hash), chain.bestHeader.height, chain.tips().length]).toEqual([undefined, 100, 1])
    await feed(chain, base.slice(100))
    await expectStateOf(chain, root)
  })

  it('tests a block without changing anything', async () => {
    const chain = await chainAtRoot()
    await chain.testBlock(mine(root, paying(0)).block)
    await expect(chain.testBlock(mine(root, badScript(0)).block)).rejects.toThrow('block-script-verify-flag-failed')
    await expectStateOf(chain, root)
  })

  it.each([1, 2, 3])('matches a model under random forks, faults, flushes and restarts (seed %i)', async (seed) => {
    const random = seededRandom(seed)
    const options = { directory: temporaryFolder(), dbcacheMiB: seed === 1 ? 100 : 0.1 }
    let chain = await chainAtRoot(options)
    const valid = [root]
    let best = root
    for (let step = 0; step < 80; step++) {
      const parent = valid[Math.max(0, valid.length - 1 - random(5))]
      const coins = modelCoins(parent).filter(({ isCoinbase, height }) => !isCoinbase || height <= 5)
      const transactions = []
      for (let left = random(5); left > 0; left--) {
        const tx = spend(coins.splice(random(coins.length), 1 + random(2)), { outputs: 1 + random(4), fee: 0 })
        transactions.push(tx)
        coins.push(...tx.outputs.map((_, vout) => coinOf(tx, vout)))
      }
      const isBad = random(6) === 0
      const built = mine(parent, { transactions, fees: isBad ? 1000 : 0 })
      await feed(chain, [built])
      if (!isBad) valid.push(built)
      if (!isBad && built.height > best.height) best = built
      expect(chain.tip.hash).toBe(best.hash)
      if (random(10) === 0) await expectStateOf(chain, best)
      if (random(10) === 0) chain = await chain.close().then(() => openChain(options))
    }
    await expectStateOf(chain, best)
  })
})

describe('the header tree', () => {
  it('finds ancestors, forks, locators and times as a walk would', async () => {
    const main = mineMany(genesis(), 700)
    const side = mineMany(main[299], 250)
    const chain = await openChain({ headersOnly: true })
    chain.addHeaders([...main, ...side].map(({ block }) => block.header))
    const sideTip = chain.entry(side.at(-1).hash)
    for (let height = 0; height <= 550; height++)
      expect(sideTip.ancestor(height).hash).toBe(side.at(-1).ancestor(height).hash)
    expect([sideTip.ancestor(551), sideTip.ancestor(-1), chain.entryAt(701)]).toEqual([undefined, undefined, undefined])
    expect([chain.findFork(sideTip).height, forkPoint(chain.tip, sideTip).height]).toEqual([300, 300])
    expect(sideTip.header.toHex()).toBe(side.at(-1).block.header.toHex())
    expect(chain.tip.chainWork).toBe(701n * 2n)

    const heights = chain.locator(sideTip).map((hash) => chain.entry(hash).height)
    expect(heights).toEqual([
      550, 549, 548, 547, 546, 545, 544, 543, 542, 541, 540, 539, 537, 533, 525, 509, 477, 413, 285, 29, 0
    ])
    expect(chain.findLocator(chain.locator(sideTip)).height).toBe(285)
    expect([0, main[9].time, main[699].time + 1].map((time) => chain.entryAtTime(time)?.height)).toEqual([
      0,
      10,
      undefined
    ])
  })

  it('keeps headers and coins when the mode changes', async () => {
    const directory = temporaryFolder()
    await (await chainAtRoot({ directory })).close()
    const light = await openChain({ directory, headersOnly: true })
    const next = mine(root)
    light.addHeaders([next.block.header])
    expect(light.tip.hash).toBe(next.hash)
    await expect(light.addBlock(next.block)).rejects.toMatchObject({ code: 'headers-only' })
    await light.close()
    const full = await openChain({ directory })
    expect(full.bestHeader.hash).toBe(next.hash)
    await expectStateOf(full, root)
  })
})

describe('--assumevalid', () => {
  // An hour between blocks makes two weeks 336 blocks.
  const network = { ...REGTEST, blockInterval: 3600 }
  const unsigned = mine(root, badScript(0))
  const above = mineMany(unsigned, 337)

  async function heightReached(blocks, options) {
    const chain = await openChain({ network, assumeValid: unsigned.hash, ...options })
    chain.addHeaders([...base, ...blocks].map(({ block }) => block.header))
    await feed(chain, [...base, blocks[0]])
    return chain.tip.height
  }

  it('skips scripts under over two weeks of work', async () => {
    expect(await heightReached([unsigned, ...above])).toBe(111)
    expect(await heightReached([unsigned, ...above.slice(0, -1)])).toBe(110)
  })

  it('skips none when it is off, unknown, below the block or short of the minimum work', async () => {
    for (const options of [
      { assumeValid: null },
      { assumeValid: '1'.repeat(64) },
      { assumeValid: root.hash },
      { network: { ...network, minimumChainWork: 10_000n } }
    ])
      expect(await heightReached([unsigned, ...above], options)).toBe(110)
  })

  it('skips nothing else', async () => {
    const greedy = mine(root, { fees: 1 })
    expect(await heightReached([greedy, ...mineMany(greedy, 337)], { assumeValid: greedy.hash })).toBe(110)
  })
})
