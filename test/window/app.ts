// The real program, and a real browser on its page. It needs no test runner, so the benchmark and scripts use it too.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { WebSocket } from 'ws'
import { socketClient } from '../../src/shared/client.ts'
import { closeAfterTest } from '../support/cleanup.ts'

const BOWLINE = join(import.meta.dirname, '../../bin/bowline.js')
const PATIENCE_MS = 60_000

export const OFFLINE = ['--regtest', '--connect=0']
export const SMALL = { width: 900, height: 600 }
export const LARGE = { width: 1440, height: 900 }

export async function until(what, check) {
  for (const deadline = Date.now() + PATIENCE_MS; !(await check()); await sleep(25))
    if (Date.now() > deadline) throw new Error(`Gave up waiting until ${what}`)
}

/** `bowline --browser`. Without `datadir` it gets a new folder, which `close` removes. */
export async function launchApp(args, datadir) {
  const folder = datadir ?? mkdtempSync(join(tmpdir(), 'bowline-window-'))
  const child = spawn(process.execPath, [BOWLINE, '--browser', `--datadir=${folder}`, ...args])
  const exited = once(child, 'exit')
  const problems = []
  child.stderr.on('data', (text) => problems.push(`engine: ${text}`))
  const stop = () => (child.kill('SIGTERM'), exited)
  const close = () => stop().then(() => datadir || rmSync(folder, { recursive: true, force: true }))
  closeAfterTest(close)

  const [line] = await Promise.race([once(createInterface(child.stdout), 'line'), exited])
  const url = /http\S+/.exec(line)?.[0]
  if (!url) throw new Error(`Bowline did not start: ${problems.join('')}`)
  const client = socketClient(new WebSocket(`${url.replace('http', 'ws')}socket`, { origin: new URL(url).origin }))
  await until('the node has started', async () => (await client.call('app.state')).phase !== 'starting')

  async function rpc(...words) {
    const { ok, output } = await client.call('app.console', { line: words.join(' ') })
    if (!ok) throw new Error(`${words[0]}: ${output}`)
    return /^[[{]/.test(output) ? JSON.parse(output) : output.trim()
  }
  return { url, folder, client, rpc, problems, stop, close }
}

/** Console errors, exceptions and any request that leaves the app's own address go into `app.problems`. */
export async function openPage(browser, app, options = {}) {
  const context = await browser.newContext({ viewport: SMALL, locale: 'en-GB', timezoneId: 'UTC', ...options })
  closeAfterTest(() => context.close())
  context.setDefaultTimeout(PATIENCE_MS)
  const page = await context.newPage()
  page.on('console', (message) => message.type() === 'error' && app.problems.push(`console: ${message.text()}`))
  page.on('pageerror', (error) => app.problems.push(`page: ${error.stack}`))
  page.on('request', (request) => {
    if (!request.url().startsWith(app.url) && !/^(data|blob):/.test(request.url()))
      app.problems.push(`request: ${request.url()}`)
  })
  await page.goto(app.url)
  return page
}
