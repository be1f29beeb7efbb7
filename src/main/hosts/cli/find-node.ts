import type { RpcTarget } from '../../api/rpc/client.ts'
import { chooseNetwork } from '../../engine/choose-network.ts'
import { resolveOptions, type GivenOptions } from '../../engine/options.ts'

/** Where the running node that these options describe serves JSON-RPC. */
export async function findNode(given: GivenOptions): Promise<RpcTarget> {
  const { network, directory } = await chooseNetwork(resolveOptions(given))
  return { port: given.rpcport ?? network.rpcPort, folder: directory }
}
