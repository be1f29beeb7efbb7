// Runs the built main and preload bundles, unchanged, with the stand-in where Electron would be.
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { expect, onTestFinished } from 'vitest'
import { Client } from '../../../src/shared/client.ts'
import { ROOT } from '../../support/shared.ts'
import { temporaryFolder } from '../../support/temporary.ts'
import { PATIENTLY } from '../support.ts'
import { createStandIn } from './stand-in.ts'
import { strict } from './strict.ts'

/** A copy for each launch, since a module runs only once. */
function copyOfBuild() {
  const folder = temporaryFolder()
  for (const part of ['out/main', 'out/preload', 'out/renderer', 'resources', 'package.json'])
    cpSync(join(ROOT, part), join(folder, part), { recursive: true })
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'), 'junction')
  return folder
}

function provideElectron(appFolder, electron) {
  const folder = join(appFolder, 'out', 'node_modules', 'electron')
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'package.json'), '{ "type": "module", "exports": "./index.js" }')
  writeFileSync(join(folder, 'index.js'), `export const { ${Object.keys(electron)} } = globalThis.electronStandIn`)
  globalThis.electronStandIn = electron
}

function pretend(name, value) {
  const before = Object.getOwnPropertyDescriptor(process, name) ?? { value: undefined }
  Object.defineProperty(process, name, { value, configurable: true })
  onTestFinished(() => void Object.defineProperty(process, name, before))
}

/** As in the sandbox: CommonJS, with no Buffer and no module but `electron`. Gives what the page gets. */
function runPreload({ options, state, webContents, toPage }, ipcMain) {
  const page = {}
  const send = (channel, ...args) =>
    ipcMain.emit(
      channel,
      { sender: webContents, senderFrame: { url: state.url, parent: null } },
      ...structuredClone(args)
    )
  const renderer = {
    contextBridge: strict('contextBridge', { exposeInMainWorld: (name, api) => (page[name] = api) }),
    ipcRenderer: strict('ipcRenderer', { send, on: toPage.on })
  }
  runInNewContext(readFileSync(options.webPreferences.preload, 'utf8'), {
    require: (name) => (expect(name).toBe('electron'), renderer)
  })
  return page
}

/** Starts the main process up to `ready`. `open()` goes on from there. */
export function startDesktop({
  args = [],
  datadir = temporaryFolder(),
  platform = 'linux',
  appFolder,
  ...machine
} = {}) {
  appFolder ??= copyOfBuild()
  const { electron, seen, makeReady } = createStandIn(machine)
  const fromCheckout = machine.isPackaged === false
  provideElectron(appFolder, electron)
  pretend('platform', platform)
  pretend('defaultApp', fromCheckout)
  pretend('argv', ['electron', ...(fromCheckout ? [appFolder] : []), `--datadir=${datadir}`, ...args])

  // `require` refuses a top-level await, which in Electron would hold up `ready`.
  const require = createRequire(join(appFolder, 'package.json'))
  require(join(appFolder, require('./package.json').main))

  const exited = () => expect.poll(() => seen.exitCode, PATIENTLY).toBeDefined()
  async function quit() {
    if (seen.exitCode === undefined) electron.app.quit()
    await exited()
  }
  onTestFinished(quit)

  async function open() {
    makeReady()
    await expect.poll(() => seen.windows[0]?.state.isVisible ?? seen.errorBoxes[0], PATIENTLY).toBe(true)
    const [window] = seen.windows
    const page = runPreload(window, electron.ipcMain)
    const client = new Client(page.bowline)
    window.native.once('closed', () => client.close())
    return { electron, seen, datadir, window, page, client, exited, quit }
  }
  return { electron, seen, datadir, open, exited }
}

export const openDesktop = (options) => startDesktop(options).open()
