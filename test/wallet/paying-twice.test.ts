import { rmSync } from 'node:fs'
import { describe, expect, it, vi } from 'vitest'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { codesOf, confirm, funded, payee, rpcOf, send, statusOf, STRANGER, WORDS } from './support.ts'

const BOB = payee(1)
const toBob = (amount, rest = {}) => ({ recipients: [{ address: BOB, amount }], fee: { rate: 2 }, ...rest })
const rawOf = async (wallet, { txid }) => Transaction.fromHex((await wallet.transaction({ txid })).hex)

async function paidTo(bench, address) {
  const { balance } = await (await bench.import(`payee ${bench.wallets.all.length}`, address)).info()
  return balance.confirmed + balance.pending
}

/** A payment that left the wallet but is in no mempool, and that the user then gave up on. */
async function abandoned(bench, wallet, order) {
  vi.spyOn(bench.node, 'broadcast').mockResolvedValueOnce()
  const payment = await confirm(wallet, await wallet.draft(order))
  await wallet.abandon({ txid: payment.txid })
  return payment
}

describe('a payment that we have spent from', () => {
  it('cannot be replaced, in the window or by RPC, and is lifted by a child instead', async () => {
    const { bench, alice } = await funded([1_000_000])
    const first = await send(alice, 100_000)
    const second = await confirm(alice, await alice.draft(toBob(200_000)))
    const refusal = { code: 'has-descendants', message: expect.stringMatching(`${second.txid}.*child`) }
    await expect(alice.draftBump({ txid: first.txid })).rejects.toMatchObject(refusal)
    await expect(alice.draftCancel({ txid: first.txid })).rejects.toMatchObject(refusal)
    await expect(rpcOf(bench)('bumpfee', first.txid)).rejects.toMatchObject({ ...refusal, code: -8 })
    expect(await alice.transaction({ txid: first.txid })).toMatchObject({
      descendants: [second.txid],
      can: { bump: false, cancel: false, child: true }
    })

    const child = await confirm(alice, await alice.draftChild({ txid: first.txid, fee: { rate: 20 } }))
    // A signature is sometimes a byte shorter than its draft allowed for.
    const all = [bench.mempool.get(first.txid), bench.mempool.get(second.txid), child]
    expect(all.reduce((sum, { fee, vsize }) => sum + fee - 20 * vsize, 0)).toBe(0)
  })

  it('is not replaced by a draft, or a PSBT, from before that without a word', async () => {
    const { alice } = await funded([1_000_000])
    const first = await send(alice, 100_000)
    const bump = await alice.draftBump({ txid: first.txid, fee: { rate: 30 } })
    const { base64 } = await alice.draftToPsbt({ draft: bump.id })
    await confirm(alice, await alice.draft(toBob(200_000)))
    await expect(alice.send({ draft: bump.id })).rejects.toMatchObject({ code: 'has-descendants' })
    expect(codesOf(await alice.inspectPsbt({ psbt: { text: base64 } }))).toContain('voids-payments')
  })
})

describe('paying again', () => {
  it('spends a coin of an abandoned payment, even to a new address', async () => {
    const { bench, alice, coin } = await funded([5_000_000, 300_000])
    const old = await abandoned(bench, alice, toBob(200_000, { coins: [coin(0)] }))
    for (const address of [BOB, STRANGER]) {
      const again = await alice.draft(toBob(0, { recipients: [{ address, amount: 200_000 }] }))
      expect([again.inputs, again.warnings]).toEqual([old.inputs, []])
    }
    const unrelated = await alice.draft(toBob(0, { recipients: [{ address: STRANGER, amount: 150_000 }] }))
    expect(unrelated.inputs).toMatchObject([{ vout: 1 }])
  })

  it('knows a payment by its amount before the fee that came out of it', async () => {
    const { bench, alice, coin } = await funded([5_000_000, 300_000])
    const to = (address) => ({ recipients: [{ address, amount: 200_000, subtractFee: true }] })
    const old = await abandoned(bench, alice, toBob(0, { ...to(BOB), coins: [coin(0)] }))
    const again = toBob(0, { ...to(STRANGER), fee: { rate: 9 } })
    expect((await alice.draft(again)).inputs).toEqual(old.inputs)
    await alice.freeze({ coins: [coin(0)], frozen: true })
    expect(codesOf(await alice.draft(again))).toEqual(['both-may-confirm'])
  })

  it('spends what a cancel gave back, so that only one of the two can pay', async () => {
    const { bench, alice, coin } = await funded([1_000_000, 300_000])
    const first = await confirm(alice, await alice.draft(toBob(200_000, { coins: [coin(0)] })))
    const raw = await rawOf(alice, first)
    const cancel = await confirm(alice, await alice.draftCancel({ txid: first.txid }))
    const again = await confirm(alice, await alice.draft(toBob(200_000)))
    expect(again.inputs).toMatchObject([{ txid: cancel.txid }])

    await bench.mineOnly([raw])
    await bench.mine()
    expect([await statusOf(alice, again), await paidTo(bench, BOB)]).toEqual(['conflicted', 200_000])
  })

  it('spends what the winner left while its block could still be taken back', async () => {
    const { bench, alice, coin } = await funded([1_000_000, 300_000])
    const first = await confirm(alice, await alice.draft(toBob(200_000, { coins: [coin(0)] })))
    const cancel = await confirm(alice, await alice.draftCancel({ txid: first.txid }))
    await bench.mine()
    expect(await alice.draft(toBob(200_000))).toMatchObject({ inputs: [{ txid: cancel.txid }], warnings: [] })
    await bench.mine(5)
    expect(await alice.draft(toBob(200_000))).toMatchObject({ inputs: [coin(1)], warnings: [] })
  })

  it('says that both may confirm where it cannot, is refused unreviewed, and never sends the old one again', async () => {
    const { bench, alice, coin } = await funded([1_000_000, 300_000])
    // Another wallet with the same keys replaces the parent, and takes all of its coin.
    const twin = await bench.small('twin', WORDS)
    const rival = await twin.draft({
      recipients: [{ address: payee(2), amount: 'all' }],
      fee: { rate: 50 },
      coins: [coin(0)]
    })
    const { base64 } = await twin.draftToPsbt({ draft: rival.id })
    const parent = await send(alice, 100_000, { coins: [coin(0)] })
    const change = { txid: parent.txid, vout: parent.outputs.find(({ isChange }) => isChange).vout }
    const voided = await confirm(alice, await alice.draft(toBob(200_000, { coins: [change] })))
    await twin.broadcastPsbt({ psbt: { text: (await twin.signPsbt({ psbt: { text: base64 } })).base64 } })
    expect(await statusOf(alice, voided)).toBe('replaced')

    const unreviewed = rpcOf(bench, 'alice')('sendtoaddress', BOB, 0.002, '', '', false, true, null, 'unset', false, 2)
    await expect(unreviewed).rejects.toThrow(new RegExp(`${voided.txid}.*Both may confirm`))
    const again = await alice.draft(toBob(200_000))
    expect(codesOf(again)).toEqual(['may-pay-twice'])
    await confirm(alice, again)

    await bench.closeWallets()
    rmSync(bench.pathOf('twin', ''), { recursive: true })
    await bench.openWallets()
    await bench.mineOnly([await rawOf(alice, parent)])
    await bench.mine()
    expect([await statusOf(alice, voided), await paidTo(bench, BOB)]).toEqual(['dropped', 200_000])
  })

  it('is warned of while the first is pending, which a speed-up is not', async () => {
    const { alice } = await funded([1_000_000, 300_000])
    const first = await confirm(alice, await alice.draft(toBob(200_000)))
    const faster = await confirm(alice, await alice.draftBump({ txid: first.txid }))
    expect(faster.warnings).toEqual([])
    const { warnings } = await alice.draft(toBob(200_000))
    expect(warnings).toEqual([{ code: 'both-may-confirm', message: expect.stringContaining(faster.txid) }])
  })

  it('needs a new review if the first payment fails in between', async () => {
    const { bench, alice, coin } = await funded([1_000_000, 300_000])
    const second = await alice.draft(toBob(200_000, { coins: [coin(1)] }))
    await abandoned(bench, alice, toBob(200_000, { coins: [coin(0)] }))
    await expect(alice.send({ draft: second.id })).rejects.toMatchObject({ code: 'stale-draft' })
  })
})
