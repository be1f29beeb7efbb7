import { describe, expect, it } from 'vitest'
import { addressOf } from '../../src/main/primitives/address.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { ANYONE } from '../support/blocks.ts'
import { codesOf, confirm, funded, payee, rpcOf, send, STRANGER } from './support.ts'

const to = (address, amount, rate, rest = {}) => ({ recipients: [{ address, amount }], fee: { rate }, ...rest })
const changeOf = ({ txid, outputs }) => ({ txid, vout: outputs.find(({ isChange }) => isChange).vout })

function minersRate({ mempool }, { txid }) {
  const ancestors = [...mempool.get(txid).ancestors()]
  const sum = (field) => ancestors.reduce((total, entry) => total + entry[field], 0)
  return sum('fee') / sum('vsize')
}

/** Our payment, which its recipient has already spent with this fee. */
async function spentByRecipient(fee) {
  const { bench, alice } = await funded([2_000_000])
  const first = await confirm(alice, await alice.draft(to(addressOf(ANYONE, REGTEST), 1_000_000, 2)))
  const coin = { txid: first.txid, vout: 1 - changeOf(first).vout, value: 1_000_000 }
  await bench.pay([[STRANGER, 1000]], { coin, fee })
  return { bench, alice, txid: first.txid, rpc: rpcOf(bench) }
}

describe('a rate that the user gave', () => {
  it("is refused where the recipient's child must be outbid, with the rate that would do", async () => {
    const { alice, txid, rpc } = await spentByRecipient(270_000)
    const error = await rpc('bumpfee', txid, { fee_rate: 5 }).catch((thrown) => thrown)
    const needed = Number(/at least ([\d.]+) sat\/vB/.exec(error.message)[1])
    expect([error.code, needed]).toEqual([-8, expect.closeTo(1768, -3)])
    await expect(alice.draftCancel({ txid, fee: { rate: 5 } })).rejects.toMatchObject({ code: 'fee-too-low' })
    await expect(alice.draftBump({ txid, fee: { rate: needed - 0.1 } })).rejects.toMatchObject({ code: 'fee-too-low' })

    // With no rate given, only someone who has seen the cost can pay it.
    expect(codesOf(await alice.draftBump({ txid }))).toContain('outbids-children')
    await expect(rpc('bumpfee', txid)).rejects.toThrow(/Outbidding them adds/)
    expect((await rpc('bumpfee', txid, { fee_rate: needed })).errors).toHaveLength(1)
  })

  it('covers a small child of the recipient without being exceeded', async () => {
    const { alice, txid } = await spentByRecipient(200)
    const bump = await confirm(alice, await alice.draftBump({ txid, fee: { rate: 5 } }))
    expect([bump.feeRate, codesOf(bump)]).toEqual([5, ['cancels-children']])
  })

  it('is refused for a cancel that is too small to outbid the payment at it', async () => {
    const { alice } = await funded([1_000_000])
    const recipients = [1, 2, 3, 4, 5].map((number) => ({ address: payee(number), amount: 10_000 }))
    const { txid } = await confirm(alice, await alice.draft({ recipients, fee: { rate: 10 } }))
    await expect(alice.draftCancel({ txid, fee: { rate: 11 } })).rejects.toThrow(/at least 24\.\d+ sat\/vB/)
    expect((await confirm(alice, await alice.draftCancel({ txid, fee: { rate: 25 } }))).feeRate).toBe(25)
  })
})

describe('a payment from unconfirmed change', () => {
  it('meets its rate together with its ancestors, and so does its speed-up', async () => {
    const { bench, alice } = await funded(Array(10).fill(1_000_000))
    await send(alice, 9_500_000, { fee: { rate: 0.5 } })
    await confirm(alice, await alice.draft(to(payee(1), 1000, 1)))
    const fast = await confirm(alice, await alice.draft(to(payee(2), 1000, 20)))
    expect([fast.combinedRate, fast.feeRate > 100, minersRate(bench, fast)]).toEqual([20, true, expect.closeTo(20, 0)])
    expect(codesOf(fast)).toContain('lifts-ancestors')
    const bump = (fee) => alice.draftBump({ txid: fast.txid, fee })
    expect([(await bump({ rate: 30 })).combinedRate, (await bump()).combinedRate]).toEqual([30, expect.closeTo(21, 1)])
    await expect(bump({ rate: 20 })).rejects.toThrow(/at least 20\.1\d* sat/)
  })

  it('is cancelled or sped up as a child at the rate of the two together, not its own', async () => {
    const { alice } = await funded(Array(10).fill(1_000_000))
    const parent = await send(alice, 9_500_000, { fee: { rate: 1 } })
    const { txid, fee } = await confirm(alice, await alice.draftChild({ txid: parent.txid, fee: { rate: 30 } }))
    for (const draft of [await alice.draftBump({ txid }), await alice.draftCancel({ txid })])
      expect(draft.fee / fee).toBeCloseTo(1.04, 1)
  })

  it('pays nothing for ancestors that are fast enough, or that another child lifts', async () => {
    const { alice } = await funded([1_000_000])
    const own = (await alice.newAddress()).address
    const parent = await confirm(alice, await alice.draft(to(own, 500_000, 1)))
    const other = { txid: parent.txid, vout: 1 - changeOf(parent).vout }
    await confirm(alice, await alice.draft(to(payee(1), 100_000, 10, { coins: [other] })))
    const sibling = await alice.draft(to(payee(2), 100_000, 10, { coins: [changeOf(parent)] }))
    expect([sibling.feeRate, sibling.warnings]).toEqual([10, []])
  })

  it('takes the coin whose ancestors cost least, though another is nearer the amount', async () => {
    const { alice, coin } = await funded([400_000, 2_000_000])
    await send(alice, 100_000, { coins: [coin(0)], fee: { rate: 1 } })
    const quick = await confirm(alice, await alice.draft(to(payee(1), 100_000, 40, { coins: [coin(1)] })))
    expect((await alice.draft(to(payee(2), 200_000, 30))).inputs).toMatchObject([changeOf(quick)])
  })
})

it('locks coins as Bitcoin Core does: until a restart, or until they are unlocked', async () => {
  const { bench, alice, coin } = await funded([1_000_000, 5000])
  const rpc = rpcOf(bench)
  const lock = () => rpc('walletcreatefundedpsbt', [], { [STRANGER]: 0.001 }, 0, { fee_rate: 2, lockUnspents: true })
  await lock()
  expect([await rpc('listlockunspent'), (await alice.info()).spendable]).toEqual([[coin(0)], 5000])
  await expect(rpc('lockunspent', false, [coin(1), coin(0)])).rejects.toMatchObject({ code: -8 })
  await rpc('lockunspent', true, [coin(0)])
  await lock()
  await rpc('lockunspent', false, [coin(1)], true)
  await bench.restart()
  expect(await rpc('listlockunspent')).toEqual([coin(1)])
  await rpc('lockunspent', true)
  expect((await alice.info()).spendable).toBe(1_005_000)
})
