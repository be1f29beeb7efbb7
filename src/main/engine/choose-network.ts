import { join } from 'node:path'
import type { Network } from '../primitives/network.ts'
import { NETWORKS } from '../primitives/networks.ts'
import type { NodeOptions } from './options.ts'

/** The network that the options describe, and the folder of its data. */
export async function chooseNetwork(options: NodeOptions): Promise<{ network: Network; directory: string }> {
  const base = NETWORKS[options.chain]
  const moved = options.testactivationheight.map((entry) => entry.split('@')).map(([name, at]) => [name, Number(at)])
  const network = { ...base, activationHeights: { ...base.activationHeights, ...Object.fromEntries(moved) } }
  return { network, directory: join(options.datadir, network.folder) }
}
