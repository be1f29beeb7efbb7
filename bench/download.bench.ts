// What a header and a block cost in themselves: a node syncs a million headers, then small blocks, from one peer.
import { join } from 'node:path'
import { encodePayload, MAX_HEADERS } from '../src/main/p2p/wire/messages.ts'
import { Service } from '../src/main/p2p/wire/services.ts'
import { ZERO_HASH } from '../src/main/primitives/hash.ts'
import { REGTEST } from '../src/main/primitives/networks.ts'
import { genesis, mineMany, solve } from '../test/support/blocks.ts'
import { ScriptedPeer } from '../test/support/scripted-peer.ts'
import { TOOLS } from './support/chains.ts'

const HEADERS = 1_000_000
const BLOCKS = 20_000
const { BOWLINE, NodeProcess, until } = await import(join(TOOLS, 'node-process.mjs'))

/** Each `headers` payload, by the hash that it follows. */
function batchesOf(headers): Map<string, Buffer> {
  const batches = new Map()
  let batch = []
  for (const header of headers) {
    if (batch.push(header) < MAX_HEADERS) continue
    batches.set(batch[0].previousHash, encodePayload('headers', { headers: batch }))
    batch = []
  }
  return batches
}

function* bareHeaders() {
  const { bits, time, hash } = REGTEST.genesis
  for (let height = 1, previousHash = hash; height <= HEADERS; height++) {
    const header = solve({ version: 4, previousHash, merkleRoot: ZERO_HASH, time: time + height, bits })
    previousHash = header.hash
    yield header
  }
}

async function measure(what: 'headers' | 'blocks', count: number, batches: Map<string, Buffer>, blocks = new Map()) {
  // A peer without witnesses is asked for no blocks.
  const services = Service.NETWORK | (what === 'blocks' ? Service.WITNESS : 0n)
  const server = await ScriptedPeer.listen({ services, record: false }, (peer) => {
    peer.handle('getheaders', ({ locator }) => peer.sendRaw('headers', batches.get(locator[0]) ?? Buffer.alloc(1)))
    peer.handle('getdata', ({ items }) => items.forEach(({ hash }) => peer.send('block', blocks.get(hash))))
  })
  const node = await new NodeProcess(BOWLINE).start()
  const [started, idle] = [performance.now(), node.usage()]
  await node.rpc('addnode', server.address, 'onetry', false)
  let slowest = 0
  await until(`${count} ${what}`, 600, async () => {
    const asked = performance.now()
    const info = await node.rpc('getblockchaininfo')
    slowest = Math.max(slowest, performance.now() - asked)
    return info[what] === count
  })
  const seconds = (performance.now() - started) / 1000
  const { cpu, peakMiB } = node.usage()
  console.log(
    `${count} ${what}: ${seconds.toFixed(1)} s, ${(((cpu - idle.cpu) / count) * 1e6).toFixed(1)} µs of CPU each, ` +
      `peak ${Math.round(peakMiB)} MiB, slowest RPC ${Math.round(slowest)} ms`
  )
  await node.stop()
  node.remove()
  server.close()
}

await measure('headers', HEADERS, batchesOf(bareHeaders()))
const built = mineMany(genesis(), BLOCKS)
await measure(
  'blocks',
  BLOCKS,
  batchesOf(built.map(({ block }) => block.header)),
  new Map(built.map((each) => [each.hash, each]))
)
