// A first sync of each benchmark chain from a loopback peer. With BITCOIND set, Bitcoin Core takes turns with it.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { chainFile, TOOLS } from './support/chains.ts'

const CORE_OPTIONS = '--checkblockindex=0 --checkmempool=0 --natpmp=0 --dnsseed=0 --listenonion=0'
const { BITCOIND, BOWLINE_RUNS = '3' } = process.env
const versus = BITCOIND ? ['--vs', `${BITCOIND} ${CORE_OPTIONS}`] : []
if (!BITCOIND) console.log('BITCOIND is not set, so there are no ratios to Bitcoin Core.')

for (const [name, dbcache] of [
  ['signed', 450],
  ['assumed', 450],
  ['wide', 64]
] as const) {
  console.log(`${name}, --dbcache ${dbcache}`)
  const args = [chainFile(name), '--dbcache', String(dbcache), '--runs', BOWLINE_RUNS, ...versus]
  if (spawnSync(process.execPath, [join(TOOLS, 'sync-bench.mjs'), ...args], { stdio: 'inherit' }).status !== 0)
    process.exitCode = 1
}
