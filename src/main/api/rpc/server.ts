import { randomBytes, timingSafeEqual } from 'node:crypto'
import { rm } from 'node:fs/promises'
import type { IncomingMessage } from 'node:http'
import { join } from 'node:path'
import type { BitcoinNode } from '../../engine/node.ts'
import { writeFileAtomic } from '../../primitives/files.ts'
import { listenOnLoopback, readBody, type LoopbackServer, type Reply } from '../http.ts'
import { answerRpc } from './protocol.ts'

/** As in Bitcoin Core: four times the hex of the largest block. */
export const MAX_RPC_BODY = 32 * 1024 * 1024

export function cookiePath(folder: string): string {
  return join(folder, '.cookie')
}

function holdsCookie({ headers }: IncomingMessage, cookie: Buffer): boolean {
  const given = Buffer.from(/^Basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? '', 'base64')
  return given.length === cookie.length && timingSafeEqual(given, cookie)
}

/** Undefined for a path that is neither `/` nor `/wallet/NAME`. */
function routeOf(url: string): { walletName?: string } | undefined {
  if (url === '/') return {}
  if (!url.startsWith('/wallet/')) return undefined
  try {
    return { walletName: decodeURIComponent(url.slice('/wallet/'.length)) }
  } catch {
    return undefined
  }
}

export async function startRpcServer(node: BitcoinNode, requestStop?: () => void): Promise<LoopbackServer> {
  const port = node.options.rpcport ?? node.network.rpcPort
  const cookieFile = cookiePath(node.directory)
  const cookie = Buffer.from(`__cookie__:${randomBytes(32).toString('hex')}`)

  async function answer(request: IncomingMessage, signal: AbortSignal): Promise<Reply> {
    if (!holdsCookie(request, cookie)) return { status: 401, headers: { 'www-authenticate': 'Basic realm="jsonrpc"' } }
    const route = routeOf(request.url ?? '/')
    if (!route) return { status: 404 }
    if (request.method !== 'POST')
      return { status: 405, body: 'JSON-RPC takes only POST requests\n', headers: { allow: 'POST' } }
    const body = await readBody(request, MAX_RPC_BODY)
    if (body === undefined) return { status: 413, body: `A request is at most ${MAX_RPC_BODY} bytes\n` }
    return answerRpc(body, { ...route, node, signal, requestStop })
  }

  const server = await listenOnLoopback('JSON-RPC server', port, node.log, answer, node.options.rpcservertimeout)
  try {
    await writeFileAtomic(cookieFile, cookie)
  } catch (error) {
    await server.close()
    throw error
  }
  return {
    ...server,
    async close() {
      await server.close()
      await rm(cookieFile, { force: true })
    }
  }
}
