// JSON-RPC 1.0 and 2.0 as Bitcoin Core speaks them, HTTP statuses included.
import { timeSlicer } from '../../primitives/time-slice.ts'
import { jsonReply, type Reply } from '../http.ts'
import { dispatch, type Arguments } from './dispatch.ts'
import { RpcError, type RpcCode } from './errors.ts'
import { isObject, parseJson, stringifyInSlices, stringifyJson } from './json.ts'
import type { RpcContext } from './method.ts'

const MAX_BATCH = 100_000
/** Characters. A batch's remaining calls are refused, unrun, once its replies pass this. */
const MAX_BATCH_REPLY = 256 * 1024 * 1024
const STATUSES: Partial<Record<RpcCode, number>> = { 'invalid-request': 400, 'method-not-found': 404 }
const NO_CONTENT: Reply = { status: 204 }

/** A 2.0 notification has no `json`. */
interface Outcome {
  status: number
  json?: string
}

type Call = (method: string, args: Arguments) => Promise<unknown>

function checkRequest(request: unknown): { method: string; args: Arguments } {
  const invalid = (message: string): RpcError => new RpcError('invalid-request', message)
  if (!isObject(request)) throw invalid('Invalid Request object')
  const { jsonrpc, method } = request
  const args = request.params ?? []
  if (typeof (jsonrpc ?? '') !== 'string') throw invalid('jsonrpc field must be a string')
  if ((jsonrpc ?? '1.0') !== '1.0' && jsonrpc !== '2.0') throw invalid('JSON-RPC version not supported')
  if (method === undefined || method === null) throw invalid('Missing method')
  if (typeof method !== 'string') throw invalid('Method must be a string')
  if (!Array.isArray(args) && !isObject(args)) throw invalid('Params must be an array or object')
  return { method, args }
}

function failure(error: RpcError, id: unknown, isVersion2 = false): Required<Outcome> {
  const reply = isVersion2 ? { jsonrpc: '2.0' } : { result: null }
  return {
    status: isVersion2 && error.code !== 'invalid-request' ? 200 : (STATUSES[error.code] ?? 500),
    json: stringifyJson({ ...reply, error: { code: error.number, message: error.message }, id })
  }
}

async function perform(request: unknown, call: Call): Promise<Outcome> {
  const { id, jsonrpc } = isObject(request) ? request : { id: null, jsonrpc: undefined }
  const isVersion2 = jsonrpc === '2.0'
  const isNotification = isVersion2 && id === undefined
  try {
    const { method, args } = checkRequest(request)
    const result = await call(method, args)
    if (isNotification) return NO_CONTENT
    const reply = isVersion2 ? { jsonrpc, result, id } : { result, error: null, id }
    return { status: 200, json: await stringifyInSlices(reply) }
  } catch (error) {
    if (!(error instanceof RpcError)) throw error
    return isNotification && error.code !== 'invalid-request' ? NO_CONTENT : failure(error, id, isVersion2)
  }
}

async function performBatch(requests: unknown[], call: Call, signal: AbortSignal): Promise<Outcome> {
  if (requests.length > MAX_BATCH)
    return failure(new RpcError('invalid-request', `A batch holds at most ${MAX_BATCH} calls`), null)
  const refuse: Call = () => Promise.reject(new RpcError('misc', "Not run: this batch's reply is too large"))
  const replies: string[] = []
  const pause = timeSlicer()
  let length = 0
  for (const request of requests) {
    await pause()
    signal.throwIfAborted()
    const { json } = await perform(request, length > MAX_BATCH_REPLY ? refuse : call)
    if (json) replies.push(json)
    length += json?.length ?? 0
  }
  return replies.length === 0 && requests.length > 0 ? NO_CONTENT : { status: 200, json: `[${replies.join(',')}]` }
}

async function performBody(body: string, context: RpcContext): Promise<Outcome> {
  const call: Call = (method, args) => dispatch(method, args, context)
  let request: unknown
  try {
    request = parseJson(body)
  } catch {
    return failure(new RpcError('parse', 'Parse error'), null)
  }
  if (Array.isArray(request)) return performBatch(request, call, context.signal)
  return isObject(request)
    ? perform(request, call)
    : failure(new RpcError('parse', 'Top-level object parse error'), null)
}

export async function answerRpc(body: string, context: RpcContext): Promise<Reply> {
  const { status, json } = await performBody(body, context)
  return json ? jsonReply(status, json) : { status }
}
