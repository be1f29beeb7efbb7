import { app, dialog, ipcMain, nativeTheme, powerMonitor, type IpcMainEvent } from 'electron'
import type { Payload } from '../../../shared/contract/contract.ts'
import { desktopCalls } from '../../../shared/contract/desktop.ts'
import type { Settings } from '../../../shared/contract/settings.ts'
import { IPC_CHANNEL, type Notice } from '../../../shared/contract/wire.ts'
import { messageOf } from '../../../shared/errors.ts'
import { answer, type AnyHandlers } from '../app/answer.ts'
import { EngineThread } from '../app/engine-thread.ts'
import { DEFAULT_SETTINGS, type Launch } from '../app/launch.ts'
import { parseRequest } from '../app/requests.ts'
import { desktopHandlers } from './desktop-handlers.ts'
import type { Links } from './links.ts'
import { MainWindow } from './main-window.ts'
import { createTray, setApplicationMenu } from './menus.ts'
import { PaymentNotifier } from './notifications.ts'
import { isOurPage } from './security.ts'
import { confirmQuit } from './unsent.ts'

/** Joins the window, the engine and the operating system. Construct it after `ready`. */
export class Shell {
  readonly #window = new MainWindow()
  readonly #tray = createTray(this.#window)
  readonly #notifier = new PaymentNotifier(() => this.#window.show())
  readonly #engine: EngineThread
  readonly #handlers: AnyHandlers
  #settings = DEFAULT_SETTINGS
  #isQuitting = false
  #isAsking = false

  constructor(launch: Launch, links: Links) {
    this.#handlers = desktopHandlers(this.#window.native, links)
    this.#engine = new EngineThread(launch)
    this.#engine.on('notice', (notice) => this.#onNotice(notice))
    this.#engine.on('quit', () => void this.#quit())
    this.#window.onSessionEnd = () => void this.#quit()
    ipcMain.on(IPC_CHANNEL, (event, text: unknown) => void this.#onMessage(event, text))
    setApplicationMenu(this.#window)
    links.onWanted = () => {
      this.#window.show()
      this.#window.tell('desktop.link', null)
    }
    app.on('activate', () => this.#window.show())
    app.on('before-quit', (event) => {
      if (this.#window.mayClose) return
      event.preventDefault()
      void this.#askAndQuit()
    })
    powerMonitor.on('resume', () => this.#engine.wake())
    // The event is documented, though missing from the types. Preventing it holds up the system's shutdown.
    powerMonitor.on('shutdown', (event?: Electron.Event) => {
      event?.preventDefault()
      void this.#quit()
    })
  }

  async #onMessage({ senderFrame, sender }: IpcMainEvent, text: unknown): Promise<void> {
    const request = isOurPage(senderFrame) && parseRequest(text)
    if (!request) return
    const reply = await (Object.hasOwn(desktopCalls, request.call)
      ? answer(desktopCalls, this.#handlers, request, console.error)
      : this.#engine.answer(request))
    if (!sender.isDestroyed()) sender.send(IPC_CHANNEL, reply)
  }

  #onNotice(notice: Notice): void {
    this.#window.forward(notice)
    if (notice.event === 'wallet.received')
      this.#notifier.announce(notice.payload as Payload<'wallet.received'>, this.#settings)
    if (notice.event !== 'app.settings') return
    this.#settings = notice.payload as Settings
    this.#window.closeToTray = this.#settings.closeToTray
    nativeTheme.themeSource = this.#settings.theme
  }

  /** For when the user wants to. A shutdown or a script is asked nothing. */
  async #askAndQuit(): Promise<void> {
    if (this.#isQuitting || this.#isAsking) return
    this.#isAsking = true
    const isSure = await confirmQuit(this.#engine).finally(() => (this.#isAsking = false))
    if (isSure) await this.#quit()
  }

  async #quit(): Promise<void> {
    if (this.#isQuitting) return
    this.#isQuitting = true
    await this.#engine.close().catch((error) => dialog.showErrorBox('Bowline did not stop cleanly', messageOf(error)))
    this.#tray.destroy()
    this.#window.mayClose = true
    app.quit()
  }
}
