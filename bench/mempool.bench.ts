// Admissions a second at 10,000 and at 100,000 transactions, and the memory that they take.
// Each has one signed P2WPKH input and two outputs, and one in four spends an unconfirmed parent.
import secp256k1 from 'secp256k1/bindings.js'
import { Chain } from '../src/main/chain/chain.ts'
import { Mempool } from '../src/main/mempool/mempool.ts'
import { hash160 } from '../src/main/primitives/hash.ts'
import { REGTEST } from '../src/main/primitives/networks.ts'
import { Transaction } from '../src/main/primitives/transaction.ts'
import { encodeDer } from '../src/main/script/encoding.ts'
import { CheckPool } from '../src/main/script/pool.ts'
import { SigHash, SignatureHasher } from '../src/main/script/sighash.ts'
import { payToKeyHash, payToWitness } from '../src/main/script/templates.ts'
import { coinOf, genesis, mine, mineMany, spend } from '../test/support/blocks.ts'

const LARGE = Number(process.env.MEMPOOL_SIZE ?? 100_000)
const SMALL = LARGE / 10
/** Each rate is taken over this many admissions, the last before that size. */
const SAMPLE = SMALL / 2
const COINS_PER_BLOCK = 2000

const SECRET = Buffer.alloc(32, 1)
const KEY = secp256k1.publicKeyCreate(SECRET)
const SCRIPT = payToWitness(0, hash160(KEY))
const SCRIPT_CODE = payToKeyHash(hash160(KEY))

function pay(coin, fee) {
  const outputs = Array(2).fill({ value: Math.floor((coin.value - fee) / 2), script: SCRIPT })
  const input = { txid: coin.txid, vout: coin.vout }
  const digest = new SignatureHasher(Transaction.create({ inputs: [input], outputs }), [coin]).witnessV0(
    0,
    SCRIPT_CODE,
    SigHash.ALL
  )
  const signature = encodeDer(secp256k1.ecdsaSign(digest, SECRET).signature, SigHash.ALL)
  return Transaction.create({ inputs: [{ ...input, witness: [signature, KEY] }], outputs })
}

/** Funds the chain, and returns the transactions as hex, so that none of their memory is shared with the mempool. */
async function prepare(chain) {
  const blocks = mineMany(genesis(), 100 + Math.ceil(LARGE / COINS_PER_BLOCK))
  const fundings = blocks
    .slice(0, -100)
    .map(({ coinbase }) =>
      spend([coinOf(coinbase)], { outputs: Array(COINS_PER_BLOCK).fill({ value: 1e6, script: SCRIPT }) })
    )
  for (const funding of fundings) blocks.push(mine(blocks.at(-1), { transactions: [funding] }))
  for (const { block } of blocks) await chain.addBlock(block)
  await chain.idle()

  let last
  return Array.from({ length: LARGE }, (_, i) => {
    const coin = i % 4 === 3 ? coinOf(last) : coinOf(fundings[Math.floor(i / COINS_PER_BLOCK)], i % COINS_PER_BLOCK)
    return (last = pay(coin, 100 + ((i * 7919) % 10_000))).toHex()
  })
}

function memory() {
  globalThis.gc()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}

async function milliseconds(run) {
  const start = performance.now()
  await run()
  return performance.now() - start
}

const pool = new CheckPool({ threads: 2 })
const chain = await Chain.open({ network: REGTEST, pool })
const mempool = await Mempool.open({ chain, pool })
const waiting = await prepare(chain)

async function fillTo(size) {
  while (mempool.size < size) await mempool.accept(Transaction.fromHex(waiting[mempool.size]))
}

async function rateAt(size) {
  await fillTo(size - SAMPLE)
  const rate = (SAMPLE * 1000) / (await milliseconds(() => fillTo(size)))
  console.log(`At ${size} transactions: ${rate.toFixed(0)} admissions a second`)
  return rate
}

const mebibytes = (bytes) => `${(bytes / 2 ** 20).toFixed(0)} MiB`
const before = memory()
const [small, large] = [await rateAt(SMALL), await rateAt(LARGE)]
console.log(`Large ÷ small: ${(large / small).toFixed(2)} (the bar is 0.5)`)
console.log(
  `Memory for ${waiting.length}: ${mebibytes(memory() - before)} measured, ${mebibytes(mempool.usedBytes)} counted against the limit`
)
for (const [name, run] of Object.entries({
  'Projecting the next block': () => mempool.nextBlock(),
  'Building a template': () => mempool.template({ script: SCRIPT }),
  'Listing in mining order': () => mempool.inMiningOrder()
}))
  console.log(`${name}: ${(await milliseconds(run)).toFixed(0)} ms`)
await mempool.close()
await chain.close()
await pool.close()
