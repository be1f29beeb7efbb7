// Serves the app on loopback. Any program or web page can reach that, so every request must prove three things:
// it has this launch's token, it was addressed to loopback (against DNS rebinding), and it comes from our own page.
import { randomBytes, timingSafeEqual } from 'node:crypto'
import { once } from 'node:events'
import { createServer, STATUS_CODES, type IncomingMessage } from 'node:http'
import { WebSocketServer, type WebSocket } from 'ws'
import { MAX_MESSAGE_BYTES } from '../../../shared/contract/limits.ts'
import { listen, LOOPBACK } from '../../api/http.ts'
import type { EngineThread } from '../app/engine-thread.ts'
import { pageHeaders, type PageFile } from '../app/page-files.ts'
import { parseRequest } from '../app/requests.ts'

const MAX_CONNECTIONS = 256
const MAX_PAGES = 32
const TOKEN_BYTES = 32

export interface BrowserHost {
  /** It holds the token. */
  url: string
  close(): Promise<void>
}

function send(page: WebSocket, text: string): void {
  if (page.bufferedAmount > MAX_MESSAGE_BYTES) page.terminate()
  else page.send(text)
}

function servePage(page: WebSocket, engine: EngineThread): void {
  page.on('error', () => page.terminate())
  page.on('message', (data) => {
    const request = parseRequest(String(data))
    if (request) void engine.answer(request).then((reply) => send(page, reply))
    else page.close(1007, 'Not a request')
  })
}

export async function startBrowserHost(
  engine: EngineThread,
  files: Map<string, PageFile>,
  wantedPort: number
): Promise<BrowserHost> {
  // In the path, not a cookie: browsers send cookies to every port of a host.
  const root = Buffer.from(`/${randomBytes(TOKEN_BYTES).toString('base64url')}/`)
  const pages = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES })

  /** The path below the token, if the request is admitted. */
  function admit({ url = '', headers: { host, origin }, socket }: IncomingMessage): string | undefined {
    if (host !== `${LOOPBACK}:${socket.localPort}` && host !== `localhost:${socket.localPort}`) return undefined
    if (origin !== undefined && origin !== `http://${host}`) return undefined
    const start = Buffer.from(url).subarray(0, root.length)
    if (start.length < root.length || !timingSafeEqual(start, root)) return undefined
    return url.slice(root.length).split('?')[0]
  }

  const server = createServer((request, response) => {
    const path = admit(request)
    const file = files.get(path ?? '')
    const refuse = (status: number, text = STATUS_CODES[status]): void =>
      void response.writeHead(status, { 'content-type': 'text/plain' }).end(`${text}\n`)
    if (path === undefined) refuse(403, 'Open the whole address that Bowline printed when it started.')
    else if (!file) refuse(404)
    else if (request.method !== 'GET' && request.method !== 'HEAD') refuse(405)
    else response.writeHead(200, pageHeaders(file, `ws://${request.headers.host}`)).end(file.bytes)
  })
  server.maxConnections = MAX_CONNECTIONS

  server.on('upgrade', (request, socket, head) => {
    if (admit(request) === 'socket' && request.headers.origin && pages.clients.size < MAX_PAGES)
      return pages.handleUpgrade(request, socket, head, (page) => servePage(page, engine))
    socket.on('error', () => socket.destroy())
    socket.end('HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n', () => socket.destroy())
  })

  engine.on('notice', (notice) => {
    const text = JSON.stringify(notice)
    for (const page of pages.clients) send(page, text)
  })

  const port = await listen(server, 'app', wantedPort)
  // A connection that cannot be accepted must not end a node that has data to save.
  server.on('error', console.error)
  return {
    url: `http://${LOOPBACK}:${port}${root}`,
    async close() {
      for (const page of pages.clients) page.terminate()
      server.close().closeAllConnections()
      await once(server, 'close')
    }
  }
}
