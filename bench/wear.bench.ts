// What a node writes at the tip of the deep chain: on the day that its sync ends, and on the next. Before each block,
// its inputs are looked up as a mempool would. Then the node is killed, started again, shown a bad block, and scanned.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Block } from '../src/main/primitives/block.ts'
import { BlockHeader, HEADER_SIZE } from '../src/main/primitives/block-header.ts'
import { REGTEST } from '../src/main/primitives/networks.ts'
import { mine, spend } from '../test/support/blocks.ts'
import { deepChainFile, TOOLS } from './support/chains.ts'
import { blocksIn, withhold } from './support/held-chain.ts'
import { procField } from './support/watched-tool.ts'

const MOST_BYTES_A_DAY = 15e9
const MOST_RESTART_SECONDS = 60
const LOOKUPS_AT_ONCE = 500

const { serveChain } = await import(join(TOOLS, 'chain-peer.mjs'))
const { BOWLINE, NodeProcess, until } = await import(join(TOOLS, 'node-process.mjs'))
const path = deepChainFile(170)
const chain = JSON.parse(readFileSync(`${path}.json`, 'utf8'))
const blocks = blocksIn(path)
const blockAt = (height: number): Block => Block.fromBytes(blocks[height]!())
const [firstFull, lastFull] = chain.fullBlocks
const day = Math.min(144, (lastFull - firstFull) >> 1)
const synced = lastFull - 2 * day

const node = new NodeProcess(BOWLINE)
const written = (): number => procField(node.pid, 'io', 'write_bytes:')
const gigabytes = (bytes: number): string => `${(bytes / 1e9).toFixed(2)} GB`

const memory = (): string =>
  `anonymous ${Math.round(procField(node.pid, 'status', 'RssAnon:') / 1024)} MiB, resident ${Math.round(node.usage().peakMiB)} MiB`

async function seconds(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now()
  await work()
  return Number(((performance.now() - started) / 1000).toFixed(1))
}

async function lookUpInputs({ transactions }: Block): Promise<void> {
  const calls = transactions
    .slice(1)
    .flatMap((tx) => tx.inputs)
    .map(({ txid, vout }, id) => ({ jsonrpc: '2.0', id, method: 'gettxout', params: [txid, vout] }))
  const headers = { authorization: `Basic ${Buffer.from(node.cookie).toString('base64')}` }
  for (let at = 0; at < calls.length; at += LOOKUPS_AT_ONCE) {
    const body = JSON.stringify(calls.slice(at, at + LOOKUPS_AT_ONCE))
    const answer = await (await fetch(`http://127.0.0.1:${node.rpcPort}/`, { method: 'POST', headers, body })).text()
    if (!answer.includes('"result"') || answer.includes('"error"')) throw new Error(answer.slice(0, 200))
  }
}

async function submit(block: Block, expected: string | null = null): Promise<void> {
  const answer = await node.rpc('submitblock', block.toHex())
  if (answer !== expected) throw new Error(`Block ${block.hash} got the answer ${answer}`)
}

/** Ten minutes would let every compaction end. */
async function untilQuiet(): Promise<void> {
  for (let before = -1; written() !== before; await sleep(200)) before = written()
}

async function liveADay(name: string, after: number): Promise<void> {
  const before = written()
  let size = 0
  for (let height = after + 1; height <= after + day; height++) {
    const block = blockAt(height)
    size += block.size
    await lookUpInputs(block)
    await submit(block)
    await untilQuiet()
  }
  console.log(`${name}: ${day} blocks of ${gigabytes(size)}, ${gigabytes(written() - before)} written, ${memory()}`)
  if (written() - before > MOST_BYTES_A_DAY) process.exitCode = 1
}

const server = await serveChain(path)
const reach = (height: number): Promise<unknown> =>
  until(`height ${height}`, 7200, async () => (await node.rpc('getblockcount')) >= height)
const hashes = blocks.map((read) => BlockHeader.fromBytes(read(HEADER_SIZE)).hash)

async function syncTo(height: number, options: object): Promise<string> {
  const peer = await withhold(server, hashes.slice(height + 1))
  await node.start({ connect: peer.address, assumevalid: chain.assumevalid, ...options })
  const time = await seconds(() => reach(height))
  peer.close()
  return `${time} s, cpu ${node.usage().cpu} s, ${gigabytes(written())} written, ${memory()}`
}

// Filling the coin set is not what is measured, and a large cache hastens it.
console.log(`filled in ${await syncTo(firstFull - 1, { dbcache: 2048 })}`)
await node.stop()
console.log(`${synced - firstFull + 1} full blocks in ${await syncTo(synced, {})}`)

// By this clock the node is at the tip.
await node.rpc('setmocktime', blockAt(synced).header.time)
await liveADay('the day after the sync', synced)
await liveADay('the next day', synced + day)

// Blocks are saved every two seconds, and no peer is there to send the last ones again.
await sleep(2500)
await untilQuiet()
await node.kill()
const restart = await seconds(async () => {
  await node.start({ assumevalid: chain.assumevalid })
  await reach(lastFull)
  await node.rpc('gettxout', blockAt(lastFull).transactions[0]!.txid, 0)
})
console.log(`back at the tip ${restart} s after a SIGKILL`)
if (restart > MOST_RESTART_SECONDS) process.exitCode = 1

const { hash, time, bits } = blockAt(lastFull).header
const unknown = { txid: 'a7'.repeat(32), vout: 0, value: 1000, script: Buffer.of(0x51) }
const bad = mine({ network: REGTEST, hash, time, bits, height: lastFull }, { bits, transactions: [spend([unknown])] })
console.log(
  `a block with a missing input refused in ${await seconds(() => submit(bad.block, 'bad-txns-inputs-missingorspent'))} s`
)

for (let height = lastFull + 1; height <= chain.height; height++) await submit(blockAt(height))
let coins = { txouts: 0, disk_size: 0, hash_serialized_3: '' }
const hashing = await seconds(async () => (coins = await node.rpc('gettxoutsetinfo')))
if (coins.hash_serialized_3 !== chain.coinSetHash) throw new Error('The coin set is wrong.')
const searching = await seconds(() => node.rpc('scantxoutset', 'start', ['raw(51)']))
console.log(
  `${coins.txouts} coins in ${gigabytes(coins.disk_size)}: hashed in ${hashing} s, searched in ${searching} s`
)
await node.stop()
process.exit()
