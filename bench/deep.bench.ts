// Full blocks over a large coin set, and a scan of it. With BITCOIND set, Bitcoin Core then does the same.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { deepChainFile, TOOLS, versusCore } from './support/chains.ts'

const MOST_SCAN_RATIO = 2

const args = [join(TOOLS, 'deep-bench.mjs'), deepChainFile(40), '--most', '0.6', ...versusCore()]
const { status, stdout } = spawnSync(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'], encoding: 'utf8' })
process.stdout.write(stdout)
const [ours, theirs] = Array.from(stdout.matchAll(/scanned in (\d+) s/g), (match) => Number(match[1]))
if (theirs) console.log(`time ratio for the scan: ${(ours! / theirs).toFixed(2)}`)
if (status !== 0 || ours! / theirs! > MOST_SCAN_RATIO) process.exitCode = 1
