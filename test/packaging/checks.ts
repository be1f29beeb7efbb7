// What every installed form of Bowline must be able to do.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { askConsole, PATIENTLY, runBowline, settledState, startNodeCommand } from '../hosts/support.ts'
import { blockFile, coinOf, genesis, mine, mineMany, spend } from '../support/blocks.ts'
import { freePorts } from '../support/core.ts'
import { temporaryFolder } from '../support/temporary.ts'

/** The checkout's own node, serving a chain whose last block has scripts to check. */
export async function startSeedNode() {
  const built = mineMany(genesis(), 110)
  const transactions = built.slice(0, 10).map(({ block }) => spend([coinOf(block.transactions[0])]))
  built.push(mine(built.at(-1), { transactions }))
  const datadir = temporaryFolder()
  writeFileSync(join(datadir, 'seed.dat'), blockFile(built))
  expect(await runBowline(['import', '--regtest', `--datadir=${datadir}`, join(datadir, 'seed.dat')])).toMatchObject({
    code: 0
  })
  const [port] = await freePorts(1)
  await startNodeCommand([`--bind=127.0.0.1:${port}`], { datadir })
  return { address: `127.0.0.1:${port}`, tip: built.at(-1).block.hash }
}

export async function expectToSync(command) {
  const seed = await startSeedNode()
  const node = await startNodeCommand([`--connect=${seed.address}`], { command })
  await expect.poll(async () => (await node.rpc('getbestblockhash')).stdout.trim(), PATIENTLY).toBe(seed.tip)
  expect((await node.stop()).code).toBe(0)
}

export async function expectPracticeToWork({ url, client }) {
  expect(await (await fetch(url)).text()).toContain('<title>Bowline</title>')
  const state = await settledState(client)
  expect(state).toMatchObject({ network: 'practice', signatureBackend: expect.stringContaining('native') })
  await askConsole(client, 'createwallet trial')
  await client.call('practice.pay', { address: await askConsole(client, 'getnewaddress'), amount: 50_000_000 })
  await client.call('practice.mine', { blocks: 1 })
  await expect.poll(async () => JSON.parse(await askConsole(client, 'getbalances')).mine.trusted, PATIENTLY).toBe(0.5)
}
