import { CodedError } from '../../shared/errors.ts'
import type { ChainLink } from '../consensus/chain-link.ts'
import { commitmentOutput } from '../engine/private/commitment.ts'
import { OPEN_SCRIPT } from '../engine/private/mine.ts'
import { solveHeader } from '../engine/private/solver.ts'
import { assembleBlock } from '../mempool/template.ts'
import { parseAddress } from '../primitives/address.ts'
import { Block } from '../primitives/block.ts'
import { BlockHeader } from '../primitives/block-header.ts'
import { asBuffer } from '../primitives/bytes.ts'
import { genesisBlock as genesisOf } from '../primitives/genesis.ts'
import { ZERO_HASH } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import type { NetworkName } from '../primitives/networks.ts'
import type { Transaction } from '../primitives/transaction.ts'
import { smallNumber } from '../script/opcodes.ts'
import { decodeNumber, ScriptCursor } from '../script/script.ts'
import { networkOf } from './networks.ts'

export interface ChildOptions {
  /** The address or script that the reward goes to. Without one, anyone can spend it. */
  payTo?: string | Uint8Array
  /** Those after the coinbase. */
  transactions?: readonly Transaction[]
  /** The satoshis of their fees that the coinbase claims (default 0). */
  fees?: number
  /** A file's SHA-256, in hex, for the coinbase. */
  commit?: string
  /** Each of these three is taken as it is, valid or not. */
  time?: number
  bits?: number
  version?: number
}

export function genesisBlock(network: Network | NetworkName): Block {
  return genesisOf(networkOf(network))
}

/** @internal */
export function buildChild(network: Network, parent: ChainLink, now: number, options: ChildOptions): Block {
  const { payTo = OPEN_SCRIPT, transactions = [], fees = 0, commit } = options
  const script = typeof payTo === 'string' ? parseAddress(payTo, network).script : asBuffer(payTo)
  const extraOutputs = commit === undefined ? [] : [commitmentOutput(commit)]
  const block = assembleBlock({ network, parent, now: options.time ?? now, transactions, fees, script, extraOutputs })
  const { header } = block
  const { time = header.time, bits = header.bits, version = header.version } = options
  return Block.create(BlockHeader.fromObject({ ...header.toObject(), time, bits, version }), block.transactions)
}

/** BIP34. */
function heightOf({ header, transactions: [coinbase] }: Block): number {
  if (header.previousHash === ZERO_HASH) return 0
  const cursor = coinbase?.isCoinbase && header.version >= 2 ? new ScriptCursor(coinbase.inputScript(0)) : undefined
  const height =
    cursor?.next() && cursor.data.length <= 4 ? (smallNumber(cursor.opcode) ?? decodeNumber(cursor.data)) : 0
  if (height > 0) return height
  throw new CodedError('unknown-height', "The parent does not state its height: give the child's as `height`")
}

/**
 * A child that lacks only its proof of work. With no chain to ask, it keeps its parent's target and signals for nothing:
 * `Chain.createChild` also retargets. The network, regtest by default, decides the reward.
 */
export function childBlock(
  parent: Block,
  { network = 'regtest', height, ...options }: ChildOptions & { network?: Network | NetworkName; height?: number } = {}
): Block {
  const { hash, version, time, bits } = parent.header
  const place = { height: height === undefined ? heightOf(parent) : height - 1, parent: undefined }
  const link = { hash, version, time, bits, medianTime: time, ...place, ancestor: () => undefined }
  const steady = { ...networkOf(network), noRetargeting: true, allowMinDifficultyBlocks: false, deployments: [] }
  return buildChild(steady, link, Math.floor(Date.now() / 1000), options)
}

/** The same block with its proof of work, found on a worker thread. Its time moves on if no nonce will do. */
export async function mineBlock(block: Block, { signal }: { signal?: AbortSignal } = {}): Promise<Block> {
  const fields = block.header.toObject()
  if (block.header.work === 0n) throw new CodedError('bad-target', "The block's bits are not a target")
  for (let time = fields.time; ; time++) {
    const header = await solveHeader(BlockHeader.fromObject({ ...fields, time }), signal)
    if (header) return Block.create(header, block.transactions)
  }
}
