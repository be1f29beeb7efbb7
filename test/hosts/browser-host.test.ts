import { once } from 'node:events'
import { request } from 'node:http'
import { connect } from 'node:net'
import { describe, expect, it } from 'vitest'
import { openSocket, startApp } from './support.ts'

async function get(url, { path = new URL(url).pathname, ...options } = {}) {
  const [response] = await once(request(url, { path, agent: false, ...options }).end(), 'response')
  return { status: response.statusCode, headers: response.headers, body: (await response.toArray()).join('') }
}

const opens = (socket) =>
  once(socket, 'open').then(
    () => true,
    () => false
  )

describe('the browser host', () => {
  it('serves the page on 127.0.0.1 alone, under a policy that allows only its own socket', async () => {
    const { url } = await startApp()
    const { host, port } = new URL(url)
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[\w-]{43}\/$/)
    await expect(once(connect(port, '127.0.0.2'), 'connect')).rejects.toThrow()

    const page = await get(url)
    expect(page.headers['content-security-policy']).toContain(`connect-src ws://${host};`)
    expect(page.headers).toMatchObject({ 'referrer-policy': 'no-referrer', 'cache-control': 'no-store' })
    const [, script] = /<script[^>]* src="([^"]+)"/.exec(page.body)
    expect((await get(new URL(script, url).href)).status).toBe(200)
    for (const path of ['../main/cli.js', '..%2f..%2fpackage.json', 'missing'])
      expect((await get(url, { path: new URL(url).pathname + path })).status).toBe(404)
    expect((await get(url, { method: 'POST' })).status).toBe(405)
  })

  it("refuses a request without this launch's token, or with another Host or Origin", async () => {
    const [{ url }, other] = await Promise.all([startApp(), startApp()])
    const { origin, port } = new URL(url)
    const wrongToken = origin + new URL(other.url).pathname
    for (const address of [`${origin}/`, `${origin}/index.html`, wrongToken])
      expect((await get(address)).status).toBe(403)
    for (const headers of [{ host: `rebound.invalid:${port}` }, { host: '127.0.0.1' }, { origin: 'null' }])
      expect((await get(url, { headers })).status).toBe(403)
    expect((await get(url, { headers: { host: `localhost:${port}` } })).status).toBe(200)

    expect(await opens(openSocket(url))).toBe(true)
    expect(await opens(openSocket(wrongToken))).toBe(false)
    expect(await opens(openSocket(url, {}))).toBe(false)
    expect(await opens(openSocket(url, { origin: new URL(other.url).origin }))).toBe(false)
    const rebound = `rebound.invalid:${port}`
    expect(await opens(openSocket(url, { origin: `http://${rebound}`, headers: { host: rebound } }))).toBe(false)
  })

  it('answers a bad call with a code, and a bad message by closing only that socket', async () => {
    const { url, client, stop } = await startApp()
    for (const [call, params, code] of [
      ['constructor', {}, 'unknown-call'],
      ['app.changeSettings', { unit: 'dollars' }, 'bad-params'],
      ['app.changeSettings', { colour: 'red' }, 'bad-params'],
      ['app.console', undefined, 'bad-params'],
      ['app.console', { line: 'help' }, 'not-running']
    ])
      await expect(client.call(call, params)).rejects.toMatchObject({ code, message: expect.any(String) })

    const socket = openSocket(url)
    await opens(socket)
    socket.send(`{"id":1,"call":"app.state","params":${'['.repeat(100_000)}${']'.repeat(100_000)}}`)
    expect(JSON.parse((await once(socket, 'message'))[0]).error.code).toBe('bad-params')
    socket.send('not JSON')
    await once(socket, 'close')
    expect(await client.call('app.state')).toEqual({ phase: 'first-start' })

    const lost = new Promise((resolve) => client.on('app.state', resolve))
    expect((await stop()).code).toBe(0)
    expect(await lost).toMatchObject({ phase: 'failed', error: { code: 'disconnected' } })
    await expect(client.call('app.state')).rejects.toMatchObject({ code: 'disconnected' })
  })
})
