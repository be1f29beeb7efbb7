import type { ChainLink } from '../consensus/chain-link.ts'
import { nextBlockVersion } from '../consensus/deployments.ts'
import { nextBits } from '../consensus/difficulty.ts'
import { earliestTime, isActive } from '../consensus/header-rules.ts'
import { MAX_BLOCK_SIGOPS_COST } from '../consensus/limits.ts'
import { subsidy } from '../consensus/subsidy.ts'
import { witnessCommitmentScript, ZERO_NONCE } from '../consensus/witness-commitment.ts'
import { Block, digestTransactions } from '../primitives/block.ts'
import { BlockHeader } from '../primitives/block-header.ts'
import { ZERO_HASH } from '../primitives/hash.ts'
import type { Network } from '../primitives/network.ts'
import { Transaction } from '../primitives/transaction.ts'
import { SEQUENCE_FINAL, type TxOutput } from '../primitives/transaction-fields.ts'
import { Op } from '../script/opcodes.ts'
import { pushNumber } from '../script/script.ts'
import { totalOf, type Chunk, type MempoolEntry } from './entry.ts'
import { rateOf } from './fee-rate.ts'
import { compareChunks } from './graph.ts'
import { Heap } from './heap.ts'
import type { Policy } from './policy.ts'

/** For the coinbase. */
const RESERVED_SIGOPS = 400
/** With this little room left, the search ends after so many chunks in a row that do not fit. */
const NEARLY_FULL = 4000
const MAX_MISFITS = 1000

/** BIP94's limit on turning the clock back is kept on every network, so that it can become a rule without harm. */
export function earliestMiningTime(network: Network, parent: ChainLink): number {
  return earliestTime({ ...network, bip94: true }, parent)
}

export interface Payout {
  /** Where the reward goes. */
  script: Buffer
  /** Further outputs of the coinbase, paid out of the reward. */
  extraOutputs?: readonly TxOutput[]
}

/** The best-paying chunks that fit a block, in order. A cluster ends at its first chunk that is passed over. */
export function selectChunks(
  clusters: readonly (readonly Chunk[])[],
  policy: Policy,
  isAllowed: (chunk: Chunk) => boolean = () => true
): Chunk[] {
  const offers = new Heap(compareChunks)
  // The worst tend to come first, and in that order each would climb to the top of the heap.
  for (const cluster of clusters.toReversed()) offers.push(cluster[0]!)
  const chosen: Chunk[] = []
  let weightLeft = policy.blockMaxWeight - policy.blockReservedWeight
  let sigopsLeft = MAX_BLOCK_SIGOPS_COST - RESERVED_SIGOPS
  for (let chunk, misfits = 0; (chunk = offers.pop()) && rateOf(chunk) >= policy.blockMinFeeRate;) {
    const sigops = chunk.entries.reduce((sum, entry) => sum + entry.sigops, 0)
    if (chunk.weight >= weightLeft || sigops >= sigopsLeft || !isAllowed(chunk)) {
      if (++misfits > MAX_MISFITS && weightLeft < NEARLY_FULL) break
      continue
    }
    misfits = 0
    weightLeft -= chunk.weight
    sigopsLeft -= sigops
    chosen.push(chunk)
    const next = chunk.cluster[chunk.cluster.indexOf(chunk) + 1]
    if (next) offers.push(next)
  }
  return chosen
}

/** What the next block would hold, in order. */
export interface Selection {
  parent: ChainLink
  entries: readonly MempoolEntry[]
  /** The mempool's when they were chosen. */
  revision: number
}

export function selectEntries(
  clusters: readonly (readonly Chunk[])[],
  policy: Policy,
  hasSegwit: boolean
): MempoolEntry[] {
  const isAllowed = (chunk: Chunk): boolean => hasSegwit || chunk.entries.every(({ txid, wtxid }) => txid === wtxid)
  return selectChunks(clusters, policy, isAllowed).flatMap((chunk) => chunk.entries)
}

export interface BlockProjection {
  txCount: number
  weight: number
  fees: number
  /** The rate at the middle of the block, by weight. */
  medianFeeRate: number
}

export function projectBlock(chunks: readonly Chunk[]): BlockProjection | undefined {
  const total = { txCount: 0, weight: 0, fees: 0 }
  for (const { entries, weight } of chunks) {
    total.txCount += entries.length
    total.weight += weight
    total.fees += totalOf(entries).fee
  }
  let passed = 0
  const middle = chunks.find(({ weight }) => (passed += weight) >= total.weight / 2)
  return middle && { ...total, medianFeeRate: rateOf(middle) }
}

interface CoinbaseFields {
  height: number
  outputs: readonly TxOutput[]
  /** The block's other transactions, whose witnesses it commits to. */
  transactions: readonly Transaction[]
  /** Before segwit activates, the coinbase may have no witness itself. */
  hasSegwit: boolean
}

/** Its locktime names the block before (BIP54), and its script has the height (BIP34) in at least two bytes. */
function buildCoinbase({ height, outputs, transactions, hasSegwit }: CoinbaseFields): Transaction {
  const script = Buffer.concat([pushNumber(height), height <= 16 ? Buffer.of(Op.OP_0) : Buffer.of()])
  const witness = hasSegwit ? [ZERO_NONCE] : []
  const inputs = [{ txid: ZERO_HASH, vout: 0xffffffff, script, sequence: SEQUENCE_FINAL - 1, witness }]
  const create = (all: readonly TxOutput[]): Transaction =>
    Transaction.create({ inputs, outputs: all, locktime: height - 1 })
  const { witnessRoot } = digestTransactions([create(outputs), ...transactions])
  return create([...outputs, { value: 0, script: witnessCommitmentScript(witnessRoot) }])
}

interface BlockFields extends Payout {
  network: Network
  parent: ChainLink
  now: number
  transactions: readonly Transaction[]
  fees: number
  version?: number
}

/** A block that lacks only its nonce. */
export function assembleBlock({
  network,
  parent,
  now,
  transactions,
  fees,
  script,
  version = nextBlockVersion(network, parent),
  extraOutputs = []
}: BlockFields): Block {
  const height = parent.height + 1
  const value = extraOutputs.reduce((left, output) => left - output.value, subsidy(network, height) + fees)
  const outputs = [{ value, script }, ...extraOutputs]
  const coinbase = buildCoinbase({ height, outputs, transactions, hasSegwit: isActive(network, 'segwit', height) })
  const all = [coinbase, ...transactions]
  const time = Math.max(now, earliestMiningTime(network, parent))
  const header = BlockHeader.fromObject({
    version,
    previousHash: parent.hash,
    merkleRoot: digestTransactions(all).root,
    time,
    bits: nextBits(network, parent, time),
    nonce: 0
  })
  return Block.create(header, all)
}
