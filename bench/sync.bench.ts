// A first sync of each benchmark chain from a loopback peer. With BITCOIND set, Bitcoin Core takes turns with it.
import { chainFile, versusCore } from './support/chains.ts'
import { syncBench } from './support/watched-tool.ts'

const { BOWLINE_RUNS = '3' } = process.env
const versus = versusCore()

for (const [name, dbcache, mostOfCore] of [
  ['signed', '450', '1.15'],
  ['assumed', '450', '0.6'],
  ['wide', '64', '0.75']
] as const) {
  console.log(`${name}, --dbcache ${dbcache}`)
  await syncBench([chainFile(name), '--dbcache', dbcache, '--runs', BOWLINE_RUNS, '--most', mostOfCore, ...versus])
}
