import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, vi } from 'vitest'
import { Rejection } from '../../src/main/mempool/rejection.ts'
import { codesOf, funded, payee, rpcOf, send, STRANGER } from './support.ts'

const order = { recipients: [{ address: STRANGER, amount: 100_000 }], fee: { rate: 2 } }

it('warns while the node is behind, and of change that a replacement made', async () => {
  const { bench, alice } = await funded([1_000_000])
  const syncing = vi.spyOn(bench.node, 'isSyncing', 'get').mockReturnValue(true)
  expect(codesOf(await alice.draft(order))).toEqual(['not-caught-up'])
  syncing.mockRestore()

  const { txid } = await send(alice, 5000, { recipients: [{ address: payee(1), amount: 5000 }] })
  expect(codesOf(await alice.draft(order))).toEqual([])
  await alice.send({ draft: (await alice.draftBump({ txid })).id })
  expect(codesOf(await alice.draft(order))).toEqual(['unconfirmed-input'])
})

it('says that it cannot pay while the node has yet to reach its last block', async () => {
  const { bench, alice } = await funded([1_000_000])
  await bench.stop()
  rmSync(join(bench.directory, 'chain'), { recursive: true })
  await bench.open()
  await expect(send(alice, 100_000)).rejects.toMatchObject({ code: 'node-behind' })
  expect((await alice.history()).rows).toHaveLength(1)
})

it('warns of a PSBT that can be mined only later', async () => {
  const { bench, alice } = await funded([1_000_000])
  const inspect = async (locktime) => {
    const { psbt } = await rpcOf(bench)('walletcreatefundedpsbt', [], { [STRANGER]: 0.001 }, locktime, { fee_rate: 2 })
    return codesOf(await alice.inspectPsbt({ psbt: { text: psbt } }))
  }
  expect(await inspect(bench.chain.tip.height)).toEqual([])
  expect([await inspect(900_000), await inspect(4e9)]).toEqual([['future-locktime'], ['future-locktime']])
})

it('leaves an abandoned payment abandoned when sending it again fails', async () => {
  const { bench, alice } = await funded([1_000_000])
  const { base64 } = await alice.draftToPsbt({ draft: (await alice.draft(order)).id })
  const psbt = { text: (await alice.signPsbt({ psbt: { text: base64 } })).base64 }
  const broadcast = vi.spyOn(bench.node, 'broadcast').mockResolvedValueOnce()
  const { txid } = await alice.broadcastPsbt({ psbt })
  await alice.abandon({ txid })

  broadcast.mockRejectedValueOnce(new Rejection('fee', 'mempool full'))
  await expect(alice.broadcastPsbt({ psbt })).rejects.toThrow('mempool full')
  await bench.settle()
  expect([bench.mempool.size, (await alice.transaction({ txid })).status]).toEqual([0, 'dropped'])
})

it("does not count a stranger's PSBT as pending where no mempool has checked it", async () => {
  const { bench, alice } = await funded([1_000_000])
  const invented = bench.payment([[(await alice.newAddress()).address, 500_000]], {
    coin: { txid: '1'.repeat(64), vout: 0, value: 600_000 }
  })
  bench.node.mempool = undefined
  const broadcast = vi.spyOn(bench.node, 'broadcast').mockResolvedValue()
  await bench.wallets.get('alice').sender.broadcast(invented)
  expect([broadcast.mock.calls.length, (await alice.info()).balance.pending]).toEqual([1, 0])
})
