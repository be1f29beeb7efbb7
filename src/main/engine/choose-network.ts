import { join } from 'node:path'
import type { Network } from '../primitives/network.ts'
import { NETWORKS } from '../primitives/networks.ts'
import type { NodeOptions } from './options.ts'
import { readChainspec } from './private/chainspec.ts'

/** The network that the options describe, and the folder of its data. */
export async function chooseNetwork(options: NodeOptions): Promise<{ network: Network; directory: string }> {
  const base = options.chainspec ? await readChainspec(options.chainspec) : NETWORKS[options.chain ?? 'main']
  const moved = options.testactivationheight.map((entry) => entry.split('@')).map(([name, at]) => [name, Number(at)])
  const network = { ...base, activationHeights: { ...base.activationHeights, ...Object.fromEntries(moved) } }
  if (options.minimumchainwork) network.minimumChainWork = BigInt(`0x${options.minimumchainwork}`)
  return { network, directory: join(options.datadir, network.folder) }
}
