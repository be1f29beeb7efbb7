// A regtest node with a month of life in it: a used wallet, busy blocks, a fork, a mempool and a peer.
import { addressOf, parseAddress } from '../../src/main/primitives/address.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { sha256 } from '../../src/main/primitives/hash.ts'
import { nullDataScript, payToWitness } from '../../src/main/script/templates.ts'
import { ANYONE, coinOf, genesis, mine, spend } from '../support/blocks.ts'
import { freePorts } from '../support/core.ts'
import { launchApp, OFFLINE, until } from './app.ts'
import { addWallet, PASSPHRASE } from './steps.ts'

export const WALLET = 'Everyday'
const DAY = 86_400
const BUSY_BLOCKS = 72

/** Days ago, satoshis in or out, and the label. */
const STORY = [
  [29, 4_200_000, 'First savings'],
  [24, 1_850_000, 'Invoice 14'],
  [20, -640_000, 'Sailcloth'],
  [15, 2_975_000, 'Invoice 15'],
  [11, -1_210_000, 'Harbour dues'],
  [6, 3_300_000, 'Sold the dinghy'],
  [2, -185_000, 'Rope and shackles']
]

/** The same series on every run, from 0 to 1. */
const noise = (seed) => sha256(Buffer.from(String(seed))).readUInt16LE() / 0x10000
export const strangerAddress = (seed) =>
  addressOf(payToWitness(0, sha256(Buffer.from(String(seed))).subarray(0, 20)), REGTEST)

class Demo {
  tip = genesis()
  coins = []

  constructor(app) {
    this.app = app
  }

  async mine(time, transactions = [], parent = this.tip) {
    const built = mine(parent, { time: Math.floor(time), transactions })
    await this.app.rpc('submitblock', built.block.toHex())
    return parent === this.tip ? (this.tip = built) : built
  }

  pay(output, feeRate) {
    const coin = this.coins.shift()
    const paying = (fee) =>
      spend([coin], { outputs: [{ value: coin.value - output.value - fee, script: ANYONE }, output] })
    const tx = paying(Math.ceil(paying(0).vsize * feeRate))
    this.coins.push(coinOf(tx))
    return tx
  }

  async receive(value, label) {
    const { address } = await this.app.client.call('wallet.newAddress', { wallet: WALLET, label })
    return this.pay({ value, script: parseAddress(address, REGTEST).script }, 6)
  }

  async send(amount, label) {
    const { client } = this.app
    await client.call('wallet.unlock', { wallet: WALLET, passphrase: PASSPHRASE })
    const recipients = [{ address: strangerAddress(label), amount }]
    const draft = await client.call('wallet.draft', { wallet: WALLET, recipients, label, fee: { rate: 4 } })
    const { txid } = await client.call('wallet.send', { wallet: WALLET, draft: draft.id })
    return Transaction.fromHex((await client.call('wallet.transaction', { wallet: WALLET, txid })).hex)
  }

  /** `count` transactions that carry about `bytes` each, at rates around `feeRate`. */
  crowd(count, bytes, feeRate) {
    return Array.from({ length: count }, (_, index) => {
      const luck = noise(`${this.tip.hash}${index}`)
      const script = nullDataScript(Buffer.alloc(Math.floor(bytes * 2 * noise(luck))))
      return this.pay({ value: 0, script }, feeRate * (0.3 + 4 * luck ** 3))
    })
  }

  walletFollowed() {
    const height = async () => (await this.app.client.call('wallet.info', { wallet: WALLET })).height
    return until('the wallet has the tip', async () => (await height()) === this.tip.height)
  }
}

/** At a `fullness` of 1 the last blocks are about as heavy as mainnet's. */
export async function launchDemo({ fullness }) {
  const [port] = await freePorts(1)
  const app = await launchApp([...OFFLINE, '--listen', `--bind=127.0.0.1:${port}`])
  const demo = new Demo(app)
  const now = Math.floor(Date.now() / 1000)
  const crowdSize = Math.ceil(400 * fullness)

  await app.rpc('setmocktime', now - 31 * DAY)
  await addWallet(app.client, WALLET, { passphrase: PASSPHRASE })
  const first = await demo.mine(now - 31 * DAY)
  for (let height = 2; height <= 100; height++) await demo.mine(now - 31 * DAY + height)
  const fan = spend([coinOf(first.coinbase)], { outputs: crowdSize + 20, fee: 50_000 })
  demo.coins = fan.outputs.map((_, vout) => coinOf(fan, vout))
  await demo.mine(demo.tip.time + 1, [fan])

  for (const [days, amount, label] of STORY) {
    await app.rpc('setmocktime', now - days * DAY)
    await demo.mine(now - days * DAY, [await (amount > 0 ? demo.receive(amount, label) : demo.send(-amount, label))])
    await demo.walletFollowed()
  }
  await app.rpc('setmocktime', 0)

  const gaps = Array.from({ length: BUSY_BLOCKS + 1 }, (_, index) => 30 - 570 * Math.log(1 - 0.98 * noise(index)))
  let time = now - gaps.reduce((sum, gap) => sum + gap) - 150
  for (const [index, gap] of gaps.entries()) {
    const count = Math.ceil(crowdSize * Math.min(1, 0.3 + gap / 900))
    await demo.mine((time += gap), demo.crowd(count, 2100, 5 + 3 * Math.sin(index / 6) + 2 * noise(gap)))
    if (index % 30 === 10) await demo.mine(time + 1, [], demo.tip.parent)
  }
  await demo.walletFollowed()

  const pending = await demo.send(92_000, 'Tide tables')
  for (const tx of [await demo.receive(750_000, 'Invoice 16'), ...demo.crowd(crowdSize, 1500, 6)])
    await app.rpc('sendrawtransaction', tx.toHex())
  await app.client.call('wallet.lock', { wallet: WALLET })

  const peer = await launchApp(['--regtest', `--connect=127.0.0.1:${port}`])
  await until('the peer has synced', async () => (await peer.client.call('chain.status')).hash === demo.tip.hash)
  return { ...app, tip: demo.tip, pendingTxid: pending.txid, close: () => Promise.all([app.close(), peer.close()]) }
}
