// Electron's main-process API, as far as Bowline uses it. The type checker holds it to electron.d.ts, and it throws
// where Electron's documentation forbids a call.
import { existsSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import type * as E from 'electron'
import { isPrevented, strict } from './strict.ts'

type Item = E.MenuItemConstructorOptions

export interface Machine {
  isPackaged?: boolean
  anotherInstanceRuns?: boolean
  workArea?: E.Rectangle
}

export function createStandIn({ isPackaged = true, anotherInstanceRuns = false, ...machine }: Machine = {}) {
  const seen = {
    isReady: false,
    exitCode: undefined as number | undefined,
    userData: '',
    lockedIn: undefined as string | undefined,
    appUserModelId: '',
    protocolClients: [] as unknown[][],
    schemes: [] as E.CustomScheme[],
    serve: undefined as Parameters<E.Protocol['handle']>[1] | undefined,
    requestPermission: undefined as Parameters<E.Session['setPermissionRequestHandler']>[0] | undefined,
    checkPermission: undefined as Parameters<E.Session['setPermissionCheckHandler']>[0] | undefined,
    filterRequest: undefined as unknown,
    spellChecker: true,
    windows: [] as ReturnType<typeof createWindow>[],
    menu: [] as Item[],
    popup: [] as Item[],
    tray: undefined as { menu: Item[]; native: E.Tray } | undefined,
    notifications: [] as { options: E.NotificationConstructorOptions; native: E.Notification }[],
    errorBoxes: [] as string[],
    clipboard: '',
    /** What the user picks in the next dialog. */
    picked: undefined as string | undefined,
    /** The button that the user presses in the next message box. */
    pressed: 0,
    messages: [] as string[],
    dialogs: [] as (E.OpenDialogOptions | E.SaveDialogOptions)[]
  }
  let becomeReady!: () => void
  const ready = new Promise<void>((resolve) => (becomeReady = resolve))
  const templates = new WeakMap<object, Item[]>()

  function demand(condition: unknown, rule: string): void {
    if (!condition) throw new Error(`Electron forbids this: ${rule}`)
  }
  const afterReady = (what: string): void => demand(seen.isReady, `${what} before ready`)
  const beforeReady = (what: string): void => demand(!seen.isReady, `${what} after ready`)

  const app = strict<E.App>(
    'app',
    {
      name: 'Bowline',
      isPackaged,
      getVersion: () => '0.0.0',
      whenReady: () => ready,
      getPath: (name) => (demand(name === 'userData', `the path ${name}`), seen.userData),
      setPath(name, path) {
        beforeReady('setPath')
        demand(name === 'userData' && isAbsolute(path) && existsSync(path), 'a path that does not exist')
        seen.userData = path
      },
      requestSingleInstanceLock: () => ((seen.lockedIn = seen.userData), !anotherInstanceRuns),
      setAppUserModelId: (id) => (
        demand(process.platform === 'win32', 'a Windows call'),
        void (seen.appUserModelId = id)
      ),
      setAsDefaultProtocolClient: (...args) => seen.protocolClients.push(args) > 0,
      setAboutPanelOptions: () => undefined,
      exit: (code = 0) => void (seen.exitCode = code),
      quit() {
        if (isPrevented(app, 'before-quit')) return
        if (seen.windows.every((window) => window.close())) seen.exitCode = 0
      }
    },
    ['second-instance', 'open-url', 'activate', 'before-quit', 'web-contents-created']
  )

  function createWindow(options: E.BrowserWindowConstructorOptions) {
    afterReady('a window')
    demand(existsSync(options.webPreferences?.preload ?? ''), 'a preload that does not exist')
    const { x = 0, y = 0, width = 800, height = 600 } = options
    const state = {
      bounds: { x, y, width, height },
      url: '',
      loads: 0,
      isVisible: options.show ?? true,
      isMinimized: false,
      isMaximized: false,
      isDestroyed: false,
      openWindow: undefined as Parameters<E.WebContents['setWindowOpenHandler']>[0] | undefined
    }
    const alive = (): void => demand(!state.isDestroyed, 'a destroyed window')
    const change = (changes: Partial<typeof state>) => (): void => (alive(), void Object.assign(state, changes))
    const toPage = strict<E.IpcRenderer>('ipcRenderer', {}, ['bowline'])
    const webContents = strict<E.WebContents>(
      'webContents',
      {
        send: (channel, ...args) => (alive(), void toPage.emit(channel, { sender: toPage }, ...structuredClone(args))),
        getURL: () => state.url,
        reload: () => (alive(), void state.loads++),
        isDestroyed: () => state.isDestroyed,
        setWindowOpenHandler: (handler) => void (state.openWindow = handler)
      },
      [
        'will-navigate',
        'will-redirect',
        'will-attach-webview',
        'did-finish-load',
        'render-process-gone',
        'context-menu'
      ]
    )
    const native = strict<E.BrowserWindow>(
      'window',
      {
        webContents,
        async loadURL(url) {
          demand(seen.serve, 'loading a scheme that nothing handles')
          Object.assign(state, { url, loads: state.loads + 1 })
          setImmediate(() => state.isDestroyed || native.emit('ready-to-show'))
        },
        show: change({ isVisible: true }),
        hide: change({ isVisible: false }),
        focus: alive,
        restore: change({ isMinimized: false }),
        maximize: change({ isMaximized: true }),
        isMinimized: () => state.isMinimized,
        isMaximized: () => state.isMaximized,
        isDestroyed: () => state.isDestroyed,
        getNormalBounds: () => (alive(), state.bounds)
      },
      ['ready-to-show', 'close', 'closed', 'query-session-end']
    )
    app.emit('web-contents-created', {}, webContents)
    function close(): boolean {
      state.isDestroyed ||= !isPrevented(native, 'close')
      if (state.isDestroyed) native.emit('closed')
      return state.isDestroyed
    }
    return { options, state, native, webContents, toPage, close }
  }

  const defaultSession = strict<E.Session>('session', {
    setPermissionRequestHandler: (handler) => void (seen.requestPermission = handler),
    setPermissionCheckHandler: (handler) => void (seen.checkPermission = handler),
    setSpellCheckerEnabled: (enabled) => void (seen.spellChecker = enabled),
    setSpellCheckerLanguages: () => undefined,
    webRequest: strict<E.WebRequest>('webRequest', { onBeforeRequest: (filter) => void (seen.filterRequest = filter) })
  })
  const display = strict<E.Display>('display', {
    workArea: machine.workArea ?? { x: 0, y: 0, width: 1920, height: 1080 }
  })
  const pick = (options: object): string | undefined => (
    afterReady('a dialog'),
    seen.dialogs.push(options),
    seen.picked
  )

  const electron = {
    app,
    ipcMain: strict<E.IpcMain>('ipcMain', {}, ['bowline']),
    powerMonitor: strict<E.PowerMonitor>('powerMonitor', {}, ['resume', 'shutdown']),
    nativeTheme: strict<E.NativeTheme>('nativeTheme', { shouldUseDarkColors: false, themeSource: 'system' }),
    session: strict<typeof E.session>('session', {
      get defaultSession() {
        return (afterReady('the session'), defaultSession)
      }
    }),
    protocol: strict<E.Protocol>('protocol', {
      registerSchemesAsPrivileged(schemes) {
        beforeReady('registering a scheme')
        demand(seen.schemes.length === 0, 'registering schemes twice')
        seen.schemes = schemes
      },
      handle(scheme, handler) {
        afterReady('handling a scheme')
        demand(seen.schemes[0]?.scheme === scheme, 'an unregistered scheme')
        seen.serve = handler
      }
    }),
    screen: strict<E.Screen>('screen', {
      getAllDisplays: () => (afterReady('the screen'), [display]),
      getPrimaryDisplay: () => (afterReady('the screen'), display)
    }),
    clipboard: strict<E.Clipboard>('clipboard', {
      writeText: (text) => new Promise((resolve) => setImmediate(() => resolve(void (seen.clipboard = text))))
    }),
    dialog: strict<E.Dialog>('dialog', {
      showErrorBox: (title, content) => void seen.errorBoxes.push(`${title}: ${content}`),
      async showMessageBox(...args: [E.BaseWindow, E.MessageBoxOptions] | [E.MessageBoxOptions]) {
        afterReady('a dialog')
        seen.messages.push((args.at(-1) as E.MessageBoxOptions).message)
        return { response: seen.pressed, checkboxChecked: false }
      },
      async showOpenDialog(...args: [E.BaseWindow, E.OpenDialogOptions] | [E.OpenDialogOptions]) {
        const path = pick(args.at(-1)!)
        return { canceled: !path, filePaths: path ? [path] : [] }
      },
      async showSaveDialog(...args: [E.BaseWindow, E.SaveDialogOptions] | [E.SaveDialogOptions]) {
        const path = pick(args.at(-1)!)
        return { canceled: !path, filePath: path ?? '' }
      }
    }),
    nativeImage: strict<typeof E.nativeImage>('nativeImage', {
      createFromPath: (path) => (
        demand(existsSync(path), `the missing image ${path}`),
        strict<E.NativeImage>('image', {})
      )
    }),
    Menu: strict<typeof E.Menu>('Menu', {
      buildFromTemplate(template) {
        const menu = strict<E.Menu>('menu', { popup: () => void (seen.popup = template as Item[]) })
        templates.set(menu, template as Item[])
        return menu
      },
      setApplicationMenu: (menu) => void (seen.menu = templates.get(menu!)!)
    }),
    BrowserWindow: function (options: E.BrowserWindowConstructorOptions): E.BrowserWindow {
      const window = createWindow(options)
      seen.windows.push(window)
      return window.native
    },
    Tray: function (_image: E.NativeImage): E.Tray {
      afterReady('a tray')
      const native = strict<E.Tray>(
        'tray',
        {
          setToolTip: () => undefined,
          setContextMenu: (menu) => void (seen.tray = { menu: templates.get(menu!)!, native }),
          destroy: () => void (seen.tray = undefined)
        },
        ['click']
      )
      return native
    },
    Notification: Object.assign(
      function (options: E.NotificationConstructorOptions): E.Notification {
        afterReady('a notification')
        const show = (): void => void seen.notifications.push({ options, native })
        const native = strict<E.Notification>('notification', { show, close: () => undefined }, ['click'])
        return native
      },
      { isSupported: () => true } satisfies Pick<typeof E.Notification, 'isSupported'>
    )
  } satisfies { [Name in keyof typeof E]?: unknown }

  function makeReady(): void {
    seen.isReady = true
    becomeReady()
  }
  return { electron, seen, makeReady }
}
