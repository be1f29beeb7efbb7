// A node that was off for a while fetches what it missed from eight peers, over one slow line. With BITCOIND set,
// Bitcoin Core does the same.
import { join } from 'node:path'
import { nullDataScript } from '../src/main/script/templates.ts'
import { genesis, mine, mineMany } from '../test/support/blocks.ts'
import { ScriptedPeer } from '../test/support/scripted-peer.ts'
import { serveChain } from '../test/support/serving.ts'
import { MBIT, SlowLine } from '../test/support/slow-line.ts'
import { TOOLS, versusCore } from './support/chains.ts'

const PEERS = 8
const MOST_BYTES = 1.15
const { BOWLINE, NodeProcess, until } = await import(join(TOOLS, 'node-process.mjs'))
const [, core] = versusCore()

const known = mine(genesis(), { time: Math.floor(Date.now() / 1000) - 7200 })
const filler = [{ value: 0, script: nullDataScript(Buffer.alloc(990_000)) }]

async function catchUp(command: string, mbit: number, missed): Promise<{ seconds: number; bytes: number }> {
  const line = new SlowLine(mbit * MBIT)
  const server = (): ReturnType<typeof ScriptedPeer.listen> =>
    ScriptedPeer.listen({ startHeight: missed.length + 1, record: false }, (peer) => {
      line.carry(peer)
      serveChain(peer, [known, ...missed])
    })
  const servers = await Promise.all(Array.from({ length: PEERS }, server))
  const node = await new NodeProcess(command).start()
  await node.rpc('submitblock', known.block.toHex())
  const stopLine = line.run()
  const started = performance.now()
  for (const { address } of servers) await node.rpc('addnode', address, 'onetry', false)
  await until('catching up', 600, async () => (await node.rpc('getblockcount')) > missed.length)
  const result = { seconds: (performance.now() - started) / 1000, bytes: line.carried }
  stopLine()
  await node.stop()
  node.remove()
  for (const each of servers) each.close()
  return result
}

for (const [mbit, count] of [
  [10, 24],
  [1, 6]
] as const) {
  const missed = mineMany(known, count, { extraOutputs: filler })
  const needed = missed.reduce((sum, { block }) => sum + block.size, 0)
  const describe = ({ seconds, bytes }: { seconds: number; bytes: number }): string =>
    `${seconds.toFixed(1)} s, ${(bytes / needed).toFixed(2)} times the bytes`
  const ours = await catchUp(BOWLINE, mbit, missed)
  console.log(`${count} blocks of 1 MB on ${mbit} Mbit/s: ${describe(ours)}`)
  if (ours.bytes > MOST_BYTES * needed) process.exitCode = 1
  if (!core) continue
  const theirs = await catchUp(core, mbit, missed)
  console.log(`  Bitcoin Core: ${describe(theirs)}. Ratio of the times: ${(ours.seconds / theirs.seconds).toFixed(2)}`)
}
