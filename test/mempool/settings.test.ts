import { describe, expect, it } from 'vitest'
import { parseArguments } from '../../src/main/engine/arguments.ts'
import { NODE_OPTIONS, resolveOptions } from '../../src/main/engine/options.ts'
import { policyOf } from '../../src/main/engine/policy-options.ts'
import { multisigScript } from '../../src/main/script/templates.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { ANYONE, chainOf, coinOf, fundedCoins, idsOf, padded, setUp, spend } from './support.ts'

const read = (line) => resolveOptions(parseArguments(NODE_OPTIONS, line.split(' ')).options)
const under = (line) => setUp({ policy: policyOf(read(`--regtest ${line}`)) })
const [coin] = fundedCoins()
const paying = (script, value = 1000) =>
  spend([coin], {
    outputs: [
      { value, script },
      { value: coin.value - value - 2000, script: ANYONE }
    ]
  })
const MULTISIG = multisigScript(1, [Buffer.alloc(33, 2)])
const inTemplate = async (mempool) => idsOf((await mempool.template({ script: ANYONE })).transactions.slice(1))

describe('policy options', () => {
  it.each([
    ['--minrelaytxfee=0.00001', [spend([coin], { fee: 95 })], 'accepted', 'min relay fee not met'],
    ['--minrelaytxfee=0', [spend([coin], { fee: 0 })], 'min relay fee not met', 'accepted'],
    ['--incrementalrelayfee=0.00001', [spend([coin], { fee: 95 })], 'accepted', 'min relay fee not met'],
    ['--incrementalrelayfee=0.00001', [500, 595].map((fee) => spend([coin], { fee })), 'accepted', 'insufficient fee'],
    ['--dustrelayfee=0', [paying(ANYONE, 1)], 'dust', 'accepted'],
    ['--datacarrier=0', [padded([coin], 1, 1000)], 'accepted', 'datacarrier'],
    ['--datacarriersize=82', [padded([coin], 80, 1000)], 'accepted', 'datacarrier'],
    ['--datacarriersize=83', [padded([coin], 80, 1000)], 'accepted', 'accepted'],
    ['--permitbaremultisig=0', [paying(MULTISIG)], 'accepted', 'bare-multisig'],
    ['--bytespersigop=2000', [paying(MULTISIG)], 'accepted', 'min relay fee not met'],
    ['--limitclustercount=2', chainOf(coin, 3), 'accepted', 'too-large-cluster'],
    ['--limitclustersize=1', [padded([coin], 1000, 1000)], 'accepted', 'too-large-cluster'],
    ['--acceptnonstdtxn', [paying(Buffer.of(0x51), 1)], 'scriptpubkey', 'accepted']
  ])('%s decides on the last transaction (case %#)', async (line, transactions, usually, now) => {
    const verdicts = []
    for (const { add, verdict } of [await setUp(), await under(line)]) {
      for (const tx of transactions.slice(0, -1)) await add(tx)
      verdicts.push(await verdict(transactions.at(-1)))
    }
    expect(verdicts).toEqual([usually, now])
  })

  it('shape the block template', async () => {
    const { mempool, add, coin } = await under(
      '--blockmintxfee=0.00001 --blockmaxweight=9000 --blockreservedweight=2000 --blockversion=1337'
    )
    const [best, , small] = [
      await add(padded([coin()], 1000, 9000)),
      await add(padded([coin()], 1000, 8000)),
      await add(spend([coin()], { fee: 96 })),
      await add(spend([coin()], { fee: 95 }))
    ]
    expect(await inTemplate(mempool)).toEqual(idsOf([best, small]))
    expect((await mempool.template({ script: ANYONE })).header.version).toBe(1337)
  })

  it.each([
    ['--acceptnonstdtxn', 'not for mainnet'],
    ['--signet --blockversion=4', 'regtest only'],
    ['--spv --datacarrier=0', '--datacarrier cannot be used with --spv'],
    ['--minrelaytxfee=0.000000001', 'eight decimals'],
    ['--blockmaxweight=7999', '--blockreservedweight'],
    ['--limitclustersize=200 --maxmempool=5', '--maxmempool of 8'],
    ['--deprecatedrpc=warnings', 'one of bip125, fullrbf']
  ])('refuse %s', (line, message) => expect(() => read(line)).toThrow(message))
})

describe('fee deltas', () => {
  it('count in admission, order and replacement, and never in the reward', async () => {
    const { mempool, add, coin, verdict } = await setUp()
    const shared = coin()
    const [free, usual] = [spend([shared], { fee: 0 }), await add(spend([coin()], { fee: 1000 }))]
    await mempool.prioritise(free.txid, 500)
    await add(free)
    expect(await inTemplate(mempool)).toEqual(idsOf([usual, free]))
    await mempool.prioritise(free.txid, 1500)
    expect(await inTemplate(mempool)).toEqual(idsOf([free, usual]))
    expect(await verdict(spend([shared], { fee: 2009 }))).toBe('insufficient fee')
    await mempool.prioritise(usual.txid, -2000)
    expect(await inTemplate(mempool)).toEqual(idsOf([free]))
    expect([mempool.fees, mempool.nextBlock().fees]).toEqual([1000, 0])
    expect((await mempool.template({ script: ANYONE })).transactions[0].outputValue(0)).toBe(50e8)
    await expect(mempool.prioritise(free.txid, 21e14)).rejects.toThrow('21 million')
  })

  it('outlive a restart, and end when the transaction is mined or beaten', async () => {
    const { mempool, open, add, coin, confirm } = await setUp({ directory: temporaryFolder() })
    const shared = coin()
    const [free, beaten] = [spend([coin()], { fee: 0 }), await add(spend([shared]))]
    const absent = spend([coinOf(free)])
    for (const { txid } of [free, beaten, absent]) await mempool.prioritise(txid, txid === beaten.txid ? -7 : 700)
    await add(free)
    await mempool.close()

    const reopened = await open()
    await reopened.loaded
    expect([free, beaten].map(({ txid }) => reopened.get(txid).modifiedFee)).toEqual([700, 993])
    await confirm([free, spend([shared], { fee: 1 })])
    expect([...reopened.feeDeltas]).toEqual([[absent.txid, 700]])
  })
})
