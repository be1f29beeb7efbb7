import { readdirSync } from 'node:fs'
import { getPriority } from 'node:os'
import { expect, it, onTestFinished, vi } from 'vitest'
import { CheckPool } from '../../src/main/script/pool.ts'
import { coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'

function loweredThreads() {
  return readdirSync('/proc/self/task').filter((thread) => getPriority(Number(thread)) > getPriority()).length
}

it.runIf(process.platform === 'linux' && getPriority() < 10)(
  'checks scripts at a low priority far behind the tip, and never at it',
  async () => {
    const base = mineMany(genesis(), 110)
    const paying = (i) => ({ transactions: [spend([coinOf(base[i].coinbase)], { outputs: 40 })] })
    const old = mineMany(base.at(-1), 9, paying)
    const pool = new CheckPool({ threads: 1 })
    onTestFinished(() => pool.close())
    const chain = await openChain({ pool })
    chain.addHeaders([...base, ...old].map(({ block }) => block.header))
    await feed(chain, [...base, old[0]])
    expect(loweredThreads()).toBe(1)

    await feed(chain, old.slice(1))
    expect(await chain.submitBlock(mine(old.at(-1), paying(9)).block)).toBeNull()
    await vi.waitFor(() => expect(loweredThreads()).toBe(0), 30_000)
  }
)
