import { expect, it } from 'vitest'
import { genesis, mineMany } from '../support/chain-builder.ts'
import { controlTime, until } from '../sync/harness.ts'
import { startFilterPeer } from './filter-peer.ts'
import { scanHeights, scriptOf, startLight, watching } from './support.ts'

const now = Math.floor(Date.now() / 1000)
const mined = mineMany(genesis(), 450, (i) => ({ time: now - 1000 + i, script: i === 9 ? scriptOf(1) : undefined }))
const built = [genesis(), ...mined]

it('a scan asks again elsewhere when its leading run is late, and keeps the slow peer', async () => {
  const pass = controlTime()
  let slow
  const withholdsFirstRun = (id) => (command, payload) => {
    if (command === 'cfilter' && payload.blockHash === built[0].hash) slow ??= id
    return command === 'cfilter' && slow === id ? undefined : payload
  }
  const servers = await Promise.all(
    [0, 1, 2, 3].map((id) => startFilterPeer(built, { rewrite: withholdsFirstRun(id) }))
  )
  const node = await startLight(servers)
  await until(() => node.peers.peers.filter((peer) => node.sync.bestKnown(peer)?.height === 450).length === 4)
  const scan = scanHeights(node, watching([scriptOf(1)]))
  const askedFrom = (height) =>
    servers.flatMap(({ peers }) => peers[0].received('getcfilters')).filter(({ startHeight }) => startHeight === height)
  await until(() => [0, 200, 400].every((height) => askedFrom(height).length > 0))
  await Promise.all(servers.map(({ peers }) => peers[0].sync()))
  pass(3)
  expect(await scan).toEqual([10])
  expect([askedFrom(0).length, node.peers.peers.length]).toEqual([2, 4])
})
