import type { BitcoinNode } from '../engine/node.ts'
import type { LoopbackServer } from './http.ts'
import { startRpcServer } from './rpc/server.ts'

export interface Servers {
  readonly rpcUrl?: string
  readonly chainApiUrl?: string
  /** Call it before the node stops. */
  close(): Promise<void>
}

/** Starts the servers that the node's options ask for. */
export async function startServers(
  node: BitcoinNode,
  { requestStop }: { requestStop?: () => void } = {}
): Promise<Servers> {
  const { options, network, directory } = node
  let rpc: LoopbackServer | undefined
  if (options.server)
    rpc = await startRpcServer({ node, port: options.rpcport ?? network.rpcPort, folder: directory, requestStop })
  return { rpcUrl: rpc?.url, close: async () => rpc?.close() }
}
