import { randomBytes } from 'node:crypto'
import { CodedError } from '../../../shared/errors.ts'
import { genesisBlock } from '../../primitives/genesis.ts'
import { encodeCompact } from '../../primitives/target.ts'
import { CHAINSPEC_FORMAT, GENESIS_OUTPUT, nameProblem, parseChainspec } from './chainspec.ts'
import { solveHeader } from './solver.ts'

/** Mainnet's first difficulty. */
export const MAX_STARTING_WORK = 2 ** 32

export const NEW_NETWORK_DEFAULTS = { port: 28444, work: 256, blockInterval: 10, retargetBlocks: 64 }

export interface NewNetworkOptions {
  port?: number
  rpcPort?: number
  /** The expected hashes for a block at the start, which is also the least that the network ever asks. */
  work?: number
  blockInterval?: number
  retargetBlocks?: number
}

/** Mines a genesis block, and gives the text of its network's file. */
export async function createChainspec(name: string, options: NewNetworkOptions = {}): Promise<string> {
  const problem = nameProblem(name.normalize())
  if (problem) throw new CodedError('bad-network-name', `A network's name ${problem}.`)
  const defaults = NEW_NETWORK_DEFAULTS
  const { port = defaults.port, rpcPort = port - 1, work = defaults.work } = options
  const { blockInterval = defaults.blockInterval, retargetBlocks = defaults.retargetBlocks } = options
  const bits = encodeCompact((1n << 256n) / BigInt(work) - 1n)

  for (;;) {
    // The random part keeps apart two networks that are made in the same second.
    const message = `Bowline private network ${randomBytes(8).toString('hex')}`
    const genesis = { message, outputScript: GENESIS_OUTPUT, time: Math.floor(Date.now() / 1000), bits, nonce: 0 }
    const header = await solveHeader(genesisBlock({ genesis }).header)
    if (!header) continue
    const spec = {
      format: CHAINSPEC_FORMAT,
      name,
      magic: header.hash.slice(-8),
      port,
      rpcPort,
      genesis: { hash: header.hash, message, time: header.time, nonce: header.nonce },
      difficulty: { bits: bits.toString(16).padStart(8, '0'), retargetBlocks },
      blockInterval,
      deployments: [{ name: 'testdummy', bit: 28, startTime: header.time, timeout: null }],
      checkpoints: {}
    }
    const text = `${JSON.stringify(spec, null, 2)}\n`
    // Never hand out a file that a node would refuse.
    parseChainspec(text)
    return text
  }
}
