import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { coinOf, setUp, spend } from './support.ts'

/** Counts the turns of the event loop during `work`, on a clock by which every step is slow. */
async function turnsDuring(work) {
  let [time, turns] = [0, 0]
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (time += 10))
  onTestFinished(() => clock.mockRestore())
  const count = () => (turns++, (next = setImmediate(count)))
  let next = setImmediate(count)
  const verdict = await work().finally(() => clearImmediate(next))
  return { verdict, turns }
}

describe('costly refusals let other work run', () => {
  it('between the clusters that a replacement changes', async () => {
    const { add, coin, verdict } = await setUp()
    const contested = Array.from({ length: 80 }, coin)
    for (const each of contested) await add(spend([each, coinOf(await add(spend([coin()])))], { fee: 1000 }))
    const value = contested.reduce((sum, each) => sum + each.value, -85_000)
    const outputs = [
      { value, script: contested[0].script },
      ...Array(1000).fill({ value: 0, script: Buffer.from('6a14' + '00'.repeat(20), 'hex') })
    ]
    const result = await turnsDuring(() => verdict(spend(contested, { outputs })))
    expect(result.verdict).toBe('replacement-failed')
    expect(result.turns).toBeGreaterThanOrEqual(80)
  })

  it('between the unconfirmed parents that a transaction names', async () => {
    const { add, coin, verdict } = await setUp()
    const parents = Array.from({ length: 80 }, () => spend([coin()]))
    for (const parent of parents) await add(parent)
    const child = spend(
      parents.map((parent) => coinOf(parent)),
      { fee: 10_000 }
    )
    const result = await turnsDuring(() => verdict(child))
    expect(result.verdict).toBe('too-large-cluster')
    expect(result.turns).toBeGreaterThanOrEqual(80)
  })
})
