// A real chain and mempool with wallets on top, driven through the contract.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { dispatch } from '../../src/main/api/rpc/dispatch.ts'
import { stringifyJson } from '../../src/main/api/rpc/json.ts'
import { Chain } from '../../src/main/chain/chain.ts'
import { Indexes } from '../../src/main/chain/indexes/indexes.ts'
import { FullWalletNode } from '../../src/main/engine/full-wallet-node.ts'
import { walletHandlers } from '../../src/main/engine/wallet-handlers.ts'
import { Mempool } from '../../src/main/mempool/mempool.ts'
import { mineBlocks } from '../../src/main/mempool/mining.ts'
import { addressOf, parseAddress } from '../../src/main/primitives/address.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { CheckPool } from '../../src/main/script/pool.ts'
import { payToWitness } from '../../src/main/script/templates.ts'
import { parseDescriptors } from '../../src/main/wallet/descriptors/descriptor.ts'
import { readSeed } from '../../src/main/wallet/keys/seed.ts'
import { Wallets } from '../../src/main/wallet/wallets.ts'
import { walletCalls, walletEvents } from '../../src/shared/contract/wallet.ts'
import { ANYONE, mine } from '../support/blocks.ts'
import { closeAfterTest } from '../support/cleanup.ts'
import { temporaryFolder } from '../support/temporary.ts'

export const WORDS = `${'abandon '.repeat(11)}about`
export const OTHER_WORDS = 'legal winner thank year wave sausage worth useful legal winner thank yellow'
export const THIRD_WORDS = `${'zoo '.repeat(11)}wrong`
export const TYPES = ['legacy', 'p2sh-segwit', 'bech32', 'bech32m']

const OP_TRUE = Buffer.of(0x51)

export const payee = (number) => addressOf(payToWitness(0, Buffer.alloc(20, number)), REGTEST)
export const STRANGER = payee(7)

export const scriptOf = (address) => parseAddress(address, REGTEST).script
export const fileOf = (name, contents) => ({ name, data: Buffer.from(contents).toString('base64') })
export const textIn = (file) => Buffer.from(file.data, 'base64').toString()
export const masterOf = async (words, passphrase = '') => (await readSeed(words, passphrase)).bip39.privateText(REGTEST)
export const addressAt = (descriptor, index = 0) =>
  addressOf(parseDescriptors(descriptor, REGTEST)[0].script(index), REGTEST)

/** Reads no block below `horizon`, and can hold a scan at a height. */
export class LimitedNode extends FullWalletNode {
  horizon = 0
  holdAt = Infinity
  scanned = []

  get firstScannableHeight() {
    return this.horizon
  }

  async *scan(from, to, watch, signal) {
    if (from < this.horizon) throw new Error('That block is pruned')
    for await (const scanned of super.scan(from, to, watch, signal)) {
      if (scanned.block.height >= this.holdAt)
        return await new Promise((resolve) => signal.addEventListener('abort', resolve))
      this.scanned.push(scanned.block.height)
      yield scanned
    }
  }
}

export class Bench {
  directory = temporaryFolder()
  logs = []
  events = []
  #faucet = []

  static async start(options = {}) {
    const bench = new Bench()
    bench.options = options
    closeAfterTest(() => bench.stop())
    await bench.open()
    if (!options.isEmpty) await bench.#fillFaucet()
    return bench
  }

  async #fillFaucet() {
    const hashes = await this.mine(130)
    for (const hash of hashes.slice(0, 30)) {
      const [coinbase] = (await this.chain.readBlock(this.chain.entry(hash))).transactions
      this.#faucet.push({ txid: coinbase.txid, vout: 0, value: coinbase.outputValue(0) })
    }
  }

  async open() {
    const log = Object.fromEntries(
      ['debug', 'info', 'warn', 'error'].map((level) => [level, (line) => this.logs.push(`${level} ${line}`)])
    )
    const directory = join(this.directory, 'chain')
    this.log = log
    this.chain = await Chain.open({
      network: REGTEST,
      directory,
      pool: new CheckPool({ threads: 0 }),
      ...this.options.chain
    })
    const { chain } = this
    this.indexes = await Indexes.open({ chain, directory, blockfilterindex: this.options.filters, log })
    this.mempool = await Mempool.open({
      chain,
      pool: new CheckPool({ threads: 0 }),
      directory,
      ...this.options.mempool
    })
    await this.mempool.loaded
    const sync = { broadcast: (tx) => this.mempool.submit(tx) }
    this.node = new (this.options.Node ?? FullWalletNode)({ chain, mempool: this.mempool, indexes: this.indexes, sync })
    await this.openWallets()
  }

  async openWallets() {
    this.wallets = await Wallets.open({ directory: this.directory, node: this.node, log: this.log })
    const emit = (name, payload) => this.events.push([name, walletEvents[name].parse(payload)])
    this.contract = walletHandlers(this, emit, { passphraseRequired: this.options.passphraseRequired ?? false })
  }

  async closeWallets() {
    this.contract?.close()
    await this.wallets?.close()
    this.wallets = undefined
  }

  async stop() {
    await this.closeWallets()
    await this.mempool.close()
    await this.indexes.close()
    await this.chain.close()
  }

  async restart() {
    await this.stop()
    await this.open()
    await this.settle()
  }

  /** As the window would call it, with both ends checked against the contract. */
  async call(verb, params = {}) {
    const call = walletCalls[`wallet.${verb}`]
    return call.result.parse(await this.contract.handlers[`wallet.${verb}`](call.params.parse(params)))
  }

  /** The calls of one wallet: `alice.info()`. */
  use(wallet) {
    return new Proxy(
      {},
      { get: (_, verb) => (verb === 'then' ? undefined : (params) => this.call(verb, { wallet, ...params })) }
    )
  }

  async import(name, source, rest = {}) {
    await this.call('import', {
      name,
      source: typeof source === 'string' ? { kind: 'keys', from: { text: source } } : source,
      ...rest
    })
    await this.settle()
    return this.use(name)
  }

  async create(name, words = WORDS, rest = {}) {
    const { fingerprint } = await this.call('preview', { source: { kind: 'words', words } })
    await this.call('create', { name, words, fingerprint, ...rest })
    return this.use(name)
  }

  /** A wallet of one native segwit account, which is quicker to make than one of all four types. */
  async small(name, words = WORDS, rest = {}) {
    return this.import(name, `wpkh(${await masterOf(words)}/84h/1h/0h/<0;1>/*)`, rest)
  }

  async settle() {
    await this.chain.idle()
    for (const wallet of this.wallets?.all ?? []) {
      await wallet.searched()
      await wallet.sender.rebroadcast(false)
    }
  }

  async mine(count = 1, address) {
    const hashes = await mineBlocks(this.mempool, { count, script: address ? scriptOf(address) : ANYONE })
    await this.settle()
    return hashes
  }

  /** A block with just these transactions, on the tip unless `parent` says otherwise. */
  async mineOnly(transactions, parent = this.chain.tip) {
    const { block } = mine(
      { network: REGTEST, hash: parent.hash, height: parent.height, time: parent.time },
      { transactions, bits: parent.bits }
    )
    const verdict = await this.chain.submitBlock(block)
    if (verdict && verdict !== 'inconclusive') throw new Error(verdict)
    await this.settle()
    return block.hash
  }

  pathOf(wallet, file) {
    return join(this.directory, 'wallets', wallet, file)
  }

  readJournal(wallet) {
    return readFileSync(this.pathOf(wallet, 'history.dat'), 'utf8')
  }

  /** A stranger's transaction. `coin` lets two of them conflict. */
  payment(outputs, { fee = 1000, coin = this.takeCoin() } = {}) {
    const paid = outputs.map(([address, value]) => ({ script: scriptOf(address), value }))
    const rest = coin.value - fee - paid.reduce((sum, { value }) => sum + value, 0)
    const inputs = [{ ...coin, sequence: 0xfffffffd, witness: [OP_TRUE] }]
    return Transaction.create({ inputs, outputs: [...paid, { script: ANYONE, value: rest }] })
  }

  takeCoin() {
    return this.#faucet.shift()
  }

  async pay(outputs, options) {
    const tx = this.payment(outputs, options)
    await this.mempool.submit(tx)
    await this.settle()
    return tx
  }

  /** Confirmed coins of these values, each on a new address. */
  async fund(wallet, values, type) {
    const outputs = []
    for (const value of values) outputs.push([(await wallet.newAddress({ type })).address, value])
    const tx = await this.pay(outputs)
    await this.mine()
    return tx
  }
}

export async function send(wallet, amount, rest = {}) {
  const draft = await wallet.draft({ recipients: [{ address: STRANGER, amount }], fee: { rate: 2 }, ...rest })
  return { ...draft, ...(await wallet.send({ draft: draft.id })) }
}

export const confirm = async (wallet, draft) => ({ ...draft, ...(await wallet.send({ draft: draft.id })) })
export const codesOf = ({ warnings }) => warnings.map(({ code }) => code)
export const statusOf = async (wallet, { txid }) => (await wallet.transaction({ txid })).status

/** A wallet with confirmed coins of these values. */
export async function funded(values, options) {
  const bench = await Bench.start(options)
  const alice = await bench.small('alice')
  const funding = await bench.fund(alice, values)
  return { bench, alice, funding, coin: (vout) => ({ txid: funding.txid, vout }) }
}

/** Our RPC, as a caller sees it. */
export function rpcOf(bench, walletName) {
  return async (name, ...args) => {
    const node = { wallets: bench.wallets, chain: bench.chain, network: REGTEST, log: bench.log }
    try {
      return JSON.parse(
        stringifyJson(await dispatch(name, args, { node, walletName, signal: new AbortController().signal }))
      )
    } catch (error) {
      throw Object.assign(new Error(error.message), { code: error.number })
    }
  }
}
