// The time to check mainnet's block 866342: parsing, the rules that need no chain, and every script.
import { readFileSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { resolve } from 'node:path'
import { checkBlockContent } from '../src/main/consensus/block-rules.ts'
import { checkWitnessCommitment } from '../src/main/consensus/witness-commitment.ts'
import { Block } from '../src/main/primitives/block.ts'
import { curve } from '../src/main/script/curve.ts'
import { CheckPool } from '../src/main/script/pool.ts'
import { CONSENSUS_FLAGS, withSpent } from '../test/script/support.ts'

const RUNS = 7
const read = (suffix) =>
  readFileSync(resolve(import.meta.dirname, `../../shared/chain-data/blocks/mainnet-866342.${suffix}`))
const bytes = read('block')
const { outputs, spent } = withSpent(bytes, read('spent'))
const inputs = outputs.flat().length

async function check(pool) {
  const block = Block.fromBytes(bytes)
  await pool.digest(block)
  checkBlockContent(block)
  checkWitnessCommitment(block, true)
  const failure = await pool.verify(block.transactions.slice(1), spent, CONSENSUS_FLAGS)
  if (failure) throw new Error(failure.message)
}

/** The median of the elapsed and the processor time, in milliseconds, after a run to warm up. */
async function measure(run) {
  await run()
  const times = []
  for (let i = 0; i < RUNS; i++) {
    const [start, before] = [performance.now(), process.cpuUsage()]
    await run()
    const { user, system } = process.cpuUsage(before)
    times.push({ elapsed: performance.now() - start, cpu: (user + system) / 1000 })
  }
  const median = (key) => times.map((time) => time[key]).sort((a, b) => a - b)[RUNS >> 1]
  return { elapsed: median('elapsed'), cpu: median('cpu') }
}

/** The block's calls to the signature library, to be replayed alone: the floor for any interpreter. */
async function recordCalls() {
  const backend = curve()
  const calls = []
  const methods = ['verifyEcdsa', 'verifySchnorr', 'checkTweak']
  for (const name of methods) {
    const original = backend[name].bind(backend)
    backend[name] = (...parts) => {
      const copies = parts.map((part) => (typeof part === 'number' ? part : Buffer.from(part)))
      calls.push(() => original(...copies))
      return original(...parts)
    }
  }
  await check(new CheckPool({ threads: 0 }))
  for (const name of methods) delete backend[name]
  return calls
}

const calls = await recordCalls()
const floor = await measure(() => calls.forEach((call) => call()))
console.log(
  `Block 866342: ${inputs} inputs, ${calls.length} calls to ${curve().name}, which alone take ${floor.cpu.toFixed(0)} ms`
)
for (const threads of [0, availableParallelism()]) {
  const pool = new CheckPool({ threads })
  const { elapsed, cpu } = await measure(() => check(pool))
  const extra = (((cpu - floor.cpu) * 1000) / inputs).toFixed(1)
  const ratio = (cpu / floor.cpu).toFixed(2)
  console.log(
    `${threads} workers: ${elapsed.toFixed(0)} ms; processor time ${ratio} × the library's, ${extra} µs more for each input`
  )
  await pool.close()
}
