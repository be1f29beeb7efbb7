// The read-only chain API. It asks for no password, so it shows nothing of any wallet.
import type { IncomingMessage } from 'node:http'
import type { BitcoinNode } from '../../engine/node.ts'
import { jsonReply, listenOnLoopback, readBody, type LoopbackServer, type Reply } from '../http.ts'
import { NotFoundError, UnavailableError } from '../../engine/lookup.ts'
import { graphqlAnswerer } from './graphql.ts'
import { MAX_BODY_BYTES } from './limits.ts'
import { QUERY_PAGE } from './query-page.ts'
import { answerRoute } from './routes.ts'
import { RequestError } from './views.ts'

const LOCAL_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i

function refusal(status: number, code: string, message: string): Reply {
  return jsonReply(status, JSON.stringify({ code, message }))
}

/** A web page elsewhere can reach loopback through the browser, under its own name or origin. */
function isLocal({
  headers: { host = '', origin, 'sec-fetch-site': site, 'sec-fetch-dest': use }
}: IncomingMessage): boolean {
  if (site === 'cross-site' && use !== 'document') return false
  return LOCAL_HOST.test(host) && (origin === undefined || origin === `http://${host}`)
}

export function startChainApi({ node, port }: { node: BitcoinNode; port: number }): Promise<LoopbackServer> {
  const answerGraphql = graphqlAnswerer(node)

  async function answer(request: IncomingMessage): Promise<Reply> {
    if (!isLocal(request)) return refusal(403, 'forbidden', 'This API answers only at 127.0.0.1, and to no other site')
    const [, path = '', search] = /^(.*?)\/?(?:\?(.*))?$/s.exec(request.url ?? '')!
    const query = new URLSearchParams(search)
    const isRead = request.method === 'GET' || request.method === 'HEAD'

    if (isRead && path === '') return { status: 302, headers: { location: '/graphql' } }
    await node.chain.steady()
    if (path === '/graphql') {
      if (isRead && !query.has('query')) return QUERY_PAGE
      const body = await readBody(request, MAX_BODY_BYTES)
      if (body === undefined) return refusal(413, 'over-limit', `A request's body is at most ${MAX_BODY_BYTES} bytes`)
      return answerGraphql(request, body)
    }
    if (!isRead) {
      const reply = refusal(405, 'read-only', 'This API is read-only: use GET')
      return { ...reply, headers: { ...reply.headers, allow: 'GET, HEAD' } }
    }
    try {
      return jsonReply(200, JSON.stringify(await answerRoute(node, path, query)))
    } catch (error) {
      if (error instanceof RequestError) return refusal(422, error.code, error.message)
      if (error instanceof NotFoundError || error instanceof UnavailableError)
        return refusal(404, error.code, error.message)
      throw error
    }
  }

  return listenOnLoopback('chain API', port, node.log, answer)
}
