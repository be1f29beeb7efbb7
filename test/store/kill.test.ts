import { fork } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { expectStateOf } from '../chain/model.ts'
import { blockFile, coinOf, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { seededRandom } from '../support/random.ts'
import { temporaryFolder } from '../support/temporary.ts'

it('survives SIGKILL among flushes, reorganisations and pruning, in a sync and at the tip', async () => {
  const blocks = mineMany(genesis(), 100)
  const fanOut = (parent, outputs) => ({
    transactions: [spend([coinOf(parent.ancestor(parent.height - 99).coinbase)], { outputs })]
  })
  for (let tip = blocks.at(-1); tip.height < 700;) {
    // Every tenth block first has a rival of two blocks, which loses later.
    if (tip.height % 10 === 0) blocks.push(...mineMany(tip, 2, (_, parent) => fanOut(parent, 150)))
    blocks.push((tip = mine(tip, fanOut(tip, 100))))
  }
  const [directory, path] = [temporaryFolder(), join(temporaryFolder(), 'blocks.dat')]
  writeFileSync(path, blockFile(blocks))

  const random = seededRandom(1)
  let lastSaved = 0
  for (const killAt of [200, 330, 450, 520, 600, 615, 630, 640, 650, Infinity]) {
    const mode = killAt > 600 && killAt < Infinity ? 'tip' : 'sync'
    const victim = fork(join(import.meta.dirname, 'kill-victim.ts'), [directory, path, mode], {
      execArgv: ['--import', 'tsx']
    })
    const savedBefore = lastSaved
    let openedAt
    victim.on('message', ({ opened = openedAt, saved = lastSaved, height }) => {
      ;[openedAt, lastSaved] = [opened, saved]
      if (height >= killAt) setTimeout(() => victim.kill('SIGKILL'), random(30))
    })
    const [code, signal] = await once(victim, 'exit')
    expect(signal ?? code).toBeOneOf([0, 'SIGKILL'])
    expect(openedAt).toBeGreaterThanOrEqual(savedBefore)
  }
  expect(lastSaved).toBeGreaterThan(640)
  const chain = await openChain({ directory, pruneMiB: 1 })
  await expectStateOf(chain, blocks.at(-1))
  expect([chain.firstStoredHeight > 300, chain.lostBlocks.size]).toEqual([true, 0])
})
