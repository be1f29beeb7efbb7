// npm run soak -- [--minutes=20] [--seed=TEXT]
import { randomBytes } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { seededRandom } from '../test/support/random.ts'
import { Books } from './books.ts'
import { cleanStop, flatUsage, noLostPayment, oneCoinSet, oneTip, rightBalances } from './checks.ts'
import { Events } from './events.ts'
import { Network } from './network.ts'

const STEP_MS = 200
const CHECKS = {
  'one tip': oneTip,
  'one coin set': oneCoinSet,
  'no lost payment': noLostPayment,
  'right balances': rightBalances,
  'flat memory and handles': flatUsage,
  'a clean stop': cleanStop
}

function readOptions() {
  try {
    const text = (fallback) => ({ type: 'string', default: fallback })
    const { values } = parseArgs({ options: { minutes: text('20'), seed: text(randomBytes(4).toString('hex')) } })
    if (!(values.minutes >= 1 && values.minutes <= 60)) throw new Error('--minutes must be from 1 to 60.')
    if (process.platform !== 'linux')
      throw new Error('The soak reads memory and handles from /proc, so it needs Linux.')
    return values
  } catch (error) {
    console.error(`${error.message}\nUsage: npm run soak -- [--minutes=20] [--seed=TEXT]`)
    process.exit(2)
  }
}

async function fund(network, books) {
  const { archive } = network.byName
  await network.heal()
  for (const node of network.nodes) await node.rpc('createwallet', ['soak'])
  for (const node of network.nodes) await archive.rpc('generatetoaddress', [20, await books.newAddress(node)])
  const address = await books.newAddress(archive)
  await archive.rpc('generatetoaddress', [110, address])
  await network.converge(address)
}

async function soak(network, { minutes, seed }) {
  const books = new Books()
  await fund(network, books)
  const events = new Events(network, books, seededRandom(seed))
  const samples = Object.fromEntries(network.nodes.map(({ name }) => [name, []]))
  const startedAt = Date.now()
  for (let minute = 1; minute < Number(minutes) + 1; minute++) {
    while (Date.now() < startedAt + Math.min(minute, minutes) * 60_000) {
      await Promise.all([events.step(), sleep(STEP_MS)])
      for (const node of network.nodes) if (node.isUp) samples[node.name].push(node.usage())
    }
    const counts = Object.entries(events.counts).map(([name, count]) => `${count} ${name}`)
    const memory = Object.values(samples).map((all) => all.at(-1)?.mib)
    console.log(`minute ${minute}: ${counts.join(', ')}; ${memory.join(' ')} MiB`)
  }

  let hasPassed = true
  for (const [name, check] of Object.entries(CHECKS)) {
    try {
      console.log(`ok    ${name}: ${await check({ network, books, samples })}`)
    } catch (error) {
      console.log(`FAIL  ${name}: ${error.message}`)
      hasPassed = false
    }
  }
  return hasPassed
}

const options = readOptions()
const folder = mkdtempSync(join(tmpdir(), 'bowline-soak-'))
const network = await Network.create(folder)
const killAll = () => Promise.all(network.nodes.map((node) => node.end('SIGKILL')))
process.once('exit', killAll)
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1))

console.log(`Seed ${options.seed}, for ${options.minutes} minutes, in ${folder}`)
const hasPassed = await soak(network, options).catch((error) => console.log(`FAIL  ${error.message}`))
await killAll()
if (hasPassed) rmSync(folder, { recursive: true })
else console.log(`The nodes' folders and logs are kept in ${folder}`)
process.exitCode = hasPassed ? 0 : 1
