import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { Indexes } from '../../src/main/chain/indexes/indexes.ts'
import { filterKey } from '../../src/main/chain/indexes/layout.ts'
import { BlockFilter, filterHeader } from '../../src/main/primitives/block-filter.ts'
import { ANYONE, coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { eventually, scriptOf, startNode } from './support.ts'

const base = mineMany(genesis(), 101)
const payment = spend([coinOf(base[0].coinbase)], { outputs: [{ value: 1000, script: scriptOf('payee') }] })
const paying = mine(base.at(-1), { transactions: [payment], script: scriptOf('miner') })

async function openIndexes(chain, options) {
  const indexes = await Indexes.open({ chain, txindex: true, blockfilterindex: true, ...options })
  onTestFinished(() => indexes.close())
  return indexes
}

const heights = (indexes) => indexes.status().map(({ height, isSynced }) => isSynced && height)

describe('the indexes', () => {
  it('catch up with a chain, and then follow it', async () => {
    const chain = await openChain()
    await feed(chain, base)
    const indexes = await openIndexes(chain)
    expect(heights(indexes)).toEqual([false, false])
    await feed(chain, [paying])
    expect(await indexes.transactions.find(payment.txid)).toMatchObject({ entry: chain.tip, index: 1 })
    expect(await indexes.transactions.find(genesis().coinbase.txid)).toBeUndefined()
    // The same first eight bytes, which is all that the key holds.
    expect(await indexes.transactions.find('0'.repeat(48) + payment.txid.slice(48))).toBeUndefined()

    await indexes.catchUp()
    const expected = BlockFilter.ofScripts(paying.hash, [scriptOf('payee'), scriptOf('miner'), ANYONE])
    expect((await indexes.filters.filter(chain.tip)).bytes).toEqual(expected.bytes)
    const [before, link] = await indexes.filters.links([chain.tip.parent, chain.tip])
    expect(link.header).toBe(filterHeader(expected.hash, before.header))
    expect(heights(indexes)).toEqual([102, 102])
  })

  it('follow reorganisations, and prefer the active block', async () => {
    const chain = await openChain()
    const indexes = await openIndexes(chain)
    await feed(chain, [...base, paying])
    await indexes.catchUp()
    const rival = mineMany(base.at(-1), 2, (i) => ({ transactions: i === 1 ? [payment] : [] }))
    await feed(chain, rival)
    expect((await indexes.transactions.find(payment.txid)).entry.hash).toBe(rival[1].hash)
    expect((await indexes.transactions.find(paying.coinbase.txid)).entry.hash).toBe(paying.hash)
    await indexes.catchUp()
    const [before, link] = await indexes.filters.links([chain.tip.parent, chain.tip])
    expect(link.header).toBe(filterHeader(link.filterHash, before.header))

    await chain.invalidate(chain.entry(rival[0].hash))
    expect((await indexes.transactions.find(payment.txid)).entry.hash).toBe(paying.hash)
    await indexes.catchUp()
    expect(heights(indexes)).toEqual([102, 102])
  })

  it('resume where they stopped, whether the chain is ahead of them or behind', async () => {
    const directory = temporaryFolder()
    const chain = await openChain()
    await feed(chain, base)
    const first = await openIndexes(chain, { directory })
    await first.catchUp()
    await first.close()

    await feed(chain, [paying])
    const reads = vi.spyOn(chain, 'readBlock')
    const second = await openIndexes(chain, { directory })
    await second.catchUp()
    expect(reads.mock.calls.map(([entry]) => entry.height)).toEqual([102, 102])
    await second.close()

    // A chain that has lost its recent blocks, headers and all, and then takes another branch.
    const behind = await openChain()
    await feed(behind, base.slice(0, 50))
    const third = await openIndexes(behind, { directory })
    expect(heights(third)).toEqual([50, 50])
    expect(await third.transactions.find(payment.txid)).toBeUndefined()
    const other = mine(base.at(-1))
    await feed(behind, [...base.slice(50), other])
    expect((await third.transactions.find(other.coinbase.txid)).entry).toBe(behind.tip)
  })

  it('pause with the reason when a block cannot be read, and go on by themselves', async () => {
    const chain = await openChain()
    await feed(chain, base.slice(0, 3))
    vi.spyOn(chain, 'readBlock').mockRejectedValueOnce(new Error('The disk is away'))
    const indexes = await openIndexes(chain, { txindex: false })
    expect(await indexes.filters.catchUp()).toBe(false)
    expect(indexes.filters.status).toMatchObject({ height: 0, fault: 'The disk is away' })
    await eventually(() => indexes.filters.status).toMatchObject({ height: 3, isSynced: true, fault: undefined })
  })

  it('refuse to give out a damaged filter, and are rebuilt by --reindex', async () => {
    const directory = temporaryFolder()
    const chain = await openChain()
    await feed(chain, base.slice(0, 3))
    const indexes = await openIndexes(chain, { directory })
    await indexes.catchUp()
    await indexes.filters.database.put(filterKey(chain.tip), Buffer.of(0))
    await expect(indexes.filters.filter(chain.tip)).rejects.toThrow(/filter of block 3 is damaged.*--reindex/)
    await indexes.close()
    const rebuilt = await openIndexes(chain, { directory, reindex: true })
    await rebuilt.catchUp()
    expect((await rebuilt.filters.filter(chain.tip)).matchesAny([ANYONE])).toBe(true)
  })

  it('leave a newer format untouched', async () => {
    const directory = temporaryFolder()
    const chain = await openChain()
    await (await openIndexes(chain, { directory })).close()
    const mark = join(directory, 'indexes/blockfilter/FORMAT')
    writeFileSync(mark, '2\n')
    for (const reindex of [false, true])
      await expect(openIndexes(chain, { directory, reindex })).rejects.toThrow(/format 2/)
    expect(readFileSync(mark, 'latin1')).toBe('2\n')
  })

  it('hold back pruning until they have read the blocks, and say so when those are gone', async () => {
    const directory = temporaryFolder()
    const padding = { value: 0, script: Buffer.alloc(4000, 0x6a) }
    const chain = await openChain({ directory, pruneMiB: 1 })
    const indexes = await openIndexes(chain, { directory, txindex: false })
    const { filters } = indexes
    let release
    const gate = new Promise((resolve) => (release = resolve))
    const links = filters.links.bind(filters)
    vi.spyOn(filters, 'links').mockImplementation((entries) => gate.then(() => links(entries)))
    const blocks = mineMany(genesis(), 700, { extraOutputs: [padding] })
    await feed(chain, blocks)
    await chain.flush()
    const stored = chain.firstStoredHeight
    release()
    expect(stored).toBe(0)
    await eventually(() => filters.status.isSynced).toBe(true)
    await feed(chain, mineMany(blocks.at(-1), 20, { extraOutputs: [padding] }))
    await chain.flush()
    expect(chain.firstStoredHeight).toBeGreaterThan(100)
    expect(await filters.filter(chain.entryAt(1))).toBeDefined()
    await indexes.close()

    rmSync(join(directory, 'indexes'), { recursive: true })
    await expect(openIndexes(chain, { directory, txindex: false })).rejects.toThrow(
      /pruned.*without --blockfilterindex/
    )
  })

  it('recover from a copy of their files taken in mid-write', async () => {
    const [directory, copy] = [temporaryFolder(), temporaryFolder()]
    const chain = await openChain()
    await feed(chain, [...base, paying])
    const indexes = await openIndexes(chain, { directory })
    await eventually(() => indexes.filters.status.height).toBeGreaterThan(0)
    cpSync(directory, copy, { recursive: true })
    const recovered = await openIndexes(chain, { directory: copy })
    await Promise.all([indexes.catchUp(), recovered.catchUp()])
    expect(await recovered.filters.links([chain.tip])).toEqual(await indexes.filters.links([chain.tip]))
    expect(await recovered.transactions.find(payment.txid)).toBeDefined()
  })
})

describe('their RPC', () => {
  it('reports the indexes, and refuses as Bitcoin Core does', async () => {
    const { rpc, chain } = await startNode({ txindex: true })
    await feed(chain, base.slice(0, 5))
    await eventually(() => rpc('getindexinfo')).toEqual({ txindex: { synced: true, best_block_height: 5 } })
    expect(await rpc('getindexinfo', 'other')).toEqual({})
    await expect(rpc('getblockfilter', base[0].hash)).rejects.toMatchObject({ number: -1 })
    await expect(rpc('getblockfilter', base[0].hash, 'extended')).rejects.toMatchObject({ number: -5 })
  })

  it('proves a transaction by an unspent output or its block, and verifies only the active chain', async () => {
    const { rpc, chain } = await startNode()
    await feed(chain, [...base, paying])
    const proof = await rpc('gettxoutproof', [payment.txid])
    expect(await rpc('verifytxoutproof', proof)).toEqual([payment.txid])
    const spent = [base[0].coinbase.txid]
    await expect(rpc('gettxoutproof', spent)).rejects.toThrow('Transaction not yet in block')
    expect(await rpc('verifytxoutproof', await rpc('gettxoutproof', spent, base[0].hash))).toEqual(spent)
    await expect(rpc('gettxoutproof', [payment.txid, ...spent])).rejects.toThrow(/Not all transactions/)
    await expect(rpc('gettxoutproof', [...spent, ...spent])).rejects.toMatchObject({ number: -8 })

    // The root itself, passed off as the only transaction.
    const root = Buffer.from(paying.block.header.merkleRoot, 'hex').reverse().toString('hex')
    expect(await rpc('verifytxoutproof', `${proof.slice(0, 160)}0100000001${root}0101`)).toEqual([])
    await rpc('invalidateblock', paying.hash)
    await expect(rpc('verifytxoutproof', proof)).rejects.toThrow('Block not found in chain')
  })
})
