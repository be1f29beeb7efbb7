import { expect, it, vi } from 'vitest'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { CodedError } from '../../src/shared/errors.ts'
import { seededRandom } from '../support/random.ts'
import { codesOf, confirm, funded, payee, scriptOf } from './support.ts'

const SEEDS = Array.from({ length: Number(process.env.WALLET_SEEDS ?? 3) }, (_, seed) => seed)
const STEPS = 70
/** Change that is not worth an output joins the fee. */
const LARGEST_DUST = 2500

/** Someone who pays bills, changes their mind, and pays again whatever seems to have failed. */
class Payer {
  /** `meant` is what the payee may get: the amount once, and once more for each warning that was accepted. */
  bills = []
  /** Everything that was ever signed, with the fee that its review showed. Any of it may be mined. */
  signed = new Map()
  repeats = 0

  constructor(bench, wallet, random) {
    Object.assign(this, { bench, wallet, random, pick: (items) => items[random(items.length)] })
  }

  async #send(draft, rate) {
    if (rate)
      expect((draft.combinedRate - rate) * draft.vsize).toBeLessThan(
        draft.outputs.some((o) => o.isChange) ? 2 : LARGEST_DUST + 31 * rate
      )
    // Now and then it reaches a miner, but not our own mempool.
    const broadcast = vi.spyOn(this.bench.node, 'broadcast')
    if (this.random(4) === 0) broadcast.mockResolvedValueOnce()
    const { txid } = await confirm(this.wallet, draft).finally(() => broadcast.mockRestore())
    this.signed.set(txid, { tx: Transaction.fromHex((await this.wallet.transaction({ txid })).hex), fee: draft.fee })
  }

  async #pay(bill) {
    const rate = 1 + this.random(8)
    const coins = this.random(5) === 0 ? this.pick((await this.wallet.coins()).rows) : undefined
    const recipients = [{ address: bill.address, amount: bill.amount }]
    const draft = await this.wallet.draft({ recipients, fee: { rate }, coins: coins && [coins] })
    await this.#send(draft, rate)
    if (bill.meant === 0 || codesOf(draft).some((code) => /both-may-confirm|may-pay-twice/.test(code)))
      bill.meant += bill.amount
  }

  payNew() {
    const number = this.bills.length + 10
    this.bills.push({ address: payee(number), amount: 20_000 + this.random(200_000), meant: 0 })
    return this.#pay(this.bills.at(-1))
  }

  async payAgain() {
    const { rows } = await this.wallet.history({ limit: 1000 })
    const isPaid = ({ address }) => rows.some((row) => row.address === address && row.status === 'confirmed')
    const bill = this.pick(this.bills.filter((each) => each.meant > 0 && !isPaid(each)))
    if (!bill) return
    await this.#pay(bill)
    this.repeats++
  }

  async remedy(verb) {
    const row = this.pick(
      (await this.wallet.history({ limit: 1000 })).rows.filter(({ status }) => status === 'pending')
    )
    if (!row) return
    if (verb === 'abandon') return this.wallet.abandon({ txid: row.txid })
    const rate = verb === 'draftChild' || this.random(2) ? 5 + this.random(40) : undefined
    await this.#send(await this.wallet[verb]({ txid: row.txid, fee: rate && { rate } }), rate)
  }

  /** Mines one version with its ancestors, if the chain still allows it. */
  async mineAnyVersion() {
    const { ledger } = this.bench.wallets.get('alice').books
    const isMined = (txid) => !!ledger.records.get(txid).block
    const lineage = (txid) =>
      isMined(txid) ? [] : [...this.signed.get(txid).tx.inputs.flatMap((input) => lineage(input.txid)), txid]
    const { rows } = await this.wallet.history({ limit: 1000 })
    const row = this.pick(rows.filter(({ status }) => status !== 'confirmed' && status !== 'conflicted'))
    if (row) await this.bench.mineOnly([...new Set(lineage(row.txid))].map((txid) => this.signed.get(txid).tx))
  }

  async check() {
    const { chain, mempool } = this.bench
    const coins = [...mempool.entries()].flatMap(({ tx }) => tx.outputs)
    await chain.scanCoins((coin) => coins.push({ ...coin, script: Buffer.from(coin.script) }))
    for (const { address, meant } of this.bills) {
      const got = coins.filter(({ script }) => script.equals(scriptOf(address)))
      expect(got.reduce((sum, { value }) => sum + value, 0)).toBeLessThanOrEqual(meant)
    }
    for (const { txid, fee } of mempool.entries()) expect(fee).toBe(this.signed.get(txid).fee)
    for (const { txid, fee } of (await this.wallet.history({ limit: 1000 })).rows)
      if (fee !== null) expect(fee).toBe(this.signed.get(txid).fee)
  }
}

it.each(SEEDS)('pays no one more than was meant, and no fee above its review, seed %i', async (seed) => {
  const { bench, alice } = await funded([3_000_000, 2_000_000, 900_000, 400_000, 250_000])
  const payer = new Payer(bench, alice, seededRandom(seed))
  const actions = [
    ...Array(2).fill(() => payer.payNew()),
    ...Array(3).fill(() => payer.payAgain()),
    ...['draftBump', 'draftBump', 'draftCancel', 'draftCancel', 'draftChild', 'abandon'].map(
      (verb) => () => payer.remedy(verb)
    ),
    ...Array(2).fill(() => payer.mineAnyVersion())
  ]
  for (let step = 0; step < STEPS; step++) {
    try {
      await (step % 25 === 24 ? bench.mine() : payer.pick(actions)())
    } catch (error) {
      if (!(error instanceof CodedError) || error.code === 'cannot-sign') throw error
    }
    await payer.check()
  }
  await bench.mine(2)
  await payer.check()
  expect([payer.repeats > 0, payer.signed.size > 8]).toEqual([true, true])
})
