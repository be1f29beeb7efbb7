import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { request, type IncomingMessage } from 'node:http'
import { text } from 'node:stream/consumers'
import { CodedError, messageOf } from '../../../shared/errors.ts'
import { errorCode } from '../../primitives/files.ts'
import { LOOPBACK } from '../http.ts'
import { findMethod, type Arguments } from './dispatch.ts'
import { RpcError } from './errors.ts'
import { helpText } from './help.ts'
import { isObject, parseJson, stringifyJson } from './json.ts'
import { allMethods } from './registry.ts'
import { cookiePath } from './server.ts'
import { argumentsOf, formatResult, placeWords } from './words.ts'

export interface RpcTarget {
  port: number
  /** The chain's folder, which holds the `.cookie`. */
  folder: string
  wallet?: string
}

/** A call that was refused, with Bitcoin Core's error number. */
export class RemoteError extends CodedError<'rpc-refused'> {
  readonly number: number

  constructor(number: number, message: string) {
    super('rpc-refused', message)
    this.number = number
  }
}

async function readCookie(folder: string): Promise<string> {
  const path = cookiePath(folder)
  try {
    return (await readFile(path, 'utf8')).trim()
  } catch (error) {
    if (errorCode(error) !== 'ENOENT') throw new CodedError('no-node', `Cannot read ${path}: ${messageOf(error)}`)
    throw new CodedError(
      'no-node',
      `No node is serving JSON-RPC from ${folder}. Start one with "bowline node", or check --chain, --chainspec and --datadir.`
    )
  }
}

async function post({ port, folder, wallet }: RpcTarget, body: string): Promise<{ status?: number; body: string }> {
  const path = wallet === undefined ? '/' : `/wallet/${encodeURIComponent(wallet)}`
  const call = request({ host: LOOPBACK, port, path, method: 'POST', auth: await readCookie(folder), agent: false })
  try {
    const [response] = (await once(call.end(body), 'response')) as [IncomingMessage]
    return { status: response.statusCode, body: await text(response) }
  } catch (error) {
    const why = errorCode(error) ?? messageOf(error)
    throw new CodedError('no-node', `No answer from port ${port} (${why}). Is the node running, with this --rpcport?`)
  }
}

/** Numbers other than small whole ones come back as `Decimal`. */
export async function callRpc(target: RpcTarget, method: string, params: Arguments = []): Promise<unknown> {
  const { status, body } = await post(target, stringifyJson({ jsonrpc: '2.0', id: 1, method, params }))
  if (status === 401)
    throw new CodedError(
      'wrong-cookie',
      `The node on port ${target.port} does not use the folder ${target.folder}. Check --rpcport and --datadir.`
    )
  const reply = body.startsWith('{') ? parseJson(body) : undefined
  if (!isObject(reply)) throw new CodedError('bad-reply', `Port ${target.port} answered with HTTP status ${status}`)
  if (isObject(reply.error)) throw new RemoteError(Number(reply.error.code), String(reply.error.message))
  return reply.result ?? null
}

/** Runs `bowline rpc METHOD WORDS…`, and gives the text to print. Help needs no node. */
export async function runRpcCommand(
  target: RpcTarget,
  method: string,
  words: readonly string[],
  { named = false } = {}
): Promise<string> {
  try {
    const placed = placeWords(findMethod(method), words, named)
    if (method === 'help' && words.length <= 1) return helpText(allMethods(), placed[0]?.text)
    return await formatResult(await callRpc(target, method, argumentsOf(placed)))
  } catch (error) {
    throw error instanceof RpcError ? new RemoteError(error.number, error.message) : error
  }
}
