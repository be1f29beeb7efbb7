import { expect, it } from 'vitest'
import { Bench, send, TYPES, WORDS } from './support.ts'

it('receives and spends every address type, and has it all after a restart', async () => {
  const bench = await Bench.start()
  const alice = await bench.create('alice', WORDS)
  for (const type of TYPES) await bench.fund(alice, [1_000_000], type)
  expect((await alice.info()).balance).toEqual({ confirmed: 4_000_000, pending: 0, immature: 0 })

  const sent = await send(alice, 3_500_000)
  const entry = bench.mempool.get(sent.txid)
  expect([sent.inputs.length, entry.fee]).toEqual([4, sent.fee])
  expect(sent.vsize - entry.vsize).toBeOneOf([0, 1, 2])
  expect((await alice.info()).balance).toEqual({ confirmed: 0, pending: 500_000 - sent.fee, immature: 0 })

  await bench.mine()
  const before = [await alice.info(), await alice.history(), await alice.addresses(), await alice.coins()]
  await bench.restart()
  expect([await alice.info(), await alice.history(), await alice.addresses(), await alice.coins()]).toEqual(before)
  expect(before[1].rows[0]).toMatchObject({ kind: 'sent', status: 'confirmed', amount: -3_500_000 - sent.fee })
  expect((await alice.balanceHistory()).at(-1).balance).toBe(500_000 - sent.fee)
})
