import fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { dustThreshold } from '../../src/main/mempool/policy.ts'
import { Rejection } from '../../src/main/mempool/rejection.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { fund } from '../../src/main/wallet/spend/fund.ts'
import {
  addressAt,
  Bench,
  confirm,
  funded,
  masterOf,
  OTHER_WORDS,
  scriptOf,
  send,
  statusOf,
  STRANGER,
  WORDS
} from './support.ts'

const to = (amount, rest = {}) => ({ recipients: [{ address: STRANGER, amount }], fee: { rate: 2 }, ...rest })

describe('funding', () => {
  it('always balances, meets its rate, and makes no dust', () => {
    const script = scriptOf(STRANGER)
    const plan = { weight: 271, hasWitness: true, canSign: true }
    const values = fc.array(fc.integer({ min: 300, max: 200_000 }), { minLength: 1, maxLength: 12 })
    const property = fc.property(
      values,
      fc.integer({ min: 294, max: 600_000 }),
      fc.integer({ min: 1, max: 500 }),
      fc.boolean(),
      (values, value, tenths, paysFee) => {
        const rate = tenths / 10
        const coins = values.map((value, vout) => ({ txid: '0'.repeat(64), vout, value, script, plan }))
        const order = {
          payments: [{ script, value, role: paysFee ? 'pays-fee' : undefined }],
          required: [],
          pools: [() => coins],
          rate
        }
        let result
        try {
          result = fund({ ...order, change: { script, spendWeight: 271 } })
        } catch (error) {
          const best = values.reduce((sum, coin) => sum + Math.max(0, coin - rate * 68), 0)
          expect(error.code).toBeOneOf(paysFee ? ['insufficient-funds', 'bad-amount'] : ['insufficient-funds'])
          if (error.code === 'insufficient-funds') expect(best).toBeLessThan(value + rate * 43 + 1)
          return
        }
        const outputs = [result.payments[0].value, ...(result.change === undefined ? [] : [result.change])]
        const exact = rate * Math.ceil(result.weight / 4)
        expect(result.inputs.reduce((sum, input) => sum + input.value, 0)).toBe(
          outputs.reduce((a, b) => a + b) + result.fee
        )
        expect(Math.min(...outputs)).toBeGreaterThanOrEqual(dustThreshold(script))
        expect(result.fee).toBeGreaterThanOrEqual(exact - 1e-6)
        expect(result.fee).toBeLessThanOrEqual(exact + 1 + (result.change === undefined ? rate * 32 + 680 : 0))
        if (!paysFee) expect(outputs[0]).toBe(value)
      }
    )
    fc.assert(property, { seed: 5, numRuns: 1000 })
  })
})

describe('a payment', () => {
  it('avoids change where it can, obeys chosen and frozen coins, and takes the fee as asked', async () => {
    const { alice, funding } = await funded([1_000_000, 300_000, 200_000])
    const coin = (vout) => ({ txid: funding.txid, vout })
    const exact = await alice.draft(to(499_600))
    expect([exact.inputs.length, exact.outputs.length, exact.fee]).toEqual([2, 1, 400])
    expect((await alice.draft(to(1000, { coins: [coin(0), coin(2)] }))).inputs).toHaveLength(2)

    const recipients = [
      { address: `bitcoin:${STRANGER}?amount=1`, amount: 100_000, subtractFee: true },
      { address: STRANGER, amount: 50_000 }
    ]
    const many = await alice.draft({ recipients, fee: { rate: 3 } })
    expect(many.outputs.map(({ value }) => value).sort()).toEqual([50_000, 50_000, 100_000 - many.fee])
    expect(many).toMatchObject({ fee: 3 * many.vsize, total: 150_000 })

    await alice.freeze({ coins: [coin(0)], frozen: true })
    expect((await alice.draft(to('all'))).total).toBe(500_000)
    await expect(alice.draft(to(600_000))).rejects.toMatchObject({ code: 'insufficient-funds' })
    await expect(alice.draft(to(1000, { coins: [coin(0)] }))).rejects.toThrow(/is frozen/)
    await expect(alice.draft(to(293))).rejects.toMatchObject({ code: 'bad-amount' })
    await expect(alice.draft(to(1000, { fee: { target: 6 } }))).rejects.toMatchObject({ code: 'no-fee-estimate' })
    expect((await alice.draft(to(100_000, { fee: { rate: 900 } }))).warnings).toMatchObject([{ code: 'high-fee' }])
  })

  it("gives change of the recipient's type, in a random place, with the tip as locktime", async () => {
    const bench = await Bench.start()
    const alice = await bench.create('alice')
    await bench.fund(alice, [1_000_000])
    const other = await masterOf(OTHER_WORDS)
    for (const [form, start] of [
      ['pkh(K)', /^[mn]/],
      ['sh(wpkh(K))', /^2/],
      ['wpkh(K)', /^bcrt1q/],
      ['tr(K)', /^bcrt1p/]
    ]) {
      const { outputs } = await alice.draft({
        recipients: [{ address: addressAt(form.replace('K', other)), amount: 5000 }],
        fee: { rate: 1 }
      })
      expect(outputs.find(({ isChange }) => isChange).address).toMatch(start)
    }
    const drafts = await Promise.all(Array.from({ length: 40 }, () => alice.draft(to(5000))))
    expect(new Set(drafts.map(({ outputs }) => outputs[0].isChange)).size).toBe(2)
    const depths = drafts.map(({ locktime }) => bench.chain.tip.height - locktime).sort((a, b) => a - b)
    expect([depths[0], depths[20], depths[39] < 100]).toEqual([0, 0, true])
  })

  it('takes a link in upper case, and refuses the rest by name', async () => {
    const bench = await Bench.start()
    const parse = (text) => bench.call('parseRecipient', { text })
    expect(await parse(`\tBITCOIN:${STRANGER.toUpperCase()}?amount=0.002\r\n`)).toEqual({
      address: STRANGER,
      amount: 200_000
    })
    await expect(parse(`bitcoin:${STRANGER.replace('bcrt', 'BCRT')}`)).rejects.toThrow(/mixed case/)
    await expect(parse('bitcoin:bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu')).rejects.toThrow(/for mainnet/)
    await expect(parse(`bitcoin:${STRANGER}?req-x=1`)).rejects.toThrow(/"req-x"/)
  })

  it('is what was reviewed, is saved before it is broadcast, and is paid once for a double click', async () => {
    const { bench, alice } = await funded([1_000_000])
    const [draft, twin] = [await alice.draft(to(100_000)), await alice.draft(to(100_000))]
    const wasSaved = []
    const broadcast = bench.node.broadcast.bind(bench.node)
    vi.spyOn(bench.node, 'broadcast').mockImplementation((tx) => {
      wasSaved.push(bench.readJournal('alice').includes(tx.txid))
      return broadcast(tx)
    })
    const [first, second] = await Promise.all([alice.send({ draft: draft.id }), alice.send({ draft: draft.id })])
    expect([second, await alice.send({ draft: draft.id }), wasSaved, bench.mempool.size]).toEqual([
      first,
      first,
      [true],
      1
    ])
    await expect(alice.send({ draft: twin.id })).rejects.toMatchObject({ code: 'stale-draft' })
    const { inputs, outputs, fee } = await alice.transaction(first)
    expect({ inputs, outputs, fee }).toEqual({ inputs: draft.inputs, outputs: draft.outputs, fee: draft.fee })
  })

  it('is broadcast again after the mempool forgets it', async () => {
    const { bench, alice } = await funded([1_000_000])
    const { txid } = await send(alice, 100_000)
    bench.options.mempool = { persist: false }
    await bench.restart()
    expect(bench.mempool.get(txid)).toBeDefined()
  })

  it('is announced again while it waits, but too seldom to mark it as ours', async () => {
    const { bench, alice } = await funded([1_000_000])
    const { txid } = await send(alice, 100_000)
    const timers = vi.spyOn(globalThis, 'setTimeout')
    await bench.restart()
    const [[announce, delay]] = timers.mock.calls.toSorted((a, b) => b[1] - a[1])
    timers.mockRestore()
    expect(delay).toBeGreaterThanOrEqual(12 * 3_600_000)

    const broadcast = vi.spyOn(bench.node, 'broadcast')
    announce()
    await bench.settle()
    expect(broadcast.mock.calls.map(([tx]) => tx.txid)).toEqual([txid])
  })

  it('is forgotten if our own node refuses it', async () => {
    const { bench, alice } = await funded([1_000_000])
    const draft = await alice.draft(to(100_000))
    vi.spyOn(bench.node, 'broadcast').mockRejectedValueOnce(new Rejection('fee', 'mempool full'))
    await expect(alice.send({ draft: draft.id })).rejects.toThrow('mempool full')
    await bench.restart()
    expect([bench.mempool.size, (await alice.info()).spendable]).toEqual([0, 1_000_000])
  })
})

describe('speeding up and cancelling', () => {
  it('takes a higher fee from the change', async () => {
    const { bench, alice } = await funded([1_000_000])
    const first = await send(alice, 100_000, { label: 'rent' })
    await expect(alice.draftBump({ txid: first.txid, fee: { rate: 2 } })).rejects.toMatchObject({ code: 'fee-too-low' })
    const second = await confirm(alice, await alice.draftBump({ txid: first.txid, fee: { rate: 10 } }))
    expect(await alice.transaction(first)).toMatchObject({ status: 'replaced', replacedBy: second.txid })
    expect(await alice.transaction(second)).toMatchObject({ fee: 1410, amount: -101_410, label: 'rent' })
    await bench.mine()
    expect([await statusOf(alice, first), (await alice.info()).balance.confirmed]).toEqual(['conflicted', 898_590])
  })

  it('adds an input where there is no change, or else offers to lower the amount', async () => {
    const { alice, funding } = await funded([500_000, 200_000])
    const first = await send(alice, 'all', { coins: [{ txid: funding.txid, vout: 0 }] })
    const added = await alice.draftBump({ txid: first.txid })
    expect([added.inputs.length, added.outputs.find(({ isMine }) => !isMine).value]).toEqual([2, 500_000 - first.fee])

    await alice.freeze({ coins: [{ txid: funding.txid, vout: 1 }], frozen: true })
    await expect(alice.draftBump({ txid: first.txid })).rejects.toMatchObject({ code: 'needs-lower-amount' })
    const lowered = await confirm(
      alice,
      await alice.draftBump({ txid: first.txid, fee: { rate: 5 }, lowerAmount: true })
    )
    expect(lowered).toMatchObject({ fee: 550, outputs: [{ value: 499_450 }] })
  })

  it('cancels by paying ourselves', async () => {
    const { bench, alice } = await funded([1_000_000])
    const cancel = await confirm(alice, await alice.draftCancel({ txid: (await send(alice, 'all')).txid }))
    await bench.mine()
    expect((await alice.info()).balance.confirmed).toBe(1_000_000 - cancel.fee)
  })

  it('lifts an incoming payment to a rate by a child', async () => {
    const { bench, alice } = await funded([])
    const parent = await bench.pay([[(await alice.newAddress()).address, 100_000]], { fee: 150 })
    expect(bench.events.filter(([name]) => name === 'wallet.received')).toMatchObject([
      ['wallet.received', { amount: 100_000, confirmed: false }]
    ])
    expect((await alice.transaction({ txid: parent.txid })).can).toEqual({
      bump: false,
      cancel: false,
      child: true,
      abandon: false
    })
    const child = await confirm(alice, await alice.draftChild({ txid: parent.txid, fee: { rate: 20 } }))
    expect(child.fee + 150).toBe(20 * (child.vsize + parent.vsize))
  })
})

describe('conflicts', () => {
  it('drops an incoming payment that its sender takes back', async () => {
    const { bench, alice } = await funded([])
    const coin = bench.takeCoin()
    const payment = await bench.pay([[(await alice.newAddress()).address, 100_000]], { coin })
    expect(await alice.info()).toMatchObject({ balance: { pending: 100_000 }, spendable: 0 })
    await bench.pay([[STRANGER, 100_000]], { coin, fee: 5000 })
    expect([await statusOf(alice, payment), (await alice.info()).balance.pending]).toEqual(['replaced', 0])
    await bench.mine()
    expect((await alice.history()).rows).toMatchObject([{ status: 'conflicted' }])
  })

  it('makes a payment and its child pending again when the block of their rival is disconnected', async () => {
    const { bench, alice } = await funded([1_000_000])
    const twin = await bench.small('twin', WORDS)
    const psbt = await twin.draftToPsbt({ draft: (await twin.draft(to(5000, { fee: { rate: 1 } }))).id })
    const { hex } = await twin.finalizePsbt({
      psbt: { text: (await twin.signPsbt({ psbt: { text: psbt.base64 } })).base64 }
    })
    const ours = [await send(alice, 100_000), await send(alice, 200_000)]
    const statuses = () => Promise.all(ours.map((tx) => statusOf(alice, tx)))

    const hash = await bench.mineOnly([Transaction.fromHex(hex)])
    expect(await statuses()).toEqual(['conflicted', 'conflicted'])
    await bench.chain.invalidate(bench.chain.entry(hash))
    await bench.settle()
    expect(await statuses()).toEqual(['pending', 'pending'])
    expect(ours.map(({ txid }) => bench.mempool.get(txid)?.txid)).toEqual(ours.map(({ txid }) => txid))
  })
})
