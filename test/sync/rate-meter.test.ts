import { expect, it } from 'vitest'
import { RateMeter } from '../../src/main/sync/rate-meter.ts'

it('gives the time left by transactions, however fast the heights go', () => {
  const meter = new RateMeter()
  meter.sample({ time: 0, height: 0, bytes: 0, progress: 0 })
  expect(meter.ratesAt({ time: 10, height: 200_000, bytes: 5000, progress: 0.01 })).toEqual({
    blocksPerSecond: 20_000,
    bytesPerSecond: 500,
    secondsLeft: 990
  })
})

it('looks back one minute, and gives no time while nothing moves', () => {
  const meter = new RateMeter()
  meter.sample({ time: 0, height: 0, bytes: 0, progress: 0 })
  const stuck = { height: 10, bytes: 10, progress: 0.5 }
  for (let time = 1; time < 70; time++) meter.sample({ time, ...stuck })
  expect(meter.ratesAt({ time: 70, ...stuck })).toEqual({ blocksPerSecond: 0, bytesPerSecond: 0 })
})
