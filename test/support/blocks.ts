// Blocks and transactions for tests and benchmarks. A built block is { network, block, hash, height, parent, … }.
import { nextBits } from '../../src/main/consensus/difficulty.ts'
import { subsidy } from '../../src/main/consensus/subsidy.ts'
import { witnessCommitmentScript, ZERO_NONCE } from '../../src/main/consensus/witness-commitment.ts'
import { Block, digestTransactions } from '../../src/main/primitives/block.ts'
import { BlockHeader } from '../../src/main/primitives/block-header.ts'
import { genesisBlock } from '../../src/main/primitives/genesis.ts'
import { sha256, ZERO_HASH } from '../../src/main/primitives/hash.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { Writer } from '../../src/main/primitives/writer.ts'
import { pushNumber } from '../../src/main/script/script.ts'
import { payToWitness } from '../../src/main/script/templates.ts'

const OP_TRUE = Buffer.from([0x51])
/** A standard output that `spend` can spend with no key. */
export const ANYONE = payToWitness(0, sha256(OP_TRUE))

let serial = 0

function link(network, block, parent) {
  const { hash, time, bits, version } = block.header
  const height = parent ? parent.height + 1 : 0
  const ancestor = (wanted) => {
    let at = built
    while (at && at.height > wanted) at = at.parent
    return at
  }
  const built = { network, block, hash, height, time, bits, version, parent, ancestor, coinbase: block.transactions[0] }
  return built
}

export const genesis = (network = REGTEST) => link(network, genesisBlock(network), undefined)

export function solve(fields) {
  for (let nonce = 0; ; nonce++) {
    const header = BlockHeader.fromObject({ ...fields, nonce })
    if (header.hasProofOfWork()) return header
  }
}

/**
 * A child of `parent`, one second later unless `time` says otherwise. Two calls never give the same block.
 * Options: transactions, fees, script (the coinbase's output), reward, coinbaseScript, extraOutputs, time, version, bits.
 */
export function mine(parent, options = {}) {
  const { network } = parent
  const height = parent.height + 1
  const {
    transactions = [],
    fees = 0,
    script = ANYONE,
    extraOutputs = [],
    time = parent.time + 1,
    version = 0x20000000
  } = options
  const { reward = subsidy(network, height) + fees, bits = nextBits(network, parent, time) } = options
  const { coinbaseScript = new Writer().bytes(pushNumber(height)).u8(4).u32(++serial).finish() } = options

  const input = { txid: ZERO_HASH, vout: 0xffffffff, script: coinbaseScript }
  const outputs = [{ value: reward, script }, ...extraOutputs]
  let coinbase = Transaction.create({ inputs: [input], outputs })
  if (transactions.some((tx) => tx.hasWitness)) {
    const commitment = witnessCommitmentScript(digestTransactions([coinbase, ...transactions]).witnessRoot)
    coinbase = Transaction.create({
      inputs: [{ ...input, witness: [ZERO_NONCE] }],
      outputs: [...outputs, { value: 0, script: commitment }]
    })
  }
  const all = [coinbase, ...transactions]
  const header = solve({ version, previousHash: parent.hash, merkleRoot: digestTransactions(all).root, time, bits })
  return link(network, Block.create(header, all), parent)
}

/** `count` blocks in a row. `options` may be a function of the block's index and parent. */
export function mineMany(parent, count, options = {}) {
  let last = parent
  return Array.from(
    { length: count },
    (_, i) => (last = mine(last, typeof options === 'function' ? options(i, last) : options))
  )
}

export const coinOf = (tx, vout = 0) => ({ txid: tx.txid, vout, ...tx.outputs[vout] })

/** Spends `ANYONE` coins, or bare ones, into `outputs`: a list, or a count of equal `ANYONE` outputs. */
export function spend(coins, { outputs = 1, fee = 1000, sequence, ...fields } = {}) {
  const total = coins.reduce((sum, { value }) => sum + value, 0)
  const share = { value: Math.floor((total - fee) / outputs), script: ANYONE }
  return Transaction.create({
    inputs: coins.map(({ txid, vout, script }) => ({
      txid,
      vout,
      sequence,
      witness: ANYONE.equals(script) ? [OP_TRUE] : []
    })),
    outputs: Array.isArray(outputs) ? outputs : Array(outputs).fill(share),
    ...fields
  })
}

/** The bytes of a block file. */
export function blockFile(built) {
  const writer = new Writer()
  for (const { network, block } of built)
    writer.bytes(Buffer.from(network.magic, 'hex')).u32(block.size).bytes(block.toBytes())
  return writer.finish()
}
