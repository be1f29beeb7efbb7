import { readdirSync, readFileSync, renameSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { hashToBytes } from '../../src/main/primitives/hash.ts'
import { expectStateOf } from '../chain/model.ts'
import { coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { temporaryFolder } from '../support/temporary.ts'

const blocks = mineMany(genesis(), 120, (i, parent) => ({
  transactions: i >= 110 ? [spend([coinOf(parent.ancestor(i - 109).coinbase)])] : []
}))
const tip = blocks.at(-1)
const payment = tip.block.transactions[1]
const next = mine(tip, { transactions: [spend([coinOf(payment)])] })

/** A folder that has been opened twice, so that LevelDB has moved its log into tables. */
async function storedFolder() {
  const directory = temporaryFolder()
  const chain = await openChain({ directory })
  await feed(chain, blocks)
  await chain.close()
  await (await openChain({ directory })).close()
  return directory
}

/** Flips a bit `distance` bytes after the last copy of `needle` in one of the chain's folders. */
function flip(directory, folder, needle, distance = 0) {
  const paths = readdirSync(join(directory, 'chain', folder)).map((name) => join(directory, 'chain', folder, name))
  const path = paths.findLast((path) => /\.(ldb|dat)$/.test(path) && readFileSync(path).includes(needle))
  const bytes = readFileSync(path)
  bytes[bytes.lastIndexOf(needle) + distance] ^= 1
  writeFileSync(path, bytes)
}

function cut(directory, folder, bytes) {
  const path = join(directory, 'chain', folder, '000000.dat')
  truncateSync(path, statSync(path).size - bytes)
}

async function expectReindexCures(directory, expected = tip) {
  const chain = await openChain({ directory, reindex: true })
  await chain.idle()
  await expectStateOf(chain, expected)
  expect(chain.tips().filter(({ status }) => status === 'invalid')).toEqual([])
}

describe('a damaged block file', () => {
  it('with its tail cut off asks for those blocks again, and a reorganisation waits for them', async () => {
    const directory = await storedFolder()
    cut(directory, 'blocks', tip.block.size + 30)
    const chain = await openChain({ directory })
    expect([...chain.lostBlocks].map(({ height }) => height)).toEqual([119, 120])
    const rival = mineMany(blocks[116], 5)
    await feed(chain, rival)
    await expectStateOf(chain, tip)
    await feed(chain, blocks.slice(-2))
    await expectStateOf(chain, rival.at(-1))
    expect(chain.lostBlocks.size).toBe(0)
  })

  it('with a flipped byte says so when read, and is mended by the block', async () => {
    const directory = await storedFolder()
    flip(directory, 'blocks', payment.toBytes(), 50)
    const chain = await openChain({ directory })
    await expect(chain.readBlock(chain.tip)).rejects.toThrow('Block 120 is damaged on disk')
    await feed(chain, [tip])
    expect((await chain.readBlock(chain.tip)).toHex()).toBe(tip.block.toHex())
  })

  it.each([
    ['body', blocks[114].block.transactions[1].toBytes(), 50],
    ['header', blocks[114].block.header.toBytes(), 10],
    ['size', blocks[114].block.header.toBytes(), -1]
  ])('with a flipped %s costs a reindex only that block', async (_, needle, distance) => {
    const directory = await storedFolder()
    flip(directory, 'blocks', needle, distance)
    const chain = await openChain({ directory, reindex: true })
    await chain.idle()
    await expectStateOf(chain, blocks[113])
    await feed(chain, [blocks[114]])
    await expectStateOf(chain, tip)
  })
})

describe('other damage names its cure, and blames no block', () => {
  it.each([
    ['flipped', (directory) => flip(directory, 'undo', blocks[0].coinbase.outputs[0].script)],
    ['cut', (directory) => cut(directory, 'undo', 5)]
  ])('%s undo data', async (_, spoil) => {
    const directory = await storedFolder()
    spoil(directory)
    const chain = await openChain({ directory })
    const rival = mineMany(blocks[118], 2)
    await feed(chain, rival)
    expect(chain.fault.message).toMatch(/undo data of block 120 is damaged.*--reindex/)
    await chain.close()
    await expectReindexCures(directory, rival.at(-1))
  })

  it.each([
    ['value', 30 + 4 + 8 + 6],
    ['key', 20]
  ])("a coin's %s", async (_, distance) => {
    const directory = await storedFolder()
    flip(directory, 'coins', hashToBytes(payment.txid).subarray(2), distance)
    const chain = await openChain({ directory })
    await expect(chain.submitBlock(next.block)).rejects.toThrow(/coin database is damaged.*--reindex/)
    expect(chain.entry(next.hash).isInvalid).toBe(false)
    await chain.close()
    await expectReindexCures(directory, next)
  })

  it('the header index', async () => {
    const directory = await storedFolder()
    flip(directory, 'headers', hashToBytes(blocks[50].hash), 40)
    await expect(openChain({ directory })).rejects.toThrow(/header index is damaged.*--reindex/)
    await expectReindexCures(directory)
  })
})

describe('block files that are away', () => {
  it('stop the start, and count again once they are back', async () => {
    const options = { directory: temporaryFolder(), pruneMiB: 0.1 }
    const before = await openChain(options)
    await feed(before, blocks)
    await before.close()
    const [folder, elsewhere] = ['blocks', 'elsewhere'].map((name) => join(options.directory, 'chain', name))
    renameSync(folder, elsewhere)
    await expect(openChain(options)).rejects.toThrow("Files are missing from the chain's blocks folder")
    rmSync(folder, { recursive: true })
    renameSync(elsewhere, folder)
    const chain = await openChain(options)
    expect([chain.lostBlocks.size, (await chain.readBlock(chain.entryAt(1))).hash]).toEqual([0, blocks[0].hash])
  })
})

describe('a deleted database', () => {
  it.each(['headers', 'coins', 'lock'])('is rebuilt from the blocks: %s', async (name) => {
    const directory = await storedFolder()
    rmSync(join(directory, 'chain', name), { recursive: true })
    const chain = await openChain({ directory })
    await chain.idle()
    await expectStateOf(chain, tip)
  })
})
