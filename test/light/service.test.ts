import { describe, expect, it } from 'vitest'
import { InvType } from '../../src/main/p2p/wire/messages.ts'
import { serviceNames } from '../../src/main/p2p/wire/services.ts'
import { BloomFilter, BloomUpdate } from '../../src/main/primitives/bloom-filter.ts'
import { hashToBytes } from '../../src/main/primitives/hash.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { buildScript } from '../../src/main/script/script.ts'
import { multisigScript, payToKey } from '../../src/main/script/templates.ts'
import { matchAndUpdate, outpointItem } from '../../src/main/sync/light-service/bloom-match.ts'
import { ANYONE, coinOf, feed, genesis, mineMany, spend } from '../support/chain-builder.ts'
import { startCore } from '../support/core.ts'
import { ScriptedPeer } from '../support/scripted-peer.ts'
import { describeWithCore } from '../support/shared.ts'
import { scriptOf, startNode, startServer, until } from './support.ts'

const KEY = Buffer.from('0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798', 'hex')
const MINE = scriptOf('mine')
const filterOf = (items, flags = BloomUpdate.NONE) =>
  items.reduce((filter, item) => filter.insert(item), BloomFilter.create(20, 1e-6, 7, flags))
const range = (startHeight, { hash }) => ({ filterType: 0, startHeight, stop: hash })

describe('matching a transaction by BIP37', () => {
  const source = { txid: 'ab'.repeat(32), vout: 3 }
  const paying = (script) => Transaction.create({ inputs: [source], outputs: [{ value: 1, script }] })

  it('goes by txid, outpoint and pushes, but not witnesses', () => {
    const [inScript, inWitness] = [Buffer.from('in the script'), Buffer.from('in the witness')]
    const input = { ...source, script: buildScript(inScript), witness: [inWitness] }
    const tx = Transaction.create({ inputs: [input], outputs: [{ value: 1, script: MINE }] })
    const items = [hashToBytes(tx.txid), outpointItem(source), inScript, MINE.subarray(2), inWitness, MINE]
    expect(items.map((item) => matchAndUpdate(filterOf([item]), tx))).toEqual([true, true, true, true, false, false])
  })

  it.each([
    ['NONE', [false, false, false]],
    ['ALL', [true, true, true]],
    ['P2PUBKEY_ONLY', [true, true, false]]
  ])('follows spends under %s', (mode, expected) => {
    const followed = [payToKey(KEY), multisigScript(1, [KEY]), MINE].map((script) => {
      const filter = filterOf([KEY, MINE.subarray(2)], BloomUpdate[mode])
      expect(matchAndUpdate(filter, paying(script))).toBe(true)
      return matchAndUpdate(filter, spend([coinOf(paying(script))], { fee: 0 }))
    })
    expect(followed).toEqual(expected)
  })
})

describe('serving light clients', () => {
  const blocks = mineMany(genesis(), 102, (i) => ({ time: Math.floor(Date.now() / 1000) - 1000 + i }))

  it('is off unless asked for, and a request then costs the connection', async () => {
    const node = await startNode({ bind: ['127.0.0.1:0'], blockfilterindex: true })
    const requests = { getcfilters: range(0, genesis()), filterload: filterOf([]), filterclear: {} }
    for (const [command, payload] of Object.entries(requests)) {
      const peer = await ScriptedPeer.connect(node.address)
      expect(serviceNames(peer.received('version')[0].services).join()).not.toMatch(/BLOOM|FILTERS/)
      peer.send(command, payload)
      await peer.closed
    }
  })

  it('drops a peer for a bad request, and no other', async () => {
    const node = await startServer()
    await feed(node.chain, blocks)
    const honest = await ScriptedPeer.connect(node.address)
    const bad = [
      [['getcfilters', { ...range(0, blocks[0]), filterType: 1 }]],
      [['getcfheaders', range(5, blocks[0])]],
      [['getcfcheckpt', range(0, { hash: 'ee'.repeat(32) })]],
      [['filterload', { ...filterOf([]), data: Buffer.alloc(36_001) }]],
      [['filterload', { ...filterOf([]), hashCount: 51 }]],
      [['filteradd', { data: KEY }]],
      [
        ['filterload', filterOf([])],
        ['filteradd', { data: Buffer.alloc(521) }]
      ]
    ]
    for (const messages of bad) {
      const peer = await ScriptedPeer.connect(node.address)
      for (const [command, payload] of messages) peer.send(command, payload)
      await peer.closed
    }
    honest.send('getcfilters', range(100, blocks.at(-1)))
    await honest.sync()
    expect(honest.received('cfilter').map(({ blockHash }) => blockHash)).toEqual(
      blocks.slice(99).map(({ hash }) => hash)
    )
  })

  it('announces only matching transactions until the filter is cleared', async () => {
    const node = await startServer({ v2transport: false })
    await feed(node.chain, [...blocks, ...mineMany(blocks.at(-1), 3)])
    // Announcements to an outbound peer wait less.
    const listener = await ScriptedPeer.listen({ relay: false, wtxidRelay: false })
    await node.rpc('addnode', listener.address, 'onetry')
    const peer = await listener.next()
    const pay = async (n, script) => {
      const tx = spend([coinOf(blocks[n].coinbase)], {
        outputs: [{ value: blocks[n].coinbase.outputValue(0) - 1000, script }]
      })
      return node.rpc('sendrawtransaction', tx.toHex())
    }
    const announced = () => peer.received('inv').flatMap(({ items }) => items.map(({ hash }) => hash))
    const [, wanted] = [await pay(0, ANYONE), await pay(1, MINE)]
    peer.send('filterload', filterOf([]))
    peer.send('filteradd', { data: MINE.subarray(2) })
    peer.send('mempool')
    await until(() => announced().length > 0)
    expect(new Set(announced())).toEqual(new Set([wanted]))
    peer.send('filterclear')
    await peer.sync()
    const later = await pay(2, ANYONE)
    await until(() => announced().includes(later))
  })
})

describeWithCore('beside Bitcoin Core', () => {
  it('gives the same filters, filter headers, Merkle blocks and proofs, byte for byte', async () => {
    const early = mineMany(genesis(), 1005)
    const scripts = [
      MINE,
      payToKey(KEY),
      multisigScript(1, [KEY]),
      Buffer.alloc(0),
      Buffer.of(0x6a, 1, 1),
      Buffer.of(0x4c)
    ]
    const bare = buildScript(KEY, 0x75, 0x51)
    const payments = [...scripts, bare].map((script, i) =>
      spend([coinOf(early[i].coinbase)], {
        outputs: [
          { value: 5000, script },
          { value: 5000, script: ANYONE }
        ]
      })
    )
    const sweeps = [spend([coinOf(payments.at(-1))]), spend([coinOf(payments[0], 1)])]
    const late = mineMany(early.at(-1), 2, (i) => ({ transactions: [payments, sweeps][i] }))
    const tip = late.at(-1)

    const core = await startCore({ args: ['-blockfilterindex', '-peerblockfilters', '-peerbloomfilters', '-txindex'] })
    const node = await startServer({ txindex: true })
    await feed(node.chain, [...early, ...late])
    for (const { block } of [...early, ...late]) expect(await core.rpc('submitblock', block.toHex())).toBeNull()
    await node.indexes.catchUp()

    const txids = payments.map(({ txid }) => txid)
    const proof = await core.rpc('gettxoutproof', txids.slice(2, 5))
    const calls = [
      ...[genesis(), early[0], ...late].map(({ hash }) => ['getblockfilter', hash]),
      ...[[txids[0]], [txids[6], txids[1]], txids, [early[0].coinbase.txid]].map((some) => ['gettxoutproof', some]),
      ['verifytxoutproof', proof],
      ['verifytxoutproof', proof.replace(/..(.{8})$/, 'ff$1')],
      ['getindexinfo']
    ]
    for (const call of calls) expect(await node.rpc(...call), call[0]).toEqual(await core.rpc(...call))
    const refusal = (error) => [error.number ?? error.code, error.message]
    for (const call of [
      ['gettxoutproof', []],
      ['gettxoutproof', ['00'.repeat(32)]],
      ['getblockfilter', '00'.repeat(32)]
    ])
      expect(await node.rpc(...call).catch(refusal)).toEqual(await core.rpc(...call).catch(refusal))

    const conversation = async ({ address }) => {
      const peer = await ScriptedPeer.connect(address)
      peer.send('getcfcheckpt', range(0, tip))
      peer.send('getcfheaders', range(0, tip))
      peer.send('getcfheaders', range(1000, tip))
      peer.send('getcfilters', range(8, tip))
      for (const flags of Object.values(BloomUpdate)) {
        peer.send('filterload', filterOf([KEY, MINE.subarray(2)], flags))
        peer.send('getdata', { items: [early[3], ...late].map(({ hash }) => ({ type: InvType.FILTERED_BLOCK, hash })) })
      }
      await peer.sync()
      const answers = peer.log.filter(({ command }) => /^(cf|merkleblock|tx)/.test(command))
      // One more than the limit.
      peer.send('getcfilters', range(7, tip))
      await peer.closed
      return answers.map(({ command, bytes }) => `${command} ${bytes.toString('hex')}`)
    }
    const theirs = await conversation(core)
    expect(theirs).toHaveLength(3 + 1000 + 9 + 13)
    expect(await conversation(node)).toEqual(theirs)
  })
})
