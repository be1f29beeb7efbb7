// How time per input and memory grow when the chain has ten times the blocks.
import { chainFile } from './support/chains.ts'
import { syncBench } from './support/watched-tool.ts'

async function sync(name: 'assumed' | 'long', dbcache: number): Promise<number> {
  console.log(`${name}, --dbcache ${dbcache}`)
  const [line] = await syncBench([chainFile(name), '--dbcache', String(dbcache)])
  return Number(/(\d+) inputs\/s/.exec(line!)![1])
}

for (const dbcache of [450, 64]) {
  const ratio = (await sync('assumed', dbcache)) / (await sync('long', dbcache))
  console.log(`time per input with ten times the blocks, --dbcache ${dbcache}: ${ratio.toFixed(2)} times`)
}
