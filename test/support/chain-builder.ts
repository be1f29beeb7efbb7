// Builds valid, or deliberately invalid, blocks for tests, with no node behind it.
import { onTestFinished } from 'vitest'
import { Chain } from '../../src/main/chain/chain.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { CheckPool } from '../../src/main/script/pool.ts'

export * from './blocks.ts'

/** A chain that is closed when the test ends: regtest, in memory and with no workers, unless `options` differ. */
export async function openChain(options = {}) {
  const chain = await Chain.open({ network: REGTEST, pool: new CheckPool({ threads: 0 }), ...options })
  onTestFinished(() => chain.close().catch(() => undefined))
  return chain
}

/** Adds built blocks in order, and waits until they have connected. */
export async function feed(chain, built) {
  for (const { block } of built) await chain.addBlock(block)
  await chain.idle()
}
