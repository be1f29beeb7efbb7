// What 100 peers cost a whole node in memory, and what the transports cost in CPU time.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { resolveOptions } from '../src/main/engine/options.ts'
import { startBitcoinNode } from '../src/main/engine/start.ts'
import { formatEndpoint } from '../src/main/p2p/endpoint.ts'
import { V1Transport } from '../src/main/p2p/transport/v1.ts'
import { V2Transport } from '../src/main/p2p/transport/v2.ts'
import { mineMany, genesis } from '../test/support/blocks.ts'
import { inMemory } from '../test/p2p/memory-link.ts'

const PEERS = 100
const MIB = 2 ** 20

async function retainedBytes() {
  // Buffers are freed a little after their collection.
  for (let i = 0; i < 3; i++) await sleep(100).then(() => gc())
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}

/** The peers are in a process of their own, so that only the node's side is measured. */
async function measureMemory(node, behaviour, label) {
  const before = await retainedBytes()
  const address = formatEndpoint(node.peers.listening[0])
  const crowd = fork(join(import.meta.dirname, 'support/peer-crowd.ts'), [address, behaviour, String(PEERS)])
  try {
    await Promise.race([
      once(crowd, 'message'),
      once(crowd, 'exit').then(() => Promise.reject(new Error('The peers failed')))
    ])
    const moved = () => node.peers.traffic.received + node.peers.traffic.sent
    for (let last; last !== moved(); await sleep(2000)) last = moved()
    const used = (await retainedBytes()) - before
    const each = `${(used / PEERS / 1024).toFixed(0)} KiB each`
    console.log(
      `${PEERS} peers ${label}: ${(used / MIB).toFixed(1)} MiB, ${each}; ${node.peers.peers.length} still connected`
    )
  } finally {
    crowd.kill()
  }
  node.peers.wake()
}

function measureReceiving(Transport, name) {
  const [sender, receiver] = [inMemory(Transport, true), inMemory(Transport, false)]
  for (const [from, to] of [
    [sender, receiver],
    [receiver, sender],
    [sender, receiver]
  ])
    to.feed(from.take())
  const block = Buffer.alloc(1.5 * MIB, 1)
  let [bytes, microseconds] = [0, 0]
  for (let i = 0; i < 100; i++) {
    sender.transport.send('block', block)
    const stream = sender.take()
    const start = process.cpuUsage()
    for (let at = 0; at < stream.length; at += 65_536)
      for (const { payload } of receiver.feed(stream.subarray(at, at + 65_536))) bytes += payload.length
    const { user, system } = process.cpuUsage(start)
    microseconds += user + system
  }
  console.log(`Receiving over ${name}: ${(bytes / MIB / (microseconds / 1e6)).toFixed(0)} MiB per CPU second`)
}

const datadir = mkdtempSync(join(tmpdir(), 'bowline-bench-'))
const node = await startBitcoinNode(
  resolveOptions({ chain: 'regtest', datadir, connect: [], bind: ['127.0.0.1:0'], par: 1 })
)
try {
  // A recent tip ends the initial sync, so that announcements are taken seriously.
  const recent = (index) => ({ time: node.clock.now() - 2000 + index })
  for (const { block } of mineMany(genesis(), 2000, recent)) await node.chain.addBlock(block)
  await node.chain.idle()
  await measureMemory(node, 'v1', 'idle on v1')
  await measureMemory(node, 'v2', 'idle on v2')
  await measureMemory(node, 'flood', 'flooding announcements')
  await measureMemory(node, 'deaf', 'asking and never reading')
  await measureMemory(node, 'partial', 'holding back the last byte of 4 MB')
} finally {
  await node.stop()
  rmSync(datadir, { recursive: true })
}
measureReceiving(V1Transport, 'v1')
measureReceiving(V2Transport, 'v2')
