// Confines the page: it comes from our own scheme, goes nowhere else, and gets nothing but the bridge.
import { app, protocol, session, type WebFrameMain } from 'electron'
import { pageHeaders, type PageFile } from '../app/page-files.ts'

const SCHEME = 'bowline'
const HOST = 'app'
export const PAGE_URL = `${SCHEME}://${HOST}/`

/** By protocol and host, because `URL.origin` is "null" for every custom scheme. */
function isOurs(address: string): boolean {
  const url = URL.canParse(address) ? new URL(address) : undefined
  return url?.protocol === `${SCHEME}:` && url.host === HOST
}

/** The frame is null once it has navigated or gone. */
export function isOurPage(frame: WebFrameMain | null): boolean {
  return frame !== null && frame.parent === null && isOurs(frame.url)
}

/** Call it once, before `ready`. */
export function confineBeforeReady(): void {
  protocol.registerSchemesAsPrivileged([{ scheme: SCHEME, privileges: { standard: true, secure: true } }])
  app.on('web-contents-created', (_event, contents) => {
    contents.setWindowOpenHandler(() => ({ action: 'deny' }))
    // Reloading is the one navigation that the page may ask for.
    contents.on('will-navigate', (event) => event.url !== contents.getURL() && event.preventDefault())
    contents.on('will-redirect', (event) => event.preventDefault())
    contents.on('will-attach-webview', (event) => event.preventDefault())
  })
}

export function confineSession(files: Map<string, PageFile>): void {
  const { defaultSession } = session
  defaultSession.setPermissionRequestHandler((_contents, _permission, grant) => grant(false))
  defaultSession.setPermissionCheckHandler(() => false)
  // `spellcheck: false` alone would still download dictionaries.
  defaultSession.setSpellCheckerEnabled(false)
  defaultSession.setSpellCheckerLanguages([])
  defaultSession.webRequest.onBeforeRequest(({ url }, decide) =>
    decide({ cancel: !isOurs(url) && !url.startsWith('devtools:') })
  )
  protocol.handle(SCHEME, ({ url }) => {
    const file = isOurs(url) ? files.get(new URL(url).pathname.slice(1)) : undefined
    return file
      ? new Response(new Uint8Array(file.bytes), { headers: pageHeaders(file) })
      : new Response(null, { status: 404 })
  })
}
