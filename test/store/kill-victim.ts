// Run as a program: feeds a block file to a pruned chain, until it is killed or done. It has a tiny cache or, at the
// tip, a large one that it saves after every block.
import { readFileSync } from 'node:fs'
import { Chain } from '../../src/main/chain/chain.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Reader } from '../../src/main/primitives/reader.ts'
import { CheckPool } from '../../src/main/script/pool.ts'

const [directory, path, mode] = process.argv.slice(2)
const chain = await Chain.open({
  network: REGTEST,
  directory,
  pool: new CheckPool({ threads: 0 }),
  dbcacheMiB: mode === 'tip' ? 100 : 1.5,
  pruneMiB: 1
})
process.send({ opened: chain.tip.height })
chain.on('tip', ({ height }) => process.send({ height }))
for (const reader = new Reader(readFileSync(path)); reader.remaining > 0;) {
  reader.skip(8)
  const block = Block.read(reader)
  if (chain.entry(block.hash)?.txCount) continue
  await chain.submitBlock(block)
  if (mode !== 'tip') continue
  await chain.flush()
  process.send({ saved: chain.tip.height })
}
await chain.idle()
await chain.close()
process.disconnect()
