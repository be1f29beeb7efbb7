// Run as a program: feeds a block file to a pruned chain with a tiny cache, until it is killed or done.
import { readFileSync } from 'node:fs'
import { Chain } from '../../src/main/chain/chain.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Reader } from '../../src/main/primitives/reader.ts'
import { CheckPool } from '../../src/main/script/pool.ts'

const [directory, path] = process.argv.slice(2)
const chain = await Chain.open({
  network: REGTEST,
  directory,
  pool: new CheckPool({ threads: 0 }),
  dbcacheMiB: 1.5,
  pruneMiB: 1
})
chain.on('tip', ({ height }) => process.send(height))
for (const reader = new Reader(readFileSync(path)); reader.remaining > 0;) {
  reader.skip(8)
  const block = Block.read(reader)
  if (!chain.entry(block.hash)?.txCount) await chain.submitBlock(block)
}
await chain.idle()
await chain.close()
process.disconnect()
