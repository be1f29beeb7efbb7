import { readFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { startEngine } from '../../src/main/api/serve.ts'
import { closeAfterTest } from '../support/cleanup.ts'
import { temporaryFolder } from '../support/temporary.ts'

/** Unlike `fetch`, it sends any header. */
export function send(url, { method = 'GET', headers = {}, body = undefined } = {}) {
  return new Promise((resolve, reject) => {
    const call = request(url, { method, headers, agent: false }, async (response) =>
      resolve({ status: response.statusCode, headers: response.headers, text: await text(response) })
    )
    call.on('error', reject).end(body)
  })
}

/** A regtest node with no peers, serving JSON-RPC until the test ends. */
export async function serve(options = {}, hooks = {}) {
  const chain = options.chainspec ? undefined : 'regtest'
  const confined = { chain, connect: ['0'], listen: false, par: 1, server: true, rpcport: 0, chainapiport: 0 }
  const engine = await startEngine({ ...confined, datadir: options.datadir ?? temporaryFolder(), ...options }, hooks)
  closeAfterTest(engine.stop)
  const cookieFile = join(engine.node.directory, '.cookie')
  const cookie = readFileSync(cookieFile, 'utf8')
  const authorization = `Basic ${btoa(cookie)}`

  const post = (body, path = '/') =>
    send(engine.rpcUrl + path, {
      method: 'POST',
      headers: { authorization },
      body: typeof body === 'string' ? body : JSON.stringify(body)
    })

  async function rpc(method, ...params) {
    const { result, error } = JSON.parse((await post({ jsonrpc: '2.0', id: 0, method, params })).text)
    if (error) throw Object.assign(new Error(error.message), { code: error.code })
    return result
  }

  const port = Number(new URL(engine.rpcUrl).port)
  return { ...engine, chain: engine.node.chain, port, cookie, cookieFile, authorization, post, rpc }
}
