import { app, BrowserWindow, Menu, nativeTheme } from 'electron'
import type { EventName, Payload } from '../../../shared/contract/contract.ts'
import { IPC_CHANNEL, type Notice } from '../../../shared/contract/wire.ts'
import { builtPath } from '../app/page-files.ts'
import { image } from './resources.ts'
import { PAGE_URL } from './security.ts'
import { MIN_SIZE, recallBounds, rememberBounds } from './window-bounds.ts'

/** A page that keeps crashing is reloaded no more often than this. */
const RELOAD_MS = 10_000

/** The app's one window. Closing it hides it or quits, so it lives as long as the app. */
export class MainWindow {
  readonly native: BrowserWindow
  closeToTray = false
  /** Set once the engine has saved everything. */
  mayClose = false
  onSessionEnd = (): void => app.quit()
  #reloadedAt = 0

  constructor() {
    const { bounds, maximized } = recallBounds()
    const window = new BrowserWindow({
      ...bounds,
      ...MIN_SIZE,
      title: 'Bowline',
      icon: image('icons/256x256.png'),
      show: false,
      backgroundColor: nativeTheme.shouldUseDarkColors ? '#111418' : '#f6f7f9',
      webPreferences: {
        preload: builtPath('preload', 'index.cjs'),
        contextIsolation: true,
        sandbox: true,
        nodeIntegration: false,
        spellcheck: false,
        devTools: !app.isPackaged
      }
    })
    this.native = window
    // Some Linux compositors never paint a hidden window, and then `ready-to-show` does not come.
    void new Promise<void>((resolve) => {
      window.once('ready-to-show', resolve)
      window.webContents.once('did-finish-load', resolve)
    }).then(() => {
      if (maximized && !window.isDestroyed()) window.maximize()
      this.show()
    })
    window.on('close', (event) => this.#onClose(event))
    // Windows ends a session without `before-quit`.
    window.on('query-session-end', (event) => {
      event.preventDefault()
      this.onSessionEnd()
    })
    window.webContents.on('render-process-gone', () => this.#reload())
    window.webContents.on('context-menu', (_event, place) => this.#showEditMenu(place))
    window.loadURL(PAGE_URL).catch(() => this.#reload())
  }

  show(): void {
    if (this.native.isDestroyed()) return
    if (this.native.isMinimized()) this.native.restore()
    this.native.show()
    this.native.focus()
  }

  tell<Name extends EventName>(event: Name, payload: Payload<Name>): void {
    this.forward({ event, payload })
  }

  forward(notice: Notice): void {
    if (!this.native.isDestroyed()) this.native.webContents.send(IPC_CHANNEL, JSON.stringify(notice))
  }

  #onClose(event: Electron.Event): void {
    rememberBounds(this.native)
    if (this.mayClose) return
    // The window stays while the engine saves, and says so.
    event.preventDefault()
    if (this.closeToTray || process.platform === 'darwin') this.native.hide()
    else app.quit()
  }

  #reload(): void {
    if (this.native.isDestroyed() || this.mayClose || Date.now() - this.#reloadedAt < RELOAD_MS) return
    this.#reloadedAt = Date.now()
    this.native.webContents.reload()
  }

  #showEditMenu({ isEditable, selectionText }: Electron.ContextMenuParams): void {
    if (!isEditable && !selectionText) return
    const roles = isEditable ? (['cut', 'copy', 'paste', 'selectAll'] as const) : (['copy'] as const)
    Menu.buildFromTemplate(roles.map((role) => ({ role }))).popup({ window: this.native })
  }
}
