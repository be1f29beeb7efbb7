import type { LogEntry } from '../engine/file-log.ts'
import type { BitcoinNode } from '../engine/node.ts'
import { resolveOptions, type GivenOptions } from '../engine/options.ts'
import { startBitcoinNode } from '../engine/start.ts'
import { Teardown } from '../engine/teardown.ts'
import type { LoopbackServer } from './http.ts'
import { startRpcServer } from './rpc/server.ts'

const CHAIN_API_PORT_OFFSET = 100

export interface EngineHooks {
  onLog?: (line: LogEntry) => void
  /** What RPC's `stop` does. Without it, that call is refused. */
  requestStop?: () => void
}

export interface Engine {
  readonly node: BitcoinNode
  readonly rpcUrl?: string
  readonly chainApiUrl?: string
  /** Closes the servers, then saves everything. */
  stop(): Promise<void>
}

async function serveChainApi(node: BitcoinNode): Promise<LoopbackServer> {
  // GraphQL is slow to load, and this server is off by default.
  const { startChainApi } = await import('./chain/server.ts')
  return startChainApi({ node, port: node.options.chainapiport ?? node.network.rpcPort + CHAIN_API_PORT_OFFSET })
}

/** Starts a node, with the servers that its options ask for. */
export function startEngine(given: GivenOptions, { onLog, requestStop }: EngineHooks = {}): Promise<Engine> {
  return Teardown.guard(async (teardown) => {
    const node = await startBitcoinNode(resolveOptions(given), onLog)
    teardown.add(node.stop)
    const { options, log } = node
    const chainApi = options.chainapi ? teardown.keep(await serveChainApi(node)) : undefined
    const rpc = options.server ? teardown.keep(await startRpcServer(node, requestStop)) : undefined
    if (chainApi) log.info(`The chain API is at ${chainApi.url}`)
    if (rpc) log.info(`JSON-RPC is at ${rpc.url}`)
    return { node, rpcUrl: rpc?.url, chainApiUrl: chainApi?.url, stop: teardown.run }
  })
}
