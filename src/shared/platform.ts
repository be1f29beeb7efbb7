// What a page gets from its host, be that the desktop shell or a browser.
import { base64 } from '@scure/base'
import { Client, socketClient } from './client.ts'
import { MAX_FILE_BYTES } from './contract/limits.ts'
import { LINK_PARAMETER, type Bridge } from './contract/wire.ts'
import { CodedError } from './errors.ts'

export interface OpenedFile {
  name: string
  bytes: Uint8Array
}

export interface Platform {
  client: Client
  /** Null if the user cancels. */
  openFile(title: string): Promise<OpenedFile | null>
  /** False if the user is known to have cancelled. */
  saveFile(name: string, bytes: Uint8Array): Promise<boolean>
  copy(text: string): Promise<void>
  /** Calls back with each `bitcoin:` link, including one from before. Returns the function that stops that. */
  onLink(listener: (uri: string) => void): () => void
  /** Absent in a browser, which never tells paths: there the user types one. */
  choosePath?(title: string, kind: 'file' | 'folder'): Promise<string | null>
}

function desktopPlatform(bridge: Bridge): Platform {
  const client = new Client(bridge)
  return {
    client,
    async openFile(title) {
      const file = await client.call('desktop.openFile', { title })
      return file && { name: file.name, bytes: base64.decode(file.base64) }
    },
    saveFile: (name, bytes) => client.call('desktop.saveFile', { name, base64: base64.encode(bytes) }),
    copy: async (text) => void (await client.call('desktop.copy', { text })),
    onLink(listener) {
      const take = (): void => void client.call('desktop.takeLink').then((uri) => uri && listener(uri))
      take()
      return client.on('desktop.link', take)
    },
    choosePath: (title, kind) => client.call('desktop.choosePath', { title, kind })
  }
}

async function uploadFile(): Promise<OpenedFile | null> {
  const input = Object.assign(document.createElement('input'), { type: 'file' })
  await new Promise((resolve) => {
    input.onchange = input.oncancel = resolve
    input.click()
  })
  const file = input.files?.[0]
  return file ? readFile(file) : null
}

export async function readFile(file: File): Promise<OpenedFile> {
  if (file.size > MAX_FILE_BYTES)
    throw new CodedError('too-large', `${file.name} is larger than ${MAX_FILE_BYTES / 2 ** 20} MiB.`)
  return { name: file.name, bytes: new Uint8Array(await file.arrayBuffer()) }
}

async function downloadFile(name: string, bytes: Uint8Array): Promise<boolean> {
  const href = URL.createObjectURL(new Blob([new Uint8Array(bytes)], { type: 'application/octet-stream' }))
  Object.assign(document.createElement('a'), { href, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
  return true
}

function browserPlatform(): Platform {
  // The page's path holds the launch's token, so every address stays relative to it.
  const url = new URL('socket', location.href)
  url.protocol = 'ws:'
  return {
    client: socketClient(new WebSocket(url)),
    openFile: uploadFile,
    saveFile: downloadFile,
    copy: (text) => navigator.clipboard.writeText(text),
    onLink(listener) {
      const link = new URLSearchParams(location.search).get(LINK_PARAMETER)
      if (link) {
        // Reloading must not draft the payment again.
        history.replaceState(null, '', location.pathname + location.hash)
        listener(link)
      }
      return () => undefined
    }
  }
}

/** Call it once a page. */
export function connect(): Platform {
  const { bowline } = globalThis as { bowline?: Bridge }
  return bowline ? desktopPlatform(bowline) : browserPlatform()
}
