import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { ROOT } from '../support/shared.ts'
import { openDesktop } from './electron/launch.ts'
import { isPrevented } from './electron/strict.ts'

describe('the desktop shell confines its page', () => {
  it('in a sandbox, served from its own scheme under a strict policy', async () => {
    const { seen, window } = await openDesktop()
    expect(window.options.webPreferences).toEqual({
      preload: expect.stringMatching(/index\.cjs$/),
      contextIsolation: true,
      sandbox: true,
      nodeIntegration: false,
      spellcheck: false,
      devTools: false
    })
    expect(seen.spellChecker).toBe(false)
    expect(seen.schemes).toEqual([{ scheme: 'bowline', privileges: { standard: true, secure: true } }])
    expect(window.state.url).toBe('bowline://app/')

    const page = await seen.serve({ url: window.state.url })
    const policy = page.headers.get('content-security-policy')
    expect(policy).toMatch(/^default-src 'none'; script-src 'self';.* connect-src 'none';/)
    expect(policy).not.toMatch(/unsafe|\*/)
    const [, script] = /<script[^>]* src="([^"]+)"/.exec(await page.text())
    const served = await seen.serve({ url: new URL(script, window.state.url).href })
    expect(served.headers.get('content-type')).toMatch(/^text\/javascript/)
    for (const url of ['bowline://other/', 'bowline://app/../main/desktop.js', 'bowline://app/..%2f..%2fpackage.json'])
      expect((await seen.serve({ url })).status).toBe(404)
  })

  it('with no navigation, new window, permission or network request', async () => {
    const { seen, window } = await openDesktop()
    for (const url of ['https://example.invalid/', 'file:///tmp/dropped.html', 'bitcoin:x'])
      expect(isPrevented(window.webContents, 'will-navigate', { url })).toBe(true)
    expect(isPrevented(window.webContents, 'will-navigate', { url: window.state.url })).toBe(false)
    expect(isPrevented(window.webContents, 'will-redirect')).toBe(true)
    expect(isPrevented(window.webContents, 'will-attach-webview')).toBe(true)
    expect(window.state.openWindow({ url: window.state.url })).toEqual({ action: 'deny' })

    for (const permission of ['media', 'notifications', 'clipboard-read', 'openExternal']) {
      expect(seen.checkPermission(window.webContents, permission)).toBe(false)
      expect(await new Promise((grant) => seen.requestPermission(window.webContents, permission, grant))).toBe(false)
    }
    const cancels = async (url) => (await new Promise((decide) => seen.filterRequest({ url }, decide))).cancel
    for (const url of ['https://example.invalid/', 'ws://127.0.0.1:1/', 'file:///tmp/x'])
      expect(await cancels(url)).toBe(true)
    expect(await cancels('bowline://app/assets/x.js')).toBe(false)
  })

  it('to a bridge that passes only text, from only that page, with errors as values', async () => {
    const { electron, window, page, client } = await openDesktop()
    expect(Object.keys(page)).toEqual(['bowline'])
    expect(Object.keys(page.bowline)).toEqual(['send', 'listen'])
    const heard = []
    page.bowline.listen((...args) => heard.push(args))

    const frames = [
      null,
      { url: 'https://app/', parent: null },
      { url: 'bowline://other/', parent: null },
      { url: 'other://app/', parent: null },
      { url: '', parent: null },
      { url: 'bowline://app/', parent: {} }
    ]
    for (const senderFrame of frames)
      electron.ipcMain.emit('bowline', { sender: window.webContents, senderFrame }, '{"id":1,"call":"app.state"}')
    for (const junk of [undefined, 7, { id: 1, call: 'app.state' }, '{', 'null']) page.bowline.send(junk)

    expect(await client.call('app.state')).toEqual({ phase: 'first-start' })
    expect(heard.every((args) => args.length === 1 && typeof args[0] === 'string')).toBe(true)
    expect(heard.map(([text]) => JSON.parse(text).id)).not.toContain(1)
    await expect(client.call('desktop.copy', { text: 5 })).rejects.toMatchObject({ code: 'bad-params' })
    await expect(client.call('practice.mine', { blocks: 1 })).rejects.toMatchObject({ code: 'not-running' })
  })
})

describe('the built main process', () => {
  const folder = join(ROOT, 'out/main')
  const filesWith = (pattern) =>
    readdirSync(folder, { recursive: true }).filter(
      (name) => name.endsWith('.js') && pattern.test(readFileSync(join(folder, name), 'utf8'))
    )

  it('loads Electron from the desktop entry alone', () => {
    expect(filesWith(/(from |import\(|require\()"electron"/)).toEqual(['desktop.js'])
  })

  it('bundles no native addon, and relies on neither safeStorage nor app.commandLine', () => {
    expect(filesWith(/PREBUILDS_ONLY|safeStorage|\.commandLine\./)).toEqual([])
  })
})
