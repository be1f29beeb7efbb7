// A wallet of 50,000 transactions: how long it takes to open and to draft, and how much a wallet slows a first sync.
import { randomBytes, randomInt } from 'node:crypto'
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Chain } from '../src/main/chain/chain.ts'
import { FullWalletNode } from '../src/main/engine/full-wallet-node.ts'
import { Mempool } from '../src/main/mempool/mempool.ts'
import { addressOf } from '../src/main/primitives/address.ts'
import { SILENT_LOG as log } from '../src/main/primitives/log.ts'
import { REGTEST } from '../src/main/primitives/networks.ts'
import { Transaction } from '../src/main/primitives/transaction.ts'
import { CheckPool } from '../src/main/script/pool.ts'
import { payToWitness } from '../src/main/script/templates.ts'
import { historyPage } from '../src/main/wallet/reports/history.ts'
import { walletInfo } from '../src/main/wallet/reports/summary.ts'
import { reviewDraft } from '../src/main/wallet/reports/review.ts'
import { draftPayment } from '../src/main/wallet/spend/payment.ts'
import { blockRef } from '../src/main/wallet/wallet-node.ts'
import { Wallets } from '../src/main/wallet/wallets.ts'
import { chainFile, TOOLS } from './support/chains.ts'

const TRANSACTIONS = Number(process.env.BOWLINE_TRANSACTIONS ?? 50_000)
const RUNS = Number(process.env.BOWLINE_RUNS ?? 3)
process.setMaxListeners(0)
const STRANGER = payToWitness(0, randomBytes(20))

const folder = mkdtempSync(join(tmpdir(), 'bowline-'))
process.once('exit', () => rmSync(folder, { recursive: true, force: true }))
const pool = new CheckPool({ threads: 0 })
const chain = await Chain.open({ network: REGTEST, pool })
const mempool = await Mempool.open({ chain, pool })
const node = new FullWalletNode({ chain, mempool, sync: { broadcast: (tx) => mempool.submit(tx) } })
const open = (name) => Wallets.open({ directory: join(folder, name), node, log })
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1]

async function timed(what, work) {
  globalThis.gc()
  const [started, cpu] = [performance.now(), process.cpuUsage()]
  const result = await work()
  const { user, system } = process.cpuUsage(cpu)
  console.log(`${what}: ${Math.round(performance.now() - started)} ms (cpu ${Math.round((user + system) / 1000)} ms)`)
  return result
}

/** Each transaction has an address of its own, and one in five is a payment with change. Signatures are noise. */
async function makeWallet(name, count) {
  const wallets = await open(name)
  const wallet = await wallets.createFresh(name)
  const { accounts, ledger } = wallet.books
  const [receiving, change] = [false, true].map((isChange) => accounts.source('bech32', isChange))
  const block = blockRef(chain.tip)
  let last
  for (let position = 0; position < count; position++) {
    if (accounts.isShort) await accounts.grow()
    const isPayment = position % 5 === 4
    const account = isPayment ? change : receiving
    const spent = isPayment ? { txid: last.txid, vout: 0 } : { txid: randomBytes(32).toString('hex'), vout: 0 }
    const value = isPayment ? last.outputValue(0) - 6000 : randomInt(10_000, 5_000_000)
    last = Transaction.create({
      inputs: [{ ...spent, witness: [randomBytes(71), randomBytes(33)] }],
      outputs: [
        { value, script: account.places[account.next].script },
        { value: 5000, script: STRANGER }
      ]
    })
    ledger.add(last, block.time, { ...block, position })
  }
  await accounts.grow()
  await wallets.close()
}

async function measureWallet() {
  const wallets = await timed('open, with its balance', async () => {
    const opened = await open('large')
    walletInfo(opened.get('large'))
    return opened
  })
  const { books, purse } = wallets.get('large')
  console.log(`${books.view.history.length} transactions, ${books.view.coins.length} coins`)
  for (const amount of [1_234_567, 12_345_678, 1_234_567_890]) {
    books.mempoolChanged()
    const order = { recipients: [{ address: addressOf(STRANGER, REGTEST), amount }], fee: { rate: 5 } }
    await timed(`draft ${amount} sat`, () => reviewDraft(books, draftPayment(purse, order)))
  }
  await timed('a page of history', () => historyPage(books, { offset: 0, limit: 100, filter: '' }))
  await timed('a search of history', () => historyPage(books, { offset: 0, limit: 100, filter: 'qqqq' }))
  await wallets.close()
}

async function measureSync() {
  const tool = (name) => import(pathToFileURL(join(TOOLS, name)).href)
  const path = chainFile('assumed')
  const [{ BOWLINE, NodeProcess, until }, { serveChain }] = await Promise.all(
    ['node-process.mjs', 'chain-peer.mjs'].map(tool)
  )
  const { height, assumevalid } = JSON.parse(readFileSync(`${path}.json`, 'utf8'))
  const connect = await serveChain(path)

  /** From the first RPC answer, when the wallet is loaded, to the exit. Opening it is timed above. */
  async function sync(name) {
    const process = new NodeProcess(BOWLINE)
    if (name) cpSync(join(folder, name), join(process.datadir, 'regtest'), { recursive: true })
    await process.start({ assumevalid })
    const started = performance.now()
    await process.rpc('addnode', connect, 'add')
    await until('end of the sync', 3600, async () => (await process.rpc('getblockcount')) >= height)
    if (name && (await process.rpc('getbalances')).lastprocessedblock.height !== height)
      throw new Error('The wallet fell behind')
    const { cpu } = process.usage()
    await process.stop()
    const seconds = (performance.now() - started) / 1000
    process.remove()
    console.log(`sync with ${name ? `the ${name}` : 'no'} wallet: ${seconds.toFixed(1)} s (cpu ${cpu.toFixed(1)} s)`)
    return seconds
  }

  const ratios = { new: [], large: [] }
  for (let run = 0; run < RUNS; run++) {
    const alone = await sync()
    for (const [name, list] of Object.entries(ratios)) list.push((await sync(name)) / alone)
  }
  for (const [name, list] of Object.entries(ratios))
    console.log(`time ratio with the ${name} wallet: ${median(list).toFixed(2)}`)
}

await timed('make a new wallet', () => makeWallet('new', 0))
await makeWallet('large', TRANSACTIONS)
await measureWallet()
if (RUNS > 0) await measureSync()
process.exit()
