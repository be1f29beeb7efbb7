import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { feed, genesis, mine, mineMany, openChain } from '../support/chain-builder.ts'
import { temporaryFolder } from '../support/temporary.ts'

const base = mineMany(genesis(), 5)
const greedy = mine(base.at(-1), { fees: 1 })
const theirs = [greedy, ...mineMany(greedy, 19)]
const headersOf = (built) => built.map(({ block }) => block.header)
const summary = (branch) => branch && [branch.block.hash, branch.reason, branch.isManual, branch.height]

it('names the refused branch with the most work, across restarts, until it is reconsidered', async () => {
  const directory = temporaryFolder()
  let chain = await openChain({ directory })
  const events = []
  chain.on('refused', (branch) => events.push(summary(branch)))
  await feed(chain, base)
  chain.addHeaders(headersOf(theirs))
  await feed(chain, [greedy, mine(base.at(-1), { fees: 2 })])
  expect(events).toEqual([[greedy.hash, 'bad-cb-amount', false, 25]])
  await chain.close()

  chain = await openChain({ directory })
  expect(summary(chain.refused)).toEqual(events[0])
  await chain.close()

  writeFileSync(join(directory, 'chain', 'invalid.json'), '{"cut short')
  chain = await openChain({ directory })
  expect(summary(chain.refused)).toEqual([greedy.hash, undefined, false, 25])
  await chain.reconsider(chain.refused.block)
  expect(summary(chain.refused)).toEqual(events[0])
})

it('counts the work of headers that come after the verdict, though it stores none', async () => {
  const directory = temporaryFolder()
  const chain = await openChain({ directory })
  await feed(chain, [...base, greedy])
  for (const [from, to, height] of [
    [0, 10, 15],
    [1, 4, 15],
    [10, 12, 17],
    [15, 20, 17]
  ]) {
    expect(() => chain.addHeaders(headersOf(theirs.slice(from, to)))).toThrow()
    expect(chain.refused).toMatchObject({ height, chainWork: BigInt(height + 1) * 2n })
  }
  expect(chain.entry(theirs[1].hash)).toBeUndefined()
  await chain.close()
  expect(summary((await openChain({ directory })).refused)).toEqual([greedy.hash, 'bad-cb-amount', false, 17])
})

it("tells the user's mark from a verdict", async () => {
  const chain = await openChain()
  await feed(chain, base)
  const entry = chain.entryAt(3)
  await chain.invalidate(entry)
  expect(summary(chain.refused)).toEqual([entry.hash, undefined, true, 5])
  await chain.reconsider(entry)
  expect(chain.refused).toBeUndefined()
})
