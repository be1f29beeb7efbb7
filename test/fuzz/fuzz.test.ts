// A quick, seeded pass of `npm run fuzz`, and every case that it has found.
import { describe, expect, it } from 'vitest'
import { keptCases } from '../../fuzz/cases.ts'
import { loadBase, play, startReferee } from '../../fuzz/compare/referee.ts'
import { fuzzRound, TARGETS } from '../../fuzz/parsers.ts'
import { judge } from '../../fuzz/verdict.ts'
import { startBowline } from '../support/core.ts'
import { describeWithCore } from '../support/shared.ts'

describe('any input gives a result or a coded error', () => {
  it.each(Object.keys(TARGETS))('%s', async (name) => {
    const rounds = TARGETS[name].isSlow ? 5 : 80
    const outcomes = []
    for (let round = 0; round < rounds; round++) outcomes.push(...(await fuzzRound(name, round, 20_000)))
    const faults = outcomes.filter(({ error }) => error)
    expect(faults.map(({ error, input }) => `${error.stack}\n${input.toString('hex', 0, 2000)}`)).toEqual([])
    expect(outcomes.some(({ verdict }) => verdict === 'accepted')).toBe(true)
  })
})

describe('the fuzzer notices', () => {
  const kept = []
  it.each([
    ['an error with no code', (bytes) => bytes.readUInt32LE(), /bounds/],
    [
      'an endless loop',
      () => {
        for (;;);
      },
      /timed out/
    ],
    ['an endless wait', () => new Promise(() => undefined), /timed out/],
    ['a large allocation', () => kept.push(Buffer.allocUnsafe(1 << 29)), /of memory/]
  ])('%s', async (_, run, message) => {
    await expect(judge({ run }, Buffer.of(1), { hangMs: /timed/.test(message) ? 50 : undefined })).rejects.toThrow(
      message
    )
  })
})

describeWithCore('Bitcoin Core gives the same verdicts', () => {
  it.each([
    ['blocks', 80],
    ['early-blocks', 80],
    ['mempool', 6]
  ])('on mutated %s', async (kind, rounds) => {
    const referee = await startReferee(kind)
    const verdicts = new Set()
    for (let round = 0; round < rounds; round++) {
      const result = await referee.compare(round)
      expect(result.disagreement?.found, `round ${round}`).toBeUndefined()
      for (const verdict of result.verdicts) verdicts.add(verdict)
    }
    expect(verdicts.size).toBeGreaterThan(20)
  })
})

for (const { file, target, input, args, steps, verdicts } of keptCases()) {
  it(`${file} stays mended`, async () => {
    if (target) expect(await judge(TARGETS[target], Buffer.from(input, 'hex'))).toMatch(/accepted|refused/)
    else expect(await play(await loadBase(await startBowline(args)), steps)).toEqual(verdicts)
  })
}
