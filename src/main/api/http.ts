// What the JSON-RPC server and the chain API share: listening on loopback, bounded bodies and replies.
import { once } from 'node:events'
import {
  createServer,
  type IncomingMessage,
  type OutgoingHttpHeaders,
  type Server,
  type ServerResponse
} from 'node:http'
import type { AddressInfo } from 'node:net'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { printable } from '../../shared/text.ts'
import { errorCode } from '../primitives/files.ts'
import type { Log } from '../primitives/log.ts'

export const LOOPBACK = '127.0.0.1'
const MAX_CONNECTIONS = 256
const IDLE_SECONDS = 120
const CLOSING_GRACE_MS = 2000

export interface Reply {
  status: number
  body?: string
  headers?: OutgoingHttpHeaders
}

export interface LoopbackServer {
  readonly port: number
  readonly url: string
  /** Aborts the requests in progress, and gives them a moment to answer. */
  close(): Promise<void>
}

/** `signal` aborts when the caller has gone or the server is closing. */
export type Answer = (request: IncomingMessage, signal: AbortSignal) => Promise<Reply>

export function jsonReply(status: number, json: string): Reply {
  return { status, body: `${json}\n`, headers: { 'content-type': 'application/json' } }
}

/** Undefined as soon as the body is known to pass `limit` bytes. The rest is then discarded as it arrives. */
export function readBody(request: IncomingMessage, limit: number): Promise<string | undefined> {
  if (Number(request.headers['content-length']) > limit) return Promise.resolve(undefined)
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let size = 0
    request.on('data', (chunk: Buffer) => {
      size += chunk.length
      if (size <= limit) chunks.push(chunk)
      else resolve(undefined)
    })
    request.on('end', () => resolve(Buffer.concat(chunks).toString())).on('error', reject)
  })
}

/** Binds to loopback, and gives the port, which the system chooses for 0. */
export async function listen(server: Server, name: string, port: number): Promise<number> {
  try {
    await once(server.listen(port, LOOPBACK), 'listening')
  } catch (error) {
    const why = errorCode(error) === 'EADDRINUSE' ? 'another program is using it' : messageOf(error)
    throw new CodedError('port-unavailable', `The ${name} cannot listen on port ${port}: ${why}`, { cause: error })
  }
  return (server.address() as AddressInfo).port
}

export async function listenOnLoopback(
  name: string,
  port: number,
  log: Log,
  answer: Answer,
  idleSeconds = IDLE_SECONDS
): Promise<LoopbackServer> {
  const running = new Set<AbortController>()

  async function respond(request: IncomingMessage, response: ServerResponse, signal: AbortSignal): Promise<void> {
    const { status, body, headers } = await answer(request, signal).catch((error: unknown): Reply => {
      if (!signal.aborted) log.error(`The ${name} failed: ${printable(messageOf(error))}`)
      return jsonReply(500, JSON.stringify({ code: 'internal', message: messageOf(error) }))
    })
    response.statusCode = status
    for (const [header, value] of Object.entries(headers ?? {})) response.setHeader(header, value!)
    if (!server.listening) response.setHeader('connection', 'close')
    response.end(body)
  }

  const server = createServer({ keepAliveTimeout: idleSeconds * 1000 }, (request, response) => {
    const controller = new AbortController()
    response.on('close', () => response.writableEnded || controller.abort())
    running.add(controller)
    void respond(request, response, controller.signal).finally(() => running.delete(controller))
  })
  server.maxConnections = MAX_CONNECTIONS

  const bound = await listen(server, name, port)
  server.on('error', (error) => log.error(`The ${name} failed: ${error.message}`))

  return {
    port: bound,
    url: `http://${LOOPBACK}:${bound}`,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve))
      for (const controller of running) controller.abort()
      const timer = setTimeout(() => server.closeAllConnections(), CLOSING_GRACE_MS)
      await closed
      clearTimeout(timer)
    }
  }
}
