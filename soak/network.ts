// The five nodes, and the links between them.
import { freePorts } from '../test/support/core.ts'
import { SoakNode, untilNo } from './node.ts'

const SERVES_FILTERS = ['--blockfilterindex', '--peerblockfilters']
// Small caches fill early, so that later growth is a leak, and flush often, so that kills land in flushes.
const ROLES = {
  archive: [...SERVES_FILTERS, '--peerbloomfilters', '--txindex', '--dbcache=16'],
  full: [...SERVES_FILTERS, '--dbcache=4', '--v2transport=0'],
  pruned: ['--prune=550', '--dbcache=4'],
  filters: ['--spv'],
  bloom: ['--spv', '--spvbloom']
}
/** Who calls whom. */
const LINKS = ['full archive', 'pruned archive', 'pruned full', 'filters archive', 'filters full', 'bloom archive']

export class Network {
  /** The names on the far side of the partition, if there is one. */
  cutOff = []

  constructor(nodes) {
    this.nodes = nodes
    this.fullNodes = nodes.filter(({ isLight }) => !isLight)
    this.byName = Object.fromEntries(nodes.map((node) => [node.name, node]))
  }

  static async create(folder) {
    const ports = await freePorts(2 * Object.keys(ROLES).length)
    const create = ([name, args]) => new SoakNode({ name, args, folder, port: ports.pop(), rpcPort: ports.pop() })
    return new Network(Object.entries(ROLES).map(create))
  }

  /** Makes the links that should be there, and cuts those that should not. */
  async wire() {
    for (const link of LINKS) {
      const [caller, listener] = link.split(' ').map((name) => this.byName[name])
      if (!caller.isUp || !listener.isUp) continue
      const isWanted = this.cutOff.includes(caller.name) === this.cutOff.includes(listener.name)
      const isThere = (await caller.rpc('getpeerinfo')).some(({ addr }) => addr === listener.address)
      if (isWanted && !isThere) await caller.rpc('addnode', [listener.address, 'onetry'])
      // The link may close by itself first.
      if (!isWanted && isThere) await caller.rpc('disconnectnode', [listener.address]).catch(() => undefined)
    }
  }

  /** Starts the dead and ends any partition. */
  async heal() {
    this.cutOff = []
    for (const node of this.nodes) if (!node.isUp) await node.start()
    await this.wire()
  }

  /** Mines a block on the highest chain, which breaks any tie, and waits until all have it. */
  async converge(address) {
    const heights = await Promise.all(this.fullNodes.map((node) => node.rpc('getblockcount')))
    const miner = this.fullNodes[heights.indexOf(Math.max(...heights))]
    await this.mineForAll(miner, address)
  }

  async mineForAll(miner, address) {
    const [hash] = await miner.rpc('generatetoaddress', [1, address])
    await untilNo(async () => {
      await this.wire()
      for (const node of this.nodes)
        if (
          (await node.rpc('getbalances')).lastprocessedblock.hash !== hash ||
          (await node.rpc('getbestblockhash')) !== hash
        )
          return `${node.name} or its wallet is not at the tip ${hash}`
    })
  }
}
