import { expect, it } from 'vitest'
import { Bench, rpcOf, STRANGER } from './support.ts'

it('takes the rows of listdescriptors and listunspent as they are', async () => {
  const bench = await Bench.start()
  await bench.fund(await bench.small('alice'), [1_000_000])
  const watcher = rpcOf(bench, 'watcher')
  await watcher('createwallet', 'watcher', true)
  const { descriptors } = await rpcOf(bench, 'alice')('listdescriptors')
  expect(await watcher('importdescriptors', descriptors)).toEqual([{ success: true }, { success: true }])

  const coins = await watcher('listunspent')
  const funded = await watcher('walletcreatefundedpsbt', coins, { [STRANGER]: 0.001 }, 0, { fee_rate: 2 })
  expect([coins.length, funded.fee]).toEqual([1, 0.00000282])
})

it('fails only the request at fault, unless that lacks its timestamp', async () => {
  const bench = await Bench.start()
  await bench.small('alice')
  const watcher = rpcOf(bench, 'watcher')
  await watcher('createwallet', 'watcher', true)
  const [good] = (await rpcOf(bench, 'alice')('listdescriptors')).descriptors
  expect(await watcher('importdescriptors', [{ ...good, range: [2, 1] }, good])).toMatchObject([
    { success: false, error: { code: -8 } },
    { success: true }
  ])
  await expect(watcher('importdescriptors', [good, { desc: good.desc }])).rejects.toMatchObject({ code: -3 })
})
