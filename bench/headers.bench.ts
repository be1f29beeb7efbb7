// Start-up time and memory with a million headers stored, beside those of an empty node.
import { join } from 'node:path'
import { Chain } from '../src/main/chain/chain.ts'
import { ZERO_HASH } from '../src/main/primitives/hash.ts'
import { REGTEST } from '../src/main/primitives/networks.ts'
import { CheckPool } from '../src/main/script/pool.ts'
import { solve } from '../test/support/blocks.ts'
import { TOOLS } from './support/chains.ts'

const HEADERS = 1_000_000
const MIB = 2 ** 20
const { BOWLINE, NodeProcess } = await import(join(TOOLS, 'node-process.mjs'))
const node = new NodeProcess(BOWLINE)
const options = { network: REGTEST, directory: join(node.datadir, 'regtest'), pool: new CheckPool({ threads: 0 }) }

async function timeStart(): Promise<string> {
  const started = performance.now()
  await node.start()
  const seconds = (performance.now() - started) / 1000
  const { peakMiB } = node.usage()
  const { headers } = await node.rpc('getblockchaininfo')
  await node.stop()
  return `${headers} headers: first RPC answer after ${seconds.toFixed(2)} s, peak ${Math.round(peakMiB)} MiB`
}

function heldBytes(): number {
  gc!()
  gc!()
  const { heapUsed, external } = process.memoryUsage()
  return heapUsed + external
}

console.log(await timeStart())

const before = heldBytes()
const chain = await Chain.open({ ...options, headersOnly: true })
const { bits, time: genesisTime } = REGTEST.genesis
for (let height = 1, previousHash = REGTEST.genesis.hash; height <= HEADERS;) {
  const batch = Array.from({ length: 2000 }, () => {
    const header = solve({ version: 4, previousHash, merkleRoot: ZERO_HASH, time: genesisTime + height++, bits })
    previousHash = header.hash
    return header
  })
  chain.addHeaders(batch)
  await chain.flush()
}
console.log(`the header tree, with an object for every entry: ${Math.round((heldBytes() - before) / MIB)} MiB`)
await chain.close()

console.log(await timeStart())
node.remove()
