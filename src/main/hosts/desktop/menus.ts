import { app, Menu, Tray, type MenuItemConstructorOptions as Item } from 'electron'
import type { MenuCommand } from '../../../shared/contract/desktop.ts'
import type { MainWindow } from './main-window.ts'
import { image } from './resources.ts'

const SEPARATOR: Item = { type: 'separator' }

function commandItems(window: MainWindow): (label: string, command: MenuCommand, key?: string) => Item {
  return (label, command, key) => ({
    label,
    accelerator: key && `CmdOrCtrl+${key}`,
    click() {
      if (command !== 'lock-wallets') window.show()
      window.tell('desktop.command', command)
    }
  })
}

export function setApplicationMenu(window: MainWindow): void {
  const item = commandItems(window)
  const settings = item('Settings…', 'settings', ',')
  const isMac = process.platform === 'darwin'
  const macMenu: Item = {
    label: app.name,
    submenu: [
      { role: 'about' },
      SEPARATOR,
      settings,
      SEPARATOR,
      { role: 'hide' },
      { role: 'hideOthers' },
      SEPARATOR,
      { role: 'quit' }
    ]
  }
  const template: Item[] = [
    ...(isMac ? [macMenu] : []),
    {
      label: '&File',
      submenu: [
        item('New Wallet…', 'new-wallet', 'N'),
        item('Send…', 'send', 'Shift+S'),
        item('Receive…', 'receive', 'Shift+R'),
        item('Lock Wallets', 'lock-wallets', 'L'),
        SEPARATOR,
        ...(isMac ? [{ role: 'close' } as Item] : [settings, { role: 'quit', accelerator: 'Ctrl+Q' } as Item])
      ]
    },
    // macOS has no copy and paste without it.
    { role: 'editMenu' },
    {
      label: '&View',
      submenu: [
        item('Overview', 'overview', '1'),
        item('Wallet', 'wallet', '2'),
        item('Chain', 'chain', '3'),
        item('Mempool', 'mempool', '4'),
        item('Peers', 'peers', '5'),
        SEPARATOR,
        item('Search the Chain…', 'search', 'K'),
        item('Hide or Show Amounts', 'toggle-amounts', 'Shift+H'),
        SEPARATOR,
        { role: 'zoomIn' },
        { role: 'zoomOut' },
        { role: 'resetZoom' },
        { role: 'togglefullscreen' },
        { role: 'reload' },
        ...(app.isPackaged ? [] : [{ role: 'toggleDevTools' } as Item])
      ]
    },
    { role: 'windowMenu' },
    {
      role: 'help',
      submenu: [
        item('Log', 'log', 'Shift+L'),
        item('RPC Console', 'console', 'T'),
        ...(isMac ? [] : [{ role: 'about' } as Item])
      ]
    }
  ]
  app.setAboutPanelOptions({ applicationName: 'Bowline', applicationVersion: app.getVersion() })
  Menu.setApplicationMenu(Menu.buildFromTemplate(template))
}

/** Keep the result: a tray that is collected disappears. */
export function createTray(window: MainWindow): Tray {
  const item = commandItems(window)
  const tray = new Tray(image('tray.png'))
  tray.setToolTip('Bowline')
  tray.setContextMenu(
    Menu.buildFromTemplate([
      { label: 'Show Bowline', click: () => window.show() },
      item('Send…', 'send'),
      item('Receive…', 'receive'),
      item('Lock Wallets', 'lock-wallets'),
      SEPARATOR,
      { role: 'quit' }
    ])
  )
  return tray.on('click', () => window.show())
}
