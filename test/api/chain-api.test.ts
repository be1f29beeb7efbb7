import { createHash } from 'node:crypto'
import { buildClientSchema, getIntrospectionQuery } from 'graphql'
import { describe, expect, it, onTestFinished } from 'vitest'
import { rootFromBranch } from '../../src/main/primitives/merkle.ts'
import { coinOf, feed, genesis, mine, mineMany, spend } from '../support/chain-builder.ts'
import { describeWhen } from '../support/shared.ts'
import { CHROMIUM, launchChromium, NO_CHROMIUM } from '../window/chromium.ts'
import { send, serve } from './engine.ts'
import { runShellExamples } from './manual.ts'

const early = mineMany(genesis(), 104)
const payments = early.slice(0, 4).map(({ coinbase }) => spend([coinOf(coinbase)], { outputs: 500 }))
const head = mine(early.at(-1), { transactions: payments })
const UNKNOWN = 'ee'.repeat(32)

async function start(options = {}) {
  const engine = await serve({ chainapi: true, ...options })
  if (options.spv) engine.chain.addHeaders([...early, head].map(({ block }) => block.header))
  else await feed(engine.chain, [...early, head])
  const url = engine.chainApiUrl
  const get = (path, init) => send(url + path, init).then(({ status, text }) => ({ status, ...JSON.parse(text) }))
  const headers = { 'content-type': 'application/json' }
  const query = (query, variables) =>
    get('/graphql', { method: 'POST', headers, body: JSON.stringify({ query, variables }) })
  return { ...engine, url, get, query }
}

describe('the JSON API', () => {
  it('is off by default', async () => expect((await serve()).chainApiUrl).toBeUndefined())

  it('finds a block by each kind of id, on any branch', async () => {
    const { get, chain } = await start()
    const sha = (bytes) => createHash('sha256').update(bytes).digest()
    const { header } = head.block
    for (const id of ['head', '105', head.hash, head.hash.toUpperCase()])
      expect(await get(`/api/blocks/${id}`)).toMatchObject({
        status: 200,
        hash: head.hash,
        height: 105,
        nonce: header.nonce,
        timestamp: header.time,
        parentHash: head.parent.hash,
        contentHash: header.merkleRoot,
        componentHash: sha(sha(header.toBytes().subarray(0, 76)))
          .reverse()
          .toString('hex'),
        transactions: head.block.txids
      })
    expect(await get('/api/blocks/genesis')).toMatchObject({ height: 0, parentHash: null, confirmations: 106 })

    const stale = mine(early[0])
    chain.addHeaders([stale.block.header])
    const unavailable = expect.stringContaining('not fully downloaded')
    expect(await get(`/api/blocks/${stale.hash}`)).toMatchObject({ confirmations: 0, transactions: null, unavailable })
  })

  it('pages ancestry down to genesis', async () => {
    const { get } = await start()
    const heights = []
    for (let page = { next: '/api/blocks/head/ancestry?top=35' }; page.next;) {
      page = await get(page.next)
      heights.push(...page.ancestry.map(({ height }) => height))
    }
    expect(heights).toEqual(Array.from({ length: 105 }, (_, i) => 104 - i))
    expect(await get('/api/blocks/genesis/ancestry')).toMatchObject({ ancestry: [], next: null })
  })

  it('gives the Merkle tree, transactions and their proofs', async () => {
    const { get } = await start({ txindex: true })
    const { levels, root } = await get('/api/blocks/head/merkle')
    expect(levels.map((level) => level.length)).toEqual([5, 3, 2, 1])
    expect(levels[3]).toEqual([root])
    for (const [index, txid] of head.block.txids.entries()) {
      expect(await get(`/api/tx/${txid}`)).toMatchObject({
        index,
        blockHash: head.hash,
        hex: head.block.transactions[index].toHex()
      })
      expect(rootFromBranch(txid, index, (await get(`/api/tx/${txid}/proof`)).branch)).toBe(
        head.block.header.merkleRoot
      )
    }
    expect(await get(`/api/tx/${UNKNOWN}`)).toMatchObject({ status: 404, code: 'not-found' })
  })

  it('says what is malformed, unknown or hidden', async () => {
    const { get, rpc, url } = await start()
    const pending = spend([coinOf(payments[0])])
    await rpc('sendrawtransaction', pending.toHex())
    for (const [path, status, code] of [
      ...['-1', '1.5', 'tip', 'ab', `${UNKNOWN}0`, '%00', ' '].map((id) => [
        `/api/blocks/${id}/merkle`,
        422,
        'malformed'
      ]),
      ['/api/blocks/106', 404, 'not-found'],
      [`/api/blocks/${UNKNOWN}/ancestry`, 404, 'not-found'],
      ['/api/blocks/head/ancestry?top=x', 422, 'malformed'],
      ['/api/blocks/head/ancestry?top=1001', 422, 'over-limit'],
      ['/api/blocks/head/ancestry?count=1', 422, 'malformed'],
      ['/api/tx/12', 422, 'malformed'],
      [`/api/tx/${payments[0].txid}`, 404, 'no-index'],
      [`/api/tx/${pending.txid}/proof`, 404, 'not-found'],
      ['/api/wallet', 404, 'not-found']
    ])
      expect(await get(path), path).toEqual({ status, code, message: expect.any(String) })
    expect(await get(`/api/tx/${payments[0].txid}/proof?block=head`)).toMatchObject({ index: 1 })
    expect(await get(`/api/tx/${pending.txid}`)).toMatchObject({ blockHash: null, confirmations: 0 })
    expect((await send(`${url}/api/ping`, { method: 'DELETE' })).status).toBe(405)
    for (const headers of [{ host: 'other.invalid' }, { origin: 'http://other.invalid' }])
      expect((await get('/api/ping', { headers })).status).toBe(403)
  })

  it('serves headers in light mode, and says why not more', async () => {
    const { get, query, rpc } = await start({ spv: true })
    expect(await get('/api/blocks/head')).toMatchObject({
      height: 105,
      unavailable: expect.stringContaining('light mode')
    })
    expect(await get('/api/blocks/head/merkle')).toMatchObject({ status: 404, code: 'light-mode' })
    expect(await query('{ block(id: "1") { height transactions { txid } } }')).toMatchObject({
      data: { block: { height: 1, transactions: null } },
      errors: [{ extensions: { code: 'light-mode' } }]
    })
    expect((await rpc('getblockheader', head.hash)).height).toBe(105)
    for (const call of [
      ['getblock', head.hash],
      ['getrawtransaction', UNKNOWN],
      ['gettxout', UNKNOWN, 0],
      ['gettxoutsetinfo'],
      ['scantxoutset', 'start', []],
      ['submitblock', head.block.toHex()]
    ])
      await expect(rpc(...call)).rejects.toThrow('light mode')
  })
})

describe('GraphQL', () => {
  it('follows parents, pages transactions and describes itself', async () => {
    const { query } = await start()
    const { data } = await query(`{
      block(id: "head") {
        parent { parent { height } }
        transactions(top: 2, skip: 1) { txid inputs { txid sequence } block { height } proof { index } }
      }
      transaction(txid: "${early[0].coinbase.txid}", block: "1") { outputs { value type } }
    }`)
    expect(data.block.parent.parent.height).toBe(103)
    expect(data.block.transactions).toEqual(
      [0, 1].map((at) => ({
        txid: payments[at].txid,
        inputs: [{ txid: early[at].coinbase.txid, sequence: 0xffffffff }],
        block: { height: 105 },
        proof: { index: at + 1 }
      }))
    )
    expect(data.transaction.outputs).toEqual([{ value: 5_000_000_000, type: 'witness_v0_scripthash' }])
    expect(buildClientSchema((await query(getIntrospectionQuery())).data).getType('Block')).toBeDefined()
    expect((await query('{ block(id: "x") { hash } }')).errors[0].extensions.code).toBe('malformed')
    expect((await query('{ block(id: "999") { hash } }')).errors[0].extensions.code).toBe('not-found')
  })

  it('refuses a query past each limit, with no data', async () => {
    const { query } = await start()
    const onHead = (fields) => `{ block(id: "head") { ${fields} } }`
    const parents = (count) => onHead(`${'parent { '.repeat(count)} hash ${'}'.repeat(count)}`)
    const aliases = (count, field) => Array.from({ length: count }, (_, i) => `a${i}: ${field}`).join(' ')
    const doubling = Array.from({ length: 40 }, (_, i) => `fragment f${i} on Block { ...f${i + 1} ...f${i + 1} }`)
    expect((await query(parents(10))).errors).toBeUndefined()
    for (const [text, message, variables] of [
      [parents(11), '12 fields deep'],
      [onHead('ancestry(top: 1001) { hash }'), 'from 1 to 1000'],
      [`query ($n: Int) ${onHead('transactions(top: $n) { txid }')}`, 'from 1 to 1000', { n: -1 }],
      [`query ($n: Int = 400) ${onHead('ancestry(top: $n) { ancestry(top: $n) { hash } }')}`, '100000 values'],
      [`${onHead('...f0')} ${doubling.join(' ')} fragment f40 on Block { hash }`, '100000 values'],
      [onHead(`transactions { outputs { ${aliases(60, 'value')} } }`), '100000 values'],
      [onHead(`transactions { ${aliases(300, 'hex')} }`), 'bytes'],
      [onHead('hash '.repeat(2000)), '2000 tokens']
    ])
      expect(await query(text, variables)).toMatchObject({ errors: [{ message: expect.stringContaining(message) }] })
    expect(await query(' '.repeat(65_536))).toMatchObject({ status: 413, code: 'over-limit' })
  })
})

describeWhen(CHROMIUM, 'the query page', NO_CHROMIUM, () => {
  it('runs its query, and fetches nothing else', async () => {
    const { url } = await start()
    const browser = await launchChromium()
    onTestFinished(() => browser.close())
    const page = await browser.newPage()
    const [requests, complaints] = [[], []]
    page.on('request', (request) => requests.push(request.url()))
    page.on('console', (message) => complaints.push(message.text()))
    await page.goto(`${url}/graphql`)
    await page.getByRole('button', { name: 'Run' }).click()
    const { block } = JSON.parse(await page.getByRole('status').filter({ hasText: 'ancestry' }).textContent()).data
    expect([block, ...block.ancestry].map(({ height }) => height)).toEqual([105, 104, 103, 102])
    expect(requests).toEqual([`${url}/graphql`, `${url}/graphql`])
    expect(complaints).toEqual([])
  })
})

it('runs the examples of docs/api.md', () => runShellExamples('api.md'))
