import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { MenuCommand } from '../../src/shared/contract/desktop.ts'
import { connect } from '../../src/shared/platform.ts'
import { temporaryFolder } from '../support/temporary.ts'
import { openDesktop, startDesktop } from './electron/launch.ts'
import { isPrevented } from './electron/strict.ts'
import { askConsole, coreLikeFolder, listFiles, PATIENTLY, settledState } from './support.ts'

const LINK = 'bitcoin:bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080?amount=0.1'
const REGTEST = ['--regtest', '--connect=0']

const itemsOf = (menu) => menu.flatMap((item) => [item, ...itemsOf(item.submenu ?? [])])

function platformOf(page) {
  globalThis.bowline = page.bowline
  const platform = connect()
  delete globalThis.bowline
  return platform
}

describe('the desktop app starts', () => {
  it('once for each data folder, keeping the case and accents of its name', async () => {
    const datadir = join(temporaryFolder(), 'Mes Données')
    const { seen, exited } = startDesktop({ datadir, anotherInstanceRuns: true })
    await exited()
    expect(seen).toMatchObject({ lockedIn: join(datadir, 'window'), windows: [], exitCode: 0 })
  })

  it("not at all with an unknown option or in Core's folder, and says why", async () => {
    const datadir = coreLikeFolder()
    const before = listFiles(datadir)
    for (const [launch, cause] of [
      [{ args: ['--prnue=550'] }, 'Unknown option --prnue'],
      [{ datadir }, 'Bitcoin Core']
    ]) {
      const { seen, exited } = startDesktop(launch)
      await exited()
      expect(seen).toMatchObject({ exitCode: 1, errorBoxes: [expect.stringContaining(cause)] })
    }
    expect(listFiles(datadir)).toEqual(before)
  })

  it('where it last was, unless that display has gone', async () => {
    const bounds = { x: 1500, y: 40, width: 1400, height: 900 }
    const first = await openDesktop({ isPackaged: false, args: ['--no-sandbox', '--', '--debug=1'] })
    Object.assign(first.window.state, { bounds, isMaximized: true })
    await first.quit()

    const second = await openDesktop({ datadir: first.datadir })
    expect(second.window.state).toMatchObject({ bounds, isMaximized: true })
    await second.quit()

    const third = await openDesktop({ datadir: first.datadir, workArea: { x: 0, y: 0, width: 1280, height: 720 } })
    expect(third.window.options).toMatchObject({ width: 1280, height: 720, minWidth: 900, minHeight: 600 })
    expect(third.window.options.x).toBeUndefined()
  })
})

describe('the desktop app quits only after the node has saved', () => {
  it.each([
    ['the menu', 'darwin', ({ electron }) => electron.app.quit()],
    ['closing the window', 'linux', ({ window }) => window.close()],
    ['a Windows log-off', 'win32', ({ window }) => expect(isPrevented(window.native, 'query-session-end')).toBe(true)],
    ['a shutdown', 'linux', ({ electron }) => expect(isPrevented(electron.powerMonitor, 'shutdown')).toBe(true)]
  ])('by %s', async (_, platform, leave) => {
    const desktop = await openDesktop({ platform, args: [...REGTEST, '--server', '--rpcport=0'] })
    const { folder } = await settledState(desktop.client)
    const phases = []
    desktop.client.on('app.state', ({ phase }) => phases.push(phase))
    leave(desktop)
    desktop.electron.app.quit()
    expect(desktop.seen.exitCode).toBeUndefined()
    expect(existsSync(join(folder, '.cookie'))).toBe(true)

    await desktop.exited()
    expect(phases[0]).toBe('stopping')
    expect(desktop.seen.errorBoxes).toEqual([])
    expect(readFileSync(join(folder, 'bowline.log'), 'utf8')).toMatch(/Stopped\n$/)
  })
})

it('the desktop app asks before it quits with a payment that no peer has fetched', async () => {
  const { electron, seen, client, exited } = await openDesktop({ args: REGTEST })
  await settledState(client)
  const rpc = async (line) => (await client.call('app.console', { line })).output
  await rpc('createwallet me')
  const address = await rpc('getnewaddress')
  await rpc(`generatetoaddress 101 ${address}`)
  await rpc(`sendtoaddress ${address} 1 fee_rate=2`)

  electron.app.quit()
  await expect.poll(() => seen.messages, PATIENTLY).toEqual(['A payment is not sent yet'])
  expect(await client.call('app.state')).toMatchObject({ phase: 'running' })
  seen.pressed = 1
  electron.app.quit()
  await exited()
})

describe('a bitcoin: link reaches the page once', () => {
  const linksOf = ({ page }) => {
    const links = []
    platformOf(page).onLink((link) => links.push(link))
    return () => links
  }

  it('on macOS, even from before ready', async () => {
    const starting = startDesktop({ platform: 'darwin' })
    expect(isPrevented(starting.electron.app, 'open-url', {}, LINK)).toBe(true)
    const desktop = await starting.open()
    await expect.poll(linksOf(desktop), PATIENTLY).toEqual([LINK])
    expect(await desktop.client.call('desktop.takeLink')).toBeNull()
  })

  it('on Windows, from the arguments of either instance, and brings no options with it', async () => {
    const desktop = await openDesktop({ platform: 'win32', args: ['--', LINK, '--practice'] })
    const links = linksOf(desktop)
    await expect.poll(links, PATIENTLY).toEqual([LINK])
    expect(desktop.seen.protocolClients).toEqual([['bitcoin', process.execPath, ['--']]])
    expect(await desktop.client.call('app.state')).toEqual({ phase: 'first-start' })

    Object.assign(desktop.window.state, { isMinimized: true, isVisible: false })
    desktop.electron.app.emit('second-instance', {}, ['bowline.exe', '--flag', LINK.toUpperCase()])
    await expect.poll(links, PATIENTLY).toEqual([LINK, LINK.toUpperCase()])
    expect(desktop.window.state).toMatchObject({ isMinimized: false, isVisible: true })
  })
})

describe('the desktop app has', () => {
  it.each(['linux', 'darwin'])('menus on %s, with every command on a shortcut of its own', async (platform) => {
    const { seen, client, window } = await openDesktop({ platform })
    const commands = []
    client.on('desktop.command', (command) => commands.push(command))
    const items = itemsOf(seen.menu)
    for (const { click } of items) click?.()
    expect(commands.sort()).toEqual([...MenuCommand.options].sort())
    expect(new Set(items.filter(({ click }) => click).map(({ accelerator }) => accelerator)).size).toBe(commands.length)
    const roles = items.map(({ role }) => role)
    expect(roles).toEqual(expect.arrayContaining(['editMenu', 'quit', 'about']))
    expect(roles).not.toContain('toggleDevTools')

    window.webContents.emit('context-menu', {}, { isEditable: true })
    expect(seen.popup).toContainEqual({ role: 'paste' })
  })

  it('a tray to close to, and follows the theme setting', async () => {
    const { electron, seen, client, window } = await openDesktop()
    await client.call('app.changeSettings', { closeToTray: true, theme: 'dark' })
    expect(electron.nativeTheme.themeSource).toBe('dark')
    window.close()
    expect(window.state).toMatchObject({ isVisible: false, isDestroyed: false })
    seen.tray.native.emit('click')
    expect(window.state.isVisible).toBe(true)
    expect(seen.tray.menu).toContainEqual({ role: 'quit' })
    expect(await client.call('app.state')).toEqual({ phase: 'first-start' })
  })

  it('native dialogs that keep files byte for byte, and the clipboard', async () => {
    const { seen, page } = await openDesktop()
    const platform = platformOf(page)
    const bytes = Uint8Array.from({ length: 256 }, (_, index) => index)
    expect(await platform.saveFile('../payment.psbt', bytes)).toBe(false)
    expect(seen.dialogs[0].defaultPath).toBe('payment.psbt')
    expect(await platform.openFile('Open')).toBeNull()

    seen.picked = join(temporaryFolder(), 'reçu 1.psbt')
    expect(await platform.saveFile('payment.psbt', bytes)).toBe(true)
    expect(statSync(seen.picked).mode & 0o077).toBe(0)
    expect(await platform.openFile('Open')).toEqual({ name: 'reçu 1.psbt', bytes })
    expect(await platform.choosePath('Choose', 'folder')).toBe(seen.picked)
    writeFileSync(seen.picked, Buffer.alloc(64 * 2 ** 20 + 1))
    await expect(platform.openFile('Open')).rejects.toThrow('reçu 1.psbt is larger than 64 MiB.')

    await platform.copy('an address')
    expect(seen.clipboard).toBe('an address')
  })

  it('a page that is reloaded after a crash, but not in a loop', async () => {
    const { window } = await openDesktop()
    for (let crash = 0; crash < 3; crash++) window.webContents.emit('render-process-gone')
    expect(window.state.loads).toBe(2)
  })

  it('notifications of payments, which hide what the window hides, and new connections after sleep', async () => {
    const { electron, seen, client } = await openDesktop({ args: ['--practice'] })
    await settledState(client)
    await askConsole(client, 'createwallet savings')
    const address = await askConsole(client, 'getnewaddress')
    const bodies = () => seen.notifications.map(({ options }) => options.body)

    await client.call('practice.pay', { address, amount: 250_000 })
    await expect.poll(bodies, PATIENTLY).toEqual([expect.stringContaining('0.00250000 BTC')])
    await client.call('app.changeSettings', { hideAmounts: true })
    await client.call('practice.pay', { address, amount: 250_000 })
    await expect.poll(() => bodies()[1], PATIENTLY).toMatch(/^A payment\D*$/)
    expect(seen.notifications[0].options.title).toBe('Payment to savings')

    const peerId = async () => JSON.parse(await askConsole(client, 'getpeerinfo'))[0]?.id
    const before = await peerId()
    electron.powerMonitor.emit('resume')
    await expect.poll(async () => (await peerId()) ?? before, PATIENTLY).toBeGreaterThan(before)
  })
})
