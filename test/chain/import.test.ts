import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { importBlocks, importHeaders } from '../../src/main/chain/import.ts'
import { MAINNET, SIGNET } from '../../src/main/primitives/networks.ts'
import { blockFile, coinOf, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { startCore } from '../support/core.ts'
import { describeShared, describeWithCore, readShared, sharedPath } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { expectStateOf } from './model.ts'

const blocks = mineMany(genesis(), 130, (i, parent) => ({
  transactions: i >= 120 ? [spend([coinOf(parent.ancestor(i - 119).coinbase)], { outputs: i % 2 ? 2000 : 1 })] : []
}))

function fileOf(bytes) {
  const path = join(temporaryFolder(), 'blocks.dat')
  writeFileSync(path, bytes)
  return path
}

describe('importing blocks', () => {
  it("takes a folder like Bitcoin Core's: out of order, padded and masked", async () => {
    const datadir = temporaryFolder()
    const mask = Buffer.from('0123456789abcdef', 'hex')
    mkdirSync(join(datadir, 'blocks'))
    writeFileSync(join(datadir, 'blocks', 'xor.dat'), mask)
    writeFileSync(join(datadir, 'blocks', 'rev00000.dat'), 'not blocks')
    const parts = [[genesis(), ...blocks.slice(60).reverse(), mine(blocks[100])], blocks.slice(0, 70)]
    parts.forEach((part, file) => {
      const masked = blockFile(part).map((byte, i) => byte ^ mask[i % 8])
      writeFileSync(join(datadir, 'blocks', `blk0000${file}.dat`), Buffer.concat([masked, Buffer.alloc(200_000)]))
    })
    const chain = await openChain()
    const progress = []
    const report = await importBlocks(chain, [datadir], { onProgress: (step) => progress.push(step) })
    expect(report).toEqual({ found: 142, added: 131, height: 130, problems: [] })
    expect(progress.at(-1)).toMatchObject({ stage: 'blocks', bytesDone: progress.at(-1).bytesTotal, height: 130 })
    await expectStateOf(chain, blocks.at(-1))
    expect((await importBlocks(chain, [join(datadir, 'blocks')])).added).toBe(0)
  })

  it.each([
    ['a cut', () => blockFile(blocks).subarray(0, -100), 129, /the file ends in the middle of a block/],
    ['a gap', () => blockFile(blocks.toSpliced(125, 1)), 125, /4 blocks were left out/],
    [
      'a damaged block',
      () => blockFile(blocks).fill(7, blockFile(blocks).length - 900, blockFile(blocks).length - 890),
      129,
      /byte \d+: block 130 is damaged/
    ],
    [
      'an invalid block',
      () => blockFile([...blocks, mine(blocks.at(-1), { fees: 1 })]),
      130,
      /Block 131 is invalid: bad-cb-amount/
    ]
  ])('names %s, and keeps what came before', async (_, bytes, height, problem) => {
    const report = await importBlocks(await openChain(), [fileOf(bytes())])
    expect(report).toMatchObject({ height, problems: [expect.stringMatching(problem)] })
  })

  it('says why a file is of no use', async () => {
    const chain = await openChain({ network: SIGNET })
    await expect(importBlocks(chain, [fileOf(blockFile(blocks))])).rejects.toThrow('Add --chain=regtest')
    await expect(importBlocks(chain, [fileOf('hello')])).rejects.toThrow('holds no Signet blocks')
    await expect(importBlocks(chain, [temporaryFolder()])).rejects.toThrow('holds no block files')
    await expect(importBlocks(chain, [join(temporaryFolder(), 'absent')])).rejects.toThrow('there is no such file')
  })

  it('can be cancelled', async () => {
    const cancel = new AbortController()
    const onProgress = ({ stage }) => stage === 'blocks' && cancel.abort()
    const importing = importBlocks(await openChain(), [fileOf(blockFile(blocks))], {
      signal: cancel.signal,
      onProgress
    })
    await expect(importing).rejects.toMatchObject({ name: 'AbortError' })
  })
})

describeShared('importing real data', () => {
  it("connects mainnet's first 439 blocks", async () => {
    const chain = await openChain({ network: MAINNET, directory: temporaryFolder(), assumeValid: null })
    const report = await importBlocks(chain, [sharedPath('chain-data/mainnet-first-blocks.dat')])
    expect(report).toEqual({ found: 439, added: 438, height: 438, problems: [] })
    expect((await chain.coinStats()).totalAmount).toBe(438 * 5e9)
  })

  it('validates each header, and names the first bad one', async () => {
    const chain = await openChain({ network: MAINNET, headersOnly: true })
    const spoiled = Buffer.from(readShared('chain-data/mainnet-headers.bin')).fill(1, 80 * 5000 + 76, 80 * 5001)
    await expect(importHeaders(chain, fileOf(spoiled))).rejects.toThrow('header 5001: high-hash')
    expect(await importHeaders(chain, sharedPath('chain-data/mainnet-headers.bin'))).toMatchObject({
      added: 5237,
      height: 10_236
    })
    await expect(importHeaders(chain, sharedPath('chain-data/signet-headers.bin'))).rejects.toThrow(
      'Add --chain=signet'
    )
    await expect(importHeaders(chain, fileOf(spoiled.subarray(1)))).rejects.toThrow('not a whole number')
  })
})

describeWithCore('importing from Bitcoin Core', () => {
  it('ends with its coin set', async () => {
    const core = await startCore()
    for (const { block } of blocks) await core.rpc('submitheader', block.header.toHex())
    for (const { block } of blocks.toReversed()) await core.rpc('submitblock', block.toHex())
    const expected = await core.rpc('gettxoutsetinfo')
    const chain = await openChain()
    expect((await importBlocks(chain, [join(core.datadir, 'regtest')])).problems).toEqual([])
    const { hash_serialized_3: hashSerialized, bogosize, transactions } = expected
    expect(await chain.coinStats()).toMatchObject({ hashSerialized, bogosize, transactions })
  })
})
