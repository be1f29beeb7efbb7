import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished } from 'vitest'
import { proveCommitment, verifyCommitment } from '../../src/main/engine/private/commitment.ts'
import { mineOnWorker } from '../../src/main/engine/private/mine.ts'
import { createChainspec } from '../../src/main/engine/private/new-network.ts'
import { solveHeader } from '../../src/main/engine/private/solver.ts'
import { childBlock, genesisBlock, mineBlock, startNode } from '../../src/main/library/index.ts'
import { BlockHeader } from '../../src/main/primitives/block-header.ts'
import { serve } from '../api/engine.ts'
import { PATIENTLY } from '../hosts/support.ts'
import { ANYONE, coinOf, spend } from '../support/blocks.ts'
import { temporaryFolder } from '../support/temporary.ts'

async function specFile(options = {}, changes = {}) {
  const path = join(temporaryFolder(), 'lab.json')
  writeFileSync(path, JSON.stringify({ ...JSON.parse(await createChainspec('lab', options)), ...changes }))
  return path
}

describe('mining', () => {
  it('retargets fourfold while blocks come too fast, and activates a deployment', async () => {
    const chainspec = await specFile({ work: 8, retargetBlocks: 4, blockInterval: 3600 })
    const { node, rpc } = await serve({ chainspec })
    const mined = await mineOnWorker(node, { blocks: 12 })
    expect(mined.map(({ header }) => Number(header.work))).toEqual([8, 8, 8, 32, 32, 32, 32, 128, 128, 128, 128, 512])
    expect((await rpc('getdeploymentinfo')).deployments.testdummy).toMatchObject({ active: true, height: 12 })
  })

  it("takes the mempool's transactions and their fees, and pays the address", async () => {
    const { node, chain, rpc } = await serve()
    const [first] = await mineOnWorker(node, { blocks: 100 })
    const tx = spend([coinOf((await chain.readBlock(first)).transactions[0])], { fee: 1234 })
    await rpc('sendrawtransaction', tx.toHex())
    await rpc('mineblocks', 1, 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080')

    const block = await chain.readBlock(chain.tip)
    expect(block.txids[1]).toBe(tx.txid)
    const { value, script } = block.transactions[0].outputs[0]
    expect([value, script.toString('hex')]).toEqual([5_000_001_234, '0014751e76e8199196d454941c45d1b3a323f1433bd6'])
    await expect(rpc('mineblocks', 1, '1KbUJ4x8epz6QqxkmZbTc4f79JbWWz6g37')).rejects.toMatchObject({ code: -5 })
  })

  it('leaves this thread free during a hopeless search, and stops when told', async () => {
    const header = BlockHeader.fromObject({ ...genesisBlock('main').header.toObject(), bits: 0x1700ffff })
    await expect(solveHeader(header, AbortSignal.timeout(200))).rejects.toMatchObject({ name: 'AbortError' })
    expect((await solveHeader(childBlock(genesisBlock('regtest'), { bits: 0x2000ffff }).header)).hasProofOfWork()).toBe(
      true
    )
  })

  it('ends a long order when the node stops', async () => {
    const { rpc, chain, stop } = await serve({ chainspec: await specFile({ retargetBlocks: 4 }) })
    const order = rpc('mineblocks', 100_000).catch((error) => error)
    await expect.poll(() => chain.tip.height, PATIENTLY).toBeGreaterThan(4)
    await stop()
    expect(await order).toMatchObject({ code: -9, message: 'Shutting down' })
  })

  it('is refused on a public network and in light mode', async () => {
    await expect((await serve({ chain: 'signet' })).rpc('mineblocks', 1)).rejects.toThrow('not on Signet')
    await expect((await serve({ spv: true })).rpc('mineblocks', 1)).rejects.toThrow('light mode')
  })
})

describe('a commitment', () => {
  it('is proved by its branch, and by nothing altered', async () => {
    const digest = 'ab'.repeat(32)
    const transactions = [1, 2, 3, 4].map((vout) => spend([{ txid: digest, vout, value: 5000, script: ANYONE }]))
    const block = await mineBlock(childBlock(genesisBlock('regtest'), { commit: digest, transactions }))
    const proof = proveCommitment(block, digest.toUpperCase())
    expect(proof.branch).toHaveLength(3)
    expect(verifyCommitment(proof, digest).hash).toBe(block.hash)

    const other = 'cd'.repeat(32)
    expect(proveCommitment(block, other)).toBeUndefined()
    expect(() => verifyCommitment({ ...proof, sha256: other }, other)).toThrow('does not commit')
    expect(() => verifyCommitment({ ...proof, branch: proof.branch.toReversed() }, digest)).toThrow('does not lead')
    const header = BlockHeader.fromObject({ ...block.header.toObject(), bits: 0x1700ffff }).toHex()
    expect(() => verifyCommitment({ ...proof, header }, digest)).toThrow('proof of work')
  })
})

describe('nodes with different genesis blocks', () => {
  async function start(chainspec, options) {
    const lines = []
    const node = await startNode({
      chainspec,
      datadir: temporaryFolder(),
      par: 1,
      onLog: ({ text }) => lines.push(text),
      ...options
    })
    onTestFinished(node.stop)
    return { ...node, log: () => lines.join('\n') }
  }

  it.each([
    ['their own magics', {}, true],
    ['their own magics, unencrypted', {}, false],
    ['the same magic', { magic: 'a1b2c3d4' }, true]
  ])('part, and both say why, with %s', async (_, changes, v2transport) => {
    const one = await start(await specFile({}, changes), { bind: ['127.0.0.1:0'], connect: [], v2transport })
    await one.mine(2)
    const other = await start(await specFile({}, changes), { connect: one.addresses, v2transport })
    for (const node of [one, other]) {
      await expect.poll(node.log, { ...PATIENTLY, timeout: 15_000 }).toContain('different genesis block')
      await expect.poll(() => node.rpc('getpeerinfo'), PATIENTLY).toEqual([])
    }
    expect(other.chain.bestHeader.height).toBe(0)
  })
})
