import { mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { SIGNET } from '../../src/main/primitives/networks.ts'
import { RecordFiles } from '../../src/main/store/record-files.ts'
import { expectStateOf } from '../chain/model.ts'
import { coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { temporaryFolder } from '../support/temporary.ts'

const contents = (folder) =>
  readdirSync(folder, { recursive: true }).map((name) => [
    name,
    statSync(join(folder, name)).isFile() && readFileSync(join(folder, name), 'hex')
  ])

describe("a chain's folder", () => {
  it('is open once at a time, and may have spaces and accents', async () => {
    const directory = join(temporaryFolder(), 'Données de Zoë')
    const first = await openChain({ directory })
    await expect(openChain({ directory })).rejects.toMatchObject({ code: 'locked' })
    await first.close()
    expect((await openChain({ directory })).tip.height).toBe(0)
  })

  it("is refused, untouched, when it is Bitcoin Core's", async () => {
    const directory = temporaryFolder()
    mkdirSync(join(directory, 'chainstate'))
    await expect(openChain({ directory })).rejects.toThrow("Bitcoin Core's data")
    expect(readdirSync(directory)).toEqual(['chainstate'])
  })

  it('is refused, untouched, when its format is newer', async () => {
    const directory = temporaryFolder()
    await (await openChain({ directory })).close()
    writeFileSync(join(directory, 'chain', 'FORMAT'), '2\n')
    const before = contents(directory)
    await expect(openChain({ directory, reindex: true })).rejects.toMatchObject({ code: 'newer-format' })
    expect(contents(directory)).toEqual(before)
  })

  it('is refused when it holds another network', async () => {
    const directory = temporaryFolder()
    await (await openChain({ directory })).close()
    await expect(openChain({ directory, network: SIGNET })).rejects.toThrow('another genesis block')
  })

  it('holds block files past 4 GB in all', async () => {
    const folder = temporaryFolder()
    const limit = 128 << 20
    for (let file = 0; file < 40; file++) {
      const path = join(folder, `${String(file).padStart(6, '0')}.dat`)
      writeFileSync(path, '')
      truncateSync(path, limit)
    }
    const files = new RecordFiles(folder, Buffer.from('abcd'), limit)
    const location = files.append(Buffer.from('block'))
    expect([location.file, String(await files.read(location))]).toEqual([40, 'block'])
    await files.close()
  })
})

describe('pruning', () => {
  const padding = { extraOutputs: [{ value: 0, script: Buffer.alloc(4000, 0x6a) }] }
  const blocks = mineMany(genesis(), 700, (i, parent) => ({
    ...padding,
    transactions: i >= 100 ? [spend([coinOf(parent.ancestor(i - 99).coinbase)])] : []
  }))

  it('keeps 288 blocks, and whatever a lock still needs', async () => {
    const options = { directory: temporaryFolder(), pruneMiB: 1 }
    const chain = await openChain(options)
    chain.keepBlocksFrom('wallet', 200)
    await feed(chain, blocks)
    await chain.flush()
    expect(chain.firstStoredHeight).toBeGreaterThan(180)
    expect(chain.firstStoredHeight).toBeLessThanOrEqual(200)

    chain.keepBlocksFrom('wallet', undefined)
    await chain.flush()
    const first = chain.firstStoredHeight
    expect(first).toBeGreaterThan(390)
    expect(first).toBeLessThanOrEqual(413)
    expect(chain.sizeOnDisk).toBeLessThan(1.4 * 2 ** 20)
    await expect(chain.readBlock(chain.entryAt(first - 1))).rejects.toMatchObject({ code: 'pruned' })
    await expect(chain.invalidate(chain.entryAt(100))).rejects.toMatchObject({ code: 'pruned' })
    await chain.close()

    const again = await openChain(options)
    expect([again.firstStoredHeight, again.lostBlocks.size]).toEqual([first, 0])
    const rival = mineMany(blocks[411], 289)
    await feed(again, rival)
    await expectStateOf(again, rival.at(-1))
  })

  it('pauses, and blames no block, when a better chain forks below what is kept', async () => {
    const chain = await openChain({ directory: temporaryFolder(), pruneMiB: 1 })
    await feed(chain, blocks)
    await chain.flush()
    const rival = mineMany(blocks[99], 601)
    await feed(chain, rival)
    expect(chain.fault.message).toMatch('which is pruned')
    expect([chain.tip.height, chain.bestHeader.hash]).toEqual([700, rival.at(-1).hash])
    await expect(chain.addBlock(mine(blocks.at(-1)).block)).rejects.toBe(chain.fault)
  })
})
