import { CodedError, messageOf } from '../../shared/errors.ts'
import { dispatch, type Arguments } from '../api/rpc/dispatch.ts'
import { parseJson, stringifyInSlices, stringifyJson } from '../api/rpc/json.ts'
import { startEngine } from '../api/serve.ts'
import type { GivenOptions } from '../engine/options.ts'
import { mineOnWorker } from '../engine/private/mine.ts'
import { formatEndpoint } from '../p2p/endpoint.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { Chain } from './chain.ts'

/** The options of `bowline node`, by the same names. */
export interface NodeOptions extends GivenOptions {
  /** `time` is in Unix milliseconds. */
  onLog?: (line: { time: number; level: 'debug' | 'info' | 'warn' | 'error'; text: string }) => void
}

export interface RunningNode {
  readonly chain: Chain
  /** The chain's own folder. */
  readonly directory: string
  /** Where peers can connect, each as `host:port`. */
  readonly addresses: readonly string[]
  /** Present with `server`. */
  readonly rpcUrl?: string
  /** Present with `chainapi`. */
  readonly chainApiUrl?: string
  /** Calls any JSON-RPC method, with no server needed. Arguments are a list, or an object of named ones. */
  rpc<Result = unknown>(
    method: string,
    args?: readonly unknown[] | object,
    options?: { wallet?: string }
  ): Promise<Result>
  /** On regtest or a private network. `commit` is a file's SHA-256, for the first block's coinbase. */
  mine(blocks: number, options?: { address?: string; commit?: string }): Promise<HeaderEntry[]>
  /** Saves everything and releases the folder. */
  stop(): Promise<void>
}

/** Starts the whole engine in this program: chain, mempool, peers, wallets and, if asked, the servers. */
export async function startNode({ onLog, ...options }: NodeOptions = {}): Promise<RunningNode> {
  const requestStop = (): void =>
    void setImmediate(() => void stop().catch((error: unknown) => node.log.error(messageOf(error))))
  const engine = await startEngine(options, { onLog, requestStop })
  const { node, rpcUrl, chainApiUrl } = engine
  const stopping = new AbortController()
  const { signal } = stopping
  const chain = Chain.of(node.chain, () => {
    stopping.abort(new CodedError('closed', 'The node has stopped'))
    return engine.stop()
  })

  function stop(): Promise<void> {
    return chain.close()
  }

  async function rpc<Result>(method: string, args: object = [], { wallet }: { wallet?: string } = {}): Promise<Result> {
    signal.throwIfAborted()
    const given = parseJson(stringifyJson(args)) as Arguments
    const result = await dispatch(method, given, { node, walletName: wallet, signal, requestStop })
    return JSON.parse(await stringifyInSlices(result)) as Result
  }

  return {
    chain,
    directory: node.directory,
    addresses: node.peers.listening.map(formatEndpoint),
    rpcUrl,
    chainApiUrl,
    rpc,
    mine: (blocks, { address, commit } = {}) => mineOnWorker(node, { blocks, address, commit, signal }),
    stop
  }
}
