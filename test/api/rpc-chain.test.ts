import { request } from 'node:http'
import fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { dispatch } from '../../src/main/api/rpc/dispatch.ts'
import { RpcError } from '../../src/main/api/rpc/errors.ts'
import { stringifyInSlices, stringifyJson } from '../../src/main/api/rpc/json.ts'
import { answerRpc } from '../../src/main/api/rpc/protocol.ts'
import { ANYONE, coinOf, feed, genesis, mine, mineMany, openChain, spend } from '../support/chain-builder.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { serve } from './engine.ts'

const early = mineMany(genesis(), 101)
const payment = spend([coinOf(early[0].coinbase)], { fee: 1234 })
const last = mine(early.at(-1), { transactions: [payment] })
const TPUB =
  'tpubD6NzVbkrYhZ4Wgf68pWWfTRzdXMoepBvepfiAKtNoE7RvbAbWVfWzQxH1jbkfNk3iJ9zR65Yw6u3B2QZzpkMSTN4y8Lfm1t44HbpZX7efhZ'
const OPEN = `raw(${ANYONE.toString('hex')})`

/** The turns of the event loop during `work`, by a clock on which every step of it takes long. */
async function turnsDuring(work) {
  let time = performance.now()
  let turns = 0
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (time += 1000))
  const onTurn = () => (turns++, (next = setImmediate(onTurn)))
  let next = setImmediate(onTurn)
  await work().finally(() => (clearImmediate(next), clock.mockRestore()))
  return turns
}

describe('long answers', () => {
  it('let other work run between their parts', async () => {
    const { node, chain } = await serve()
    const context = { node, signal: new AbortController().signal }
    const split = spend([coinOf(early[0].coinbase)], { outputs: 50, fee: 5000 })
    const payments = split.outputs.map((_, vout) => spend([coinOf(split, vout)]))
    const parent = mine(early.at(-1), { transactions: [split] })
    const full = mine(parent, { transactions: payments })
    await feed(chain, [...early, parent])
    for (const tx of payments) await node.mempool.accept(tx)
    expect(await turnsDuring(() => dispatch('getrawmempool', [true], context))).toBeGreaterThanOrEqual(50)

    await feed(chain, [full])
    const block = await dispatch('getblock', [full.hash, 3], context)
    expect(await turnsDuring(() => dispatch('getblock', [full.hash, 3], context))).toBeGreaterThanOrEqual(50)
    expect(await turnsDuring(() => stringifyInSlices({ result: block }))).toBeGreaterThanOrEqual(50)
    const batch = JSON.stringify(Array(50).fill({ method: 'nosuch' }))
    expect(await turnsDuring(() => answerRpc(batch, context))).toBeGreaterThanOrEqual(50)
  })
})

describe('the chain over RPC', () => {
  it('follows an output through the mempool into a block', async () => {
    const { chain, rpc } = await serve()
    await feed(chain, early)
    const source = early[0].coinbase.txid
    await rpc('sendrawtransaction', payment.toHex())
    expect(await rpc('gettxout', source, 0)).toBe(null)
    expect(await rpc('gettxout', source, 0, false)).toMatchObject({ confirmations: 101, value: 50, coinbase: true })
    expect(await rpc('gettxout', payment.txid, 0)).toMatchObject({ confirmations: 0, value: 49.99998766 })
    expect(await rpc('getrawtransaction', payment.txid)).toBe(payment.toHex())

    await feed(chain, [last])
    await expect(rpc('getrawtransaction', payment.txid)).rejects.toThrow('Use -txindex or provide a block hash')
    expect(await rpc('getrawtransaction', payment.txid, 2, last.hash)).toMatchObject({
      in_active_chain: true,
      fee: 0.00001234,
      vin: [{ prevout: { height: 1, generated: true } }]
    })
    expect((await rpc('getblock', last.hash, 2)).tx.map(({ fee }) => fee)).toEqual([undefined, 0.00001234])
    expect(await rpc('scantxoutset', 'start', [OPEN])).toMatchObject({ txouts: 102, total_amount: 5099.99998766 })
  })

  it('runs one scan at a time, and can abort it', async () => {
    const { rpc } = await serve()
    const long = rpc('scantxoutset', 'start', [{ desc: `wpkh(${TPUB}/*)`, range: 999_999 }])
    await expect.poll(() => rpc('scantxoutset', 'status'), { timeout: 60_000 }).toEqual({ progress: 0 })
    await expect(rpc('scantxoutset', 'start', [OPEN])).rejects.toThrow('already in progress')
    expect(await rpc('scantxoutset', 'abort')).toBe(true)
    expect(await long).toMatchObject({ success: false, unspents: [] })
    await expect(rpc('scantxoutset', 'start', [`wpkh(${TPUB}/*h)`])).rejects.toMatchObject({ code: -5 })
    expect(await rpc('scantxoutset', 'status')).toBe(null)
  })

  it('ends a call whose caller has gone', async () => {
    const { rpc, rpcUrl, authorization } = await serve()
    const status = () => expect.poll(() => rpc('scantxoutset', 'status'), { timeout: 60_000 })
    const params = ['start', [{ desc: `wpkh(${TPUB}/<0;1>/*)`, range: 999_999 }]]
    const call = request(rpcUrl, { method: 'POST', headers: { authorization } }).on('error', () => undefined)
    call.end(JSON.stringify({ method: 'scantxoutset', params }))
    await status().not.toBe(null)
    call.destroy()
    await status().toBe(null)
  })

  it('answers any arguments with a result or a coded error', async () => {
    const faults = []
    const { node, chain } = await serve({}, { onLog: ({ level, text }) => level === 'error' && faults.push(text) })
    await feed(chain, early.slice(0, 3))
    const name = fc.constantFrom(
      ...[
        'getblock',
        'getblockhash',
        'getblockheader',
        'getrawtransaction',
        'decoderawtransaction',
        'gettxout',
        'help'
      ],
      ...['getdeploymentinfo', 'validateaddress', 'scantxoutset', 'submitblock', 'submitheader', 'getcommitmentproof']
    )
    const cut = fc.tuple(fc.constantFrom(payment.toHex(), last.block.toHex()), fc.nat(400), fc.nat(255))
    const value = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom(early[1].hash, early[1].coinbase.txid, 'start', [OPEN], -1, 0, 2, 2 ** 40, null),
      cut.map(([hex, at, byte]) => hex.slice(0, at) + byte.toString(16).padStart(2, '0') + hex.slice(at + 2))
    )
    const answers = fc.asyncProperty(name, fc.array(value, { maxLength: 3 }), async (method, args) => {
      const call = dispatch(method, args, { node, signal: new AbortController().signal })
      await call.then(stringifyJson, (error) => expect(error).toBeInstanceOf(RpcError))
      expect(faults).toEqual([])
    })
    await fc.assert(answers, { seed: 1, numRuns: 3000 })
  })

  it('says when pruning hides a block', async () => {
    const chain = await openChain({ directory: temporaryFolder(), pruneMiB: 1 })
    const built = mineMany(genesis(), 330, { extraOutputs: [{ value: 0, script: Buffer.alloc(5000, 0x6a) }] })
    await feed(chain, built)
    await chain.flush()
    const node = { chain, network: chain.network, warnings: { messages: [] } }
    const context = { node, signal: new AbortController().signal }
    const call = (name, ...args) => dispatch(name, args, context)

    const { pruned, pruneheight } = await call('getblockchaininfo')
    expect(pruned).toBe(true)
    await expect(call('getblock', built[pruneheight - 2].hash)).rejects.toThrow('pruned data')
    await expect(call('getrawtransaction', built[0].coinbase.txid, 0, built[0].hash)).rejects.toThrow('pruned data')
    await expect(call('getcommitmentproof', 'ab'.repeat(32))).rejects.toThrow(`below height ${pruneheight} are pruned`)
    expect(await call('getblock', built[pruneheight - 1].hash, 2)).toMatchObject({ height: pruneheight })
    expect(await call('getblockheader', built[0].hash)).toMatchObject({ nTx: 1 })
  })
})
