// What happens to the network, step by step.
import { setTimeout as sleep } from 'node:timers/promises'
import { REGTEST } from '../src/main/primitives/networks.ts'
import { nullDataScript } from '../src/main/script/templates.ts'
import { mine } from '../test/support/blocks.ts'

const ADDRESS_TYPES = ['legacy', 'p2sh-segwit', 'bech32', 'bech32m']
/** The others live through the whole run, which is what shows a leak. */
const MORTALS = ['full', 'pruned', 'bloom']
/** Enough for the pruned node to start pruning after about 15 minutes. */
const BULK_BYTES_PER_SECOND = 650_000
const BULK = { value: 0, script: nullDataScript(Buffer.alloc(990_000)) }
const INSUFFICIENT_FUNDS = -6
/** What a wallet says just after its node was killed. */
const NODE_BEHIND = 'still catching up'

export class Events {
  counts = { payments: 0, refusals: 0, blocks: 0, partitions: 0, reorganisations: 0, kills: 0 }
  #startedAt = Date.now()
  #bulkBytes = 0

  constructor(network, books, random) {
    Object.assign(this, { network, books, random })
  }

  pick(items) {
    return items[this.random(items.length)]
  }

  anyUp(nodes = this.network.nodes) {
    return this.pick(nodes.filter(({ isUp }) => isUp))
  }

  async step() {
    await this.network.wire()
    const dice = this.random(100)
    if (dice < 4) await this.repartition()
    else if (dice < 8) await this.network.nodes.find(({ isUp }) => !isUp)?.start()
    else if (dice < 11) await this.killDuring(() => this.work())
    else await this.work()
  }

  async work() {
    const dice = this.random(100)
    if (dice < 70) await this.pay()
    else if (dice < 96) await this.mine(this.anyUp(this.network.fullNodes), 1)
    else await this.reorganise(this.anyUp(this.network.fullNodes))
    if (this.#bulkBytes < ((Date.now() - this.#startedAt) / 1000) * BULK_BYTES_PER_SECOND) await this.mineBulk()
  }

  async pay() {
    const payer = this.anyUp()
    const address = await this.books.newAddress(this.anyUp(), this.pick(ADDRESS_TYPES))
    const amount = ((10_000 + this.random(50_000_000)) / 1e8).toFixed(8)
    try {
      const txid = await payer.rpc('sendtoaddress', { address, amount, fee_rate: 1 + this.random(20) })
      this.books.unconfirmed.set(txid, payer.name)
      this.counts.payments++
    } catch (error) {
      if (error.code !== INSUFFICIENT_FUNDS && !error.message.includes(NODE_BEHIND)) throw error
      this.counts.refusals++
    }
  }

  async mine(miner, count) {
    await miner.rpc('generatetoaddress', [count, await this.books.newAddress(this.anyUp())])
    this.counts.blocks += count
  }

  /** Only on the archive, and only while it is the one chain, so that the bytes are seldom reorganised away. */
  async mineBulk() {
    const {
      byName: { archive },
      cutOff
    } = this.network
    if (cutOff.length > 0) return
    const tip = await archive.rpc('getblockheader', [await archive.rpc('getbestblockhash')])
    const time = Math.max(tip.mediantime + 1, Math.floor(Date.now() / 1000))
    const { block } = mine({ ...tip, network: REGTEST }, { time, bits: REGTEST.genesis.bits, extraOutputs: [BULK] })
    const verdict = await archive.rpc('submitblock', [block.toHex()])
    if (verdict !== null && verdict !== 'inconclusive') throw new Error(`A large block was refused: ${verdict}`)
    this.#bulkBytes += block.size
    this.counts.blocks++
  }

  /** Replaces the miner's last few blocks with a longer branch. A kill would leave the old one invalid, so none falls on it. */
  async reorganise(miner) {
    if (miner === this.victim) return
    const depth = 1 + this.random(5)
    const address = await this.books.newAddress(miner)
    const hash = await miner.rpc('getblockhash', [(await miner.rpc('getblockcount')) - depth + 1])
    await miner.rpc('invalidateblock', [hash])
    await miner.rpc('generatetoaddress', [depth + 1, address])
    await miner.rpc('reconsiderblock', [hash])
    this.counts.blocks += depth + 1
    this.counts.reorganisations++
  }

  async repartition() {
    const { network } = this
    if (network.cutOff.length > 0 || this.random(2) === 0) return void (network.cutOff = [])
    network.cutOff = this.pick([['full', 'filters'], ['full', 'filters', 'pruned'], ['pruned'], ['bloom', 'filters']])
    this.counts.partitions++
  }

  /** Sends SIGKILL at some moment of the work, or just after it, while the others are passing on its results. */
  async killDuring(work) {
    const victim = (this.victim = this.network.byName[this.pick(MORTALS)])
    if (victim.isUp) this.counts.kills++
    const killed = sleep(this.random(100)).then(() => victim.end('SIGKILL'))
    try {
      await work()
    } catch (error) {
      if (error.code !== undefined || victim.isUp) throw error
    } finally {
      await killed
      this.victim = undefined
    }
  }
}
