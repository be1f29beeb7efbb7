// How time per input and memory grow when the chain has ten times the blocks.
import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { chainFile, TOOLS } from './support/chains.ts'

function sync(name: 'assumed' | 'long', dbcache: number): number {
  const args = [join(TOOLS, 'sync-bench.mjs'), chainFile(name), '--dbcache', String(dbcache)]
  const line = execFileSync(process.execPath, args, { encoding: 'utf8' }).trim()
  console.log(`${name}, --dbcache ${dbcache}: ${line}`)
  return Number(/(\d+) inputs\/s/.exec(line)![1])
}

for (const dbcache of [450, 64]) {
  const ratio = sync('assumed', dbcache) / sync('long', dbcache)
  console.log(`time per input with ten times the blocks, --dbcache ${dbcache}: ${ratio.toFixed(2)} times`)
}
