// Light mode: headers from a loopback peer, filter matching, and what they mean for mainnet.
// LIGHT_HEADERS and LIGHT_FILTERS change the sizes.
import { createHash } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { resolveOptions } from '../src/main/engine/options.ts'
import { startBitcoinNode } from '../src/main/engine/start.ts'
import { BlockFilter, PackedScripts } from '../src/main/primitives/block-filter.ts'
import { hashFromBytes, sha256d } from '../src/main/primitives/hash.ts'
import { Writer } from '../src/main/primitives/writer.ts'
import { startFilterPeer } from '../test/light/filter-peer.ts'
import { genesis, mineMany } from '../test/support/blocks.ts'
import { ScriptedPeer } from '../test/support/scripted-peer.ts'

const HEADERS = Number(process.env.LIGHT_HEADERS ?? 1_000_000)
const FILTERS = Number(process.env.LIGHT_FILTERS ?? 2000)
const WALLET_SCRIPTS = 8000
const FILTER_ITEMS = 10_000
/** In `headers`, each header is followed by a zero. */
const LISTED = 81

/** Scripts as long as P2WPKH, P2SH, P2PKH and P2TR, in equal shares. */
const scripts = (count, seed) =>
  Array.from({ length: count }, (_, i) =>
    createHash('sha512')
      .update(`${seed} ${i}`)
      .digest()
      .subarray(0, [22, 23, 25, 34][i % 4])
  )

async function timed(work) {
  const [start, before] = [performance.now(), process.cpuUsage()]
  const result = await work()
  const { user, system } = process.cpuUsage(before)
  return { result, seconds: (performance.now() - start) / 1000, cpu: (user + system) / 1e6 }
}

/** Runs a light node on an empty folder. The peer shares its process, so the times include serving. */
async function withLightNode(server, use) {
  const datadir = mkdtempSync(join(tmpdir(), 'bowline-bench-'))
  const options = { chain: 'regtest', spv: true, connect: [server.address], v2transport: false, datadir }
  const node = await startBitcoinNode(resolveOptions(options))
  try {
    return await use(node)
  } finally {
    await node.stop()
    server.close()
    rmSync(datadir, { recursive: true })
  }
}

async function reach(node, height) {
  while (node.chain.tip.height < height) await sleep(10)
}

function serveHeaders(count) {
  const listed = Buffer.alloc((count + 1) * LISTED)
  const headerAt = (height) => listed.subarray(height * LISTED, height * LISTED + 80)
  const { block, time, hash } = genesis()
  const heights = new Map([[hash, 0]])
  headerAt(0).set(block.header.toBytes())
  for (let height = 1, id = sha256d(headerAt(0)); height <= count; height++) {
    const header = headerAt(height)
    header.set(headerAt(0))
    header.writeUInt32LE(4, 0)
    header.set(id, 4)
    header.writeUInt32LE(time + height, 68)
    // Just under half of all hashes meet regtest's target.
    for (let nonce = 0; (id = sha256d(header))[31] >= 0x7f; nonce++) header.writeUInt32LE(nonce, 76)
    if (height % 2000 === 0 || height >= count - 1) heights.set(hashFromBytes(id), height)
  }
  return ScriptedPeer.listen({ record: false, startHeight: count }, (peer) =>
    peer.handle('getheaders', ({ locator }) => {
      const start = heights.get(locator.find((each) => heights.has(each))) + 1
      const batch = listed.subarray(start * LISTED, (start + 2000) * LISTED)
      peer.sendRaw(
        'headers',
        new Writer()
          .compactSize(batch.length / LISTED)
          .bytes(batch)
          .finish()
      )
    })
  )
}

const row = (label, text) => console.log(`${label.padEnd(48)}${text}`)
const rate = (count, { seconds, cpu }) =>
  `${Math.round(count / seconds)} a second (${seconds.toFixed(1)} s, ${cpu.toFixed(1)} s of processor)`

const headerPeer = await serveHeaders(HEADERS)
const headers = await timed(() => withLightNode(headerPeer, (node) => reach(node, HEADERS)))
row(`${HEADERS} headers, synced and saved`, rate(HEADERS, headers))

const wallet = scripts(WALLET_SCRIPTS, 'wallet')
const strangers = scripts(FILTER_ITEMS - 1, 'block')
const built = [genesis(), ...mineMany(genesis(), FILTERS)]
const filters = built.slice(1).map(({ hash }) => BlockFilter.ofScripts(hash, strangers))
const packed = new PackedScripts(wallet)
const matching = await timed(() => filters.filter((filter) => filter.matchesAny(packed)).length)
row(`${WALLET_SCRIPTS} scripts against filters of ${FILTER_ITEMS} items`, rate(FILTERS, matching))
row('  false matches', `${matching.result} of ${FILTERS}`)

const filterPeer = await startFilterPeer(built, { record: false, alter: (own) => [...own, ...strangers] })
const scan = await withLightNode(filterPeer, async (node) => {
  await reach(node, FILTERS)
  const watched = { revision: 0, scripts: () => wallet, outpoints: () => [] }
  return timed(async () => {
    let height = 0
    for await (const { block } of node.light.scan(1, node.chain.tip, watched, new AbortController().signal))
      height = block.height
    if (height !== FILTERS) throw new Error(`The scan stopped at ${height}`)
  })
})
row('  the same as a scan, with download and checks', rate(FILTERS, scan))

const MAINNET_HEIGHT = 940_000
const BLOCK_BYTES = 1_600_000
const PEERS = 10
const LINE_BYTES_PER_SECOND = 50e6 / 8
const ROUND_TRIP_SECONDS = 0.1
const bytesPerBlock = filters[0].bytes.length + 32 * PEERS + (BLOCK_BYTES * WALLET_SCRIPTS) / 784_931
// Headers come twice: once to show that the chain has enough work, and once to be stored.
const headerBytes = 2 * MAINNET_HEIGHT * LISTED
const headerSeconds =
  2 * MAINNET_HEIGHT * (headers.seconds / HEADERS + ROUND_TRIP_SECONDS / 2000) + headerBytes / LINE_BYTES_PER_SECOND

console.log(`\nProjected for mainnet at height ${MAINNET_HEIGHT}: 50 Mbit/s, 100 ms round trips, ${PEERS} peers,`)
console.log(`every filter as full as above, and a ${BLOCK_BYTES / 1e6} MB block fetched for each false match.`)
for (const [label, blocks] of [
  ['a new wallet', 0],
  ['a wallet one year old', 52_560],
  ['a wallet as old as segwit', MAINNET_HEIGHT - 481_824]
]) {
  const bytes = blocks * bytesPerBlock
  const seconds = headerSeconds + blocks * (scan.seconds / FILTERS) + bytes / LINE_BYTES_PER_SECOND
  row(`  ${label}`, `${(seconds / 60).toFixed(1)} minutes, ${((headerBytes + bytes) / 1e9).toFixed(2)} GB`)
}
