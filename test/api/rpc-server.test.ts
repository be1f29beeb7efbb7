import { existsSync, statSync } from 'node:fs'
import Client from 'bitcoin-core'
import { describe, expect, it } from 'vitest'
import { runConsoleLine } from '../../src/main/api/rpc/console.ts'
import { allMethods } from '../../src/main/api/rpc/registry.ts'
import { MAX_RPC_BODY } from '../../src/main/api/rpc/server.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { genesis, mine } from '../support/blocks.ts'
import { send, serve } from './engine.ts'
import { readManual, runShellExamples } from './manual.ts'

const GENESIS = REGTEST.genesis.hash
const ADDRESS = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080'
const answer = async (sent) => sent.then(({ status, text }) => [status, text && JSON.parse(text)])
const error = (code) => expect.objectContaining({ code })

describe('the JSON-RPC server', () => {
  it('keeps an idle connection as long as --rpcservertimeout says', async () => {
    const { rpcUrl } = await serve({ rpcservertimeout: 9000 })
    const { headers } = await send(rpcUrl, { headers: { connection: 'keep-alive' } })
    expect(headers['keep-alive']).toBe('timeout=9000')
  })

  it('needs the cookie, which only its owner can read and which goes when it stops', async () => {
    const { rpcUrl, cookie, cookieFile, authorization, stop } = await serve()
    const status = async (headers) =>
      (await send(rpcUrl, { method: 'POST', headers, body: '{"method":"uptime"}' })).status
    for (const wrong of ['', '__cookie__:', `${cookie}0`, cookie.replace(/.$/, 'x')])
      expect(await status({ authorization: `Basic ${btoa(wrong)}` })).toBe(401)
    expect(await status({})).toBe(401)
    expect(await status({ authorization })).toBe(200)
    expect((await send(rpcUrl, { headers: { authorization } })).status).toBe(405)
    if (process.platform !== 'win32') expect(statSync(cookieFile).mode & 0o777).toBe(0o600)
    await stop()
    expect(existsSync(cookieFile)).toBe(false)
  })

  it('answers 1.0 with HTTP statuses, and 2.0 without', async () => {
    const { post } = await serve()
    const jsonrpc = '2.0'
    for (const [request, ...expected] of [
      [{ id: 1, method: 'getblockcount' }, 200, { result: 0, error: null, id: 1 }],
      [{ id: 1, method: 'nothing' }, 404, { result: null, error: error(-32601), id: 1 }],
      [{ id: 1, method: 'getblockhash', params: [9] }, 500, { result: null, error: error(-8), id: 1 }],
      [{ id: 1 }, 400, { result: null, error: error(-32600), id: 1 }],
      ['{', 500, { result: null, error: error(-32700), id: null }],
      [{ jsonrpc, id: 'a', method: 'getblockcount' }, 200, { jsonrpc, result: 0, id: 'a' }],
      [{ jsonrpc, id: null, method: 'constructor' }, 200, { jsonrpc, error: error(-32601), id: null }],
      [{ jsonrpc, method: 'nothing' }, 204, ''],
      [[{ jsonrpc, method: 'uptime' }], 204, ''],
      [[], 200, []]
    ])
      expect(await answer(post(request))).toEqual(expected)
    expect((await post('{}', '/elsewhere')).status).toBe(404)
  })

  it('runs a batch in order, past its failures', async () => {
    const { post } = await serve()
    const [, replies] = await answer(
      post([
        { jsonrpc: '2.0', method: 'generatetoaddress', params: [2, ADDRESS] },
        7,
        { id: 1, method: 'getblockhash', params: ['1'] },
        { jsonrpc: '2.0', id: 2, method: 'getblockcount' }
      ])
    )
    expect(replies).toMatchObject([{ error: { code: -32600 } }, { id: 1, error: { code: -3 } }, { id: 2, result: 2 }])
  })

  it('takes named arguments, and refuses by name what it does not take', async () => {
    const { post, rpc } = await serve()
    const call = async (method, params) => (await answer(post({ method, params })))[1]
    const hex = await rpc('getblock', GENESIS, 0)
    expect((await call('getblock', { verbosity: 0, blockhash: GENESIS })).result).toBe(hex)
    expect((await call('getblock', { args: [GENESIS.toUpperCase()], verbose: false })).result).toBe(hex)
    for (const [method, params, message] of [
      ['getblock', { hash: GENESIS }, 'Unknown named parameter hash'],
      ['getblock', { args: [GENESIS], blockhash: GENESIS }, 'blockhash specified twice'],
      ['getblock', { blockhash: GENESIS, verbose: 1, verbosity: 1 }, 'specified multiple times'],
      ['getblock', [], 'getblock "blockhash" ( verbosity )'],
      ['gettxoutsetinfo', ['muhash'], "(not 'muhash')"],
      ['gettxoutsetinfo', { hash_or_height: 0 }, 'hash_or_height is not supported']
    ])
      expect((await call(method, params)).error.message).toContain(message)
  })

  it('prints amounts with eight decimals, and gives an id back as it was written', async () => {
    const { post, rpc } = await serve()
    await rpc('generatetoaddress', 1, ADDRESS)
    const { text } = await post('{"id":18446744073709551615,"method":"gettxoutsetinfo"}')
    expect(text).toMatch(/"total_amount":50\.00000000,.*"id":18446744073709551615}/)
  })

  it('takes the largest block, and refuses a body past the limit before it arrives', async () => {
    const { rpc, rpcUrl, authorization } = await serve()
    expect(await rpc('submitblock', mine(genesis()).block.toHex() + '00'.repeat(4_100_000))).toBe(null)
    const headers = { authorization, 'content-length': MAX_RPC_BODY + 1 }
    expect((await send(rpcUrl, { method: 'POST', headers })).status).toBe(413)
  })

  it('says when its port is taken', async () => {
    await expect(serve({ rpcport: (await serve()).port })).rejects.toThrow('another program is using it')
  })

  it('works with the bitcoin-core client', async () => {
    const { rpcUrl, cookie } = await serve()
    const [username, password] = cookie.split(':')
    const client = new Client({ host: rpcUrl, username, password, version: '0.31.0' })
    const [hash] = await client.generateToAddress(1, ADDRESS)
    expect((await client.getBlock(hash, 2)).tx[0].vout[0].value).toBe(50)
    expect(await client.getBlockHash({ height: 1 })).toBe(hash)
    const batch = await client.command([{ method: 'getblockcount' }, { method: 'getblockhash', parameters: [5] }])
    expect(batch).toMatchObject([1, { code: -8 }])
    await expect(client.getBlock('00'.repeat(32))).rejects.toMatchObject({ code: -5, message: 'Block not found' })
    await expect(new Client({ host: rpcUrl, username, password: 'no' }).getBlockCount()).rejects.toMatchObject({
      code: 401
    })
  })
})

describe('the console', () => {
  async function openConsole() {
    const { node } = await serve()
    return (line) => runConsoleLine(line, { node, signal: new AbortController().signal })
  }

  it('reads words, quotes, JSON and names', async () => {
    const run = await openConsole()
    for (const line of [' getblockhash  0 ', 'getblockhash "0"', 'getblockhash height=0'])
      expect(await run(line)).toEqual({ ok: true, output: GENESIS, history: line.trim() })
    for (const list of ['["raw(51)", {"desc": "raw(52)"}]', `'["raw(51)"]'`, '"[\\"raw(51)\\"]"'])
      expect((await run(`scantxoutset start ${list}`)).output).toContain('"total_amount": 0.00000000')
    expect(await run('getblockhash 5')).toMatchObject({ ok: false, output: 'Block height out of range (code -8)' })
    expect(await run(`submitblock ${mine(genesis()).block.toHex()}${'00'.repeat(1_000_000)}`)).toMatchObject({
      ok: true,
      output: ''
    })
    expect((await run('getblockhash "0')).output).toContain('A quote is not closed')
  })

  it('keeps secrets out of the history', async () => {
    const run = await openConsole()
    const wif = 'cVpF924EspNh8KjYsfhgY96mmxvT6DgdWiTYMtMjuM74hJaU5psW'
    for (const line of [
      'walletpassphrase hunter2 60',
      'walletpassphrase timeout=60 passphrase="hunter2',
      'walletpasphrase hunter2 60',
      'hunter2',
      'hunter2 and the other words',
      `getdescriptorinfo wpkh(${wif})`
    ])
      expect(JSON.stringify(await run(line))).not.toMatch(new RegExp(`hunter2|${wif}`))
  })
})

describe('docs/rpc.md', () => {
  it('has examples that run', () => runShellExamples('rpc.md'))

  it('names every method, each of which has help for itself and its arguments', () => {
    for (const { name, help, params = {} } of allMethods().values()) {
      expect(readManual('rpc.md')).toContain(`\`${name}\``)
      for (const text of [help, ...Object.values(params).map((param) => param.help)]) expect(text, name).toMatch(/\w/)
    }
  })
})
