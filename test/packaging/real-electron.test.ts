import { _electron } from 'playwright-core'
import { expect, it, onTestFinished } from 'vitest'
import { installedElectron } from '../../src/main/hosts/cli/electron-binary.ts'
import { PATIENTLY } from '../hosts/support.ts'
import { describeWhen, ROOT } from '../support/shared.ts'
import { temporaryFolder } from '../support/temporary.ts'

const executablePath = installedElectron()
const hasDisplay = process.platform !== 'linux' || process.env.DISPLAY || process.env.WAYLAND_DISPLAY
const why = executablePath ? 'there is no display: use xvfb-run' : 'its binary is absent: run "npx install-electron"'
if (!executablePath || !hasDisplay) console.warn(`The smoke test in real Electron was skipped, because ${why}.`)

/** Runs in the page, through the bridge alone. */
function callEngine([call, params]) {
  const id = Math.random()
  return new Promise((resolve) => {
    window.bowline.listen((text) => JSON.parse(text).id === id && resolve(JSON.parse(text)))
    window.bowline.send(JSON.stringify({ id, call, params }))
  })
}

async function smokeTest() {
  const args = [ROOT, '--practice', `--datadir=${temporaryFolder()}`]
  const app = await _electron.launch({ executablePath, args })
  onTestFinished(() => app.close())
  const page = await app.firstWindow()
  const errors = []
  page.on('pageerror', (error) => errors.push(error.message))
  await page.getByText('Practice').first().waitFor()
  expect(page.url()).toMatch(/^bowline:\/\/app\//)
  expect(await page.evaluate(() => [typeof require, typeof process])).toEqual(['undefined', 'undefined'])

  const call = async (name, params) => (await page.evaluate(callEngine, [name, params])).result
  await expect
    .poll(() => call('app.state'), PATIENTLY)
    .toMatchObject({ signatureBackend: expect.stringContaining('native') })
  const { address } = await call('practice.address')
  expect(await call('practice.pay', { address, amount: 100_000 })).toHaveProperty('txid')
  expect((await call('practice.mine', { blocks: 1 })).height).toBeGreaterThan(100)
  // BIP324 must work without the ciphers that BoringSSL lacks.
  expect((await call('app.console', { line: 'getpeerinfo' })).output).toContain('"v2"')
  expect(errors).toEqual([])
}

describeWhen(executablePath && hasDisplay, 'in real Electron', why, () => it('Practice runs', smokeTest), {
  requiredInCi: false
})
