// A private network's file. Its rules are mainnet's of today, from the first block, with regtest's addresses.
import { genesisBlock } from '../../primitives/genesis.ts'
import type { Hash } from '../../primitives/hash.ts'
import type { Deployment, Network } from '../../primitives/network.ts'
import { MAINNET, NETWORKS, REGTEST } from '../../primitives/networks.ts'
import { encodeCompact, targetOf } from '../../primitives/target.ts'
import { Fields, parseLocated } from '../located-json.ts'
import { readUserFile } from '../user-file.ts'

export const CHAINSPEC_FORMAT = 1
export const MAX_BLOCK_INTERVAL = 86_400
export const RETARGET_RANGE = [4, 100_000] as const
/** `OP_RETURN`: no chain can spend its genesis output. */
export const GENESIS_OUTPUT = '6a'

const NAME = /^[\p{L}\p{N}][\p{L}\p{N}_-]{0,31}$/u
const NAME_RULE = 'up to 32 letters, digits, hyphens and underscores'
const MAX_MESSAGE_BYTES = 90
const U32 = 0xffffffff

export function isPrivate(network: Network): boolean {
  return !Object.hasOwn(NETWORKS, network.name)
}

export function canMine(network: Network): boolean {
  return network.name === REGTEST.name || isPrivate(network)
}

/** Why a private network cannot have this name, if it cannot. */
export function nameProblem(name: string): string | undefined {
  if (!NAME.test(name)) return `must be ${NAME_RULE}`
  return Object.hasOwn(NETWORKS, name.toLowerCase()) ? 'is taken by a public network' : undefined
}

function readGenesis(spec: Fields, bits: number): Network['genesis'] {
  const fields = new Fields(spec.required('genesis'), '"genesis"')
  const genesis = {
    hash: fields.hex('hash', 64),
    message: fields.text('message', /^/, 'text'),
    outputScript: GENESIS_OUTPUT,
    time: fields.whole('time', 0, U32),
    bits,
    nonce: fields.whole('nonce', 0, U32)
  }
  fields.finish()
  if (Buffer.byteLength(genesis.message) > MAX_MESSAGE_BYTES)
    throw fields.error('message', `must be at most ${MAX_MESSAGE_BYTES} bytes`)
  const { header } = genesisBlock({ genesis })
  if (header.hash !== genesis.hash)
    throw fields.error('hash', 'does not match the message, time, nonce and bits, which cannot change once mined')
  if (!header.hasProofOfWork()) throw fields.error('hash', 'does not meet the target in "bits"')
  return genesis
}

function readDeployments(spec: Fields, retargetBlocks: number): Deployment[] {
  const list = spec.optional('deployments')?.value ?? []
  if (!Array.isArray(list)) throw spec.error('deployments', 'must be a list, in [ ]')
  const deployments: Deployment[] = []
  for (const item of list) {
    const fields = new Fields(item, 'a deployment')
    const name = fields.text('name', NAME, NAME_RULE).toLowerCase()
    const bit = fields.whole('bit', 0, 28)
    const startTime = fields.whole('startTime', 0, U32)
    const timeout = fields.whole('timeout', startTime + 1, U32, Infinity)
    const minActivationHeight = fields.whole('minActivationHeight', 0, U32, 0)
    const period = fields.whole('period', 1, RETARGET_RANGE[1], retargetBlocks)
    const threshold = fields.whole('threshold', 1, period, Math.ceil(period * 0.75))
    fields.finish()
    if (Object.hasOwn(REGTEST.activationHeights, name) || deployments.some((other) => other.name === name))
      throw fields.error('name', 'is that of another deployment')
    const rival = deployments.find(
      (other) => other.bit === bit && other.startTime < timeout && startTime < other.timeout
    )
    if (rival) throw fields.error('bit', `is used by ${rival.name} at the same time`)
    deployments.push({ name, bit, startTime, timeout, minActivationHeight, period, threshold })
  }
  return deployments
}

function readCheckpoints(spec: Fields, genesis: Hash): Record<number, Hash> {
  const given = spec.optional('checkpoints')
  if (!given) return {}
  const fields = new Fields(given, '"checkpoints"')
  const entries = fields.names.map((height) => {
    if (!/^(0|[1-9]\d{0,8})$/.test(height)) throw fields.error(height, 'is not a height')
    const hash = fields.hex(height, 64)
    if (height === '0' && hash !== genesis) throw fields.error(height, 'must be the genesis hash')
    return [height, hash] as const
  })
  return Object.fromEntries(entries)
}

function readDifficulty(spec: Fields): { bits: number; powLimit: bigint; retargetBlocks: number } {
  const fields = new Fields(spec.required('difficulty'), '"difficulty"')
  const bits = parseInt(fields.hex('bits', 8), 16)
  const retargetBlocks = fields.whole('retargetBlocks', ...RETARGET_RANGE)
  fields.finish()
  const powLimit = targetOf(bits)
  if (powLimit === undefined || encodeCompact(powLimit) !== bits) throw fields.error('bits', 'is not a compact target')
  return { bits, powLimit, retargetBlocks }
}

export function parseChainspec(text: string): Network {
  const spec = new Fields(parseLocated(text), 'the file')
  if (spec.whole('format', 1, U32) > CHAINSPEC_FORMAT) throw spec.error('format', 'is that of a newer Bowline')

  const title = spec.text('name', /^/, NAME_RULE).normalize()
  const problem = nameProblem(title)
  if (problem) throw spec.error('name', problem)
  const magic = spec.hex('magic', 8)
  const owner = Object.values(NETWORKS).find((network) => network.magic === magic)
  if (owner) throw spec.error('magic', `is ${owner.title}'s`)
  const port = spec.whole('port', 1, 65535)
  const rpcPort = spec.whole('rpcPort', 1, 65535)
  if (rpcPort === port) throw spec.error('rpcPort', 'must differ from "port"')

  const { bits, powLimit, retargetBlocks } = readDifficulty(spec)
  const genesis = readGenesis(spec, bits)
  const blockInterval = spec.whole('blockInterval', 1, MAX_BLOCK_INTERVAL)
  const name = title.toLowerCase()
  const network: Network = {
    ...REGTEST,
    name,
    title,
    folder: `${name}-${genesis.hash.slice(-8)}`,
    magic,
    port,
    rpcPort,
    genesis,
    powLimit,
    blockInterval,
    retargetBlocks,
    allowMinDifficultyBlocks: false,
    noRetargeting: false,
    halvingInterval: MAINNET.halvingInterval,
    deployments: readDeployments(spec, retargetBlocks),
    checkpoints: readCheckpoints(spec, genesis.hash)
  }
  spec.finish()
  return network
}

export function readChainspec(path: string): Promise<Network> {
  return readUserFile(path, 'bad-chainspec', parseChainspec)
}
