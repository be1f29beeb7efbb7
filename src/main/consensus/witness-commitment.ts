// BIP141: the coinbase commits to the Merkle root of the wtxids, hashed with a nonce kept in its own witness.
import { Block } from '../primitives/block.ts'
import { fromHex } from '../primitives/bytes.ts'
import { hashToBytes, sha256d, type Hash } from '../primitives/hash.ts'
import { Transaction } from '../primitives/transaction.ts'
import { RuleError } from './rule-error.ts'

const MARKER = fromHex('6a24aa21a9ed')
const COMMITMENT_SIZE = MARKER.length + 32

export const ZERO_NONCE: Buffer = Buffer.alloc(32)

export function witnessCommitmentScript(witnessRoot: Hash, nonce: Uint8Array = ZERO_NONCE): Buffer {
  return Buffer.concat([MARKER, sha256d(Buffer.concat([hashToBytes(witnessRoot), nonce]))])
}

/** Which output is the commitment, or -1. Where several look like one, the last counts. */
export function witnessCommitmentIndex(coinbase: Transaction): number {
  return coinbase.outputs.findLastIndex(
    ({ script }) => script.length >= COMMITMENT_SIZE && MARKER.equals(script.subarray(0, MARKER.length))
  )
}

/** The header does not cover witnesses, so each of these failures may be the sender's doing, not the miner's. */
export function checkWitnessCommitment(block: Block, segwitActive: boolean): void {
  const coinbase = block.transactions[0]!
  const index = segwitActive ? witnessCommitmentIndex(coinbase) : -1
  if (index < 0) {
    if (block.transactions.some((tx) => tx.hasWitness))
      throw new RuleError('unexpected-witness', 'the block has witnesses but does not commit to them', 'mutated')
    return
  }
  const { witness } = coinbase.inputs[0]!
  if (witness.length !== 1 || witness[0]!.length !== 32)
    throw new RuleError('bad-witness-nonce-size', "the coinbase's witness is not one 32-byte item", 'mutated')
  const committed = coinbase.outputs[index]!.script.subarray(0, COMMITMENT_SIZE)
  if (!committed.equals(witnessCommitmentScript(block.digest.witnessRoot, witness[0])))
    throw new RuleError('bad-witness-merkle-match', 'the witnesses are not the ones committed to', 'mutated')
}

/** Miners may submit a coinbase that has the commitment but no nonce, which then is zero (BIP145). */
export function withWitnessNonce(block: Block): Block {
  const [coinbase, ...others] = block.transactions
  if (!coinbase || coinbase.inputCount === 0 || coinbase.hasWitness || witnessCommitmentIndex(coinbase) < 0)
    return block
  const bytes = coinbase.toBytes()
  const emptyWitnesses = Buffer.alloc(coinbase.inputCount - 1)
  const witnessForm = [bytes.subarray(0, 4), fromHex('0001'), bytes.subarray(4, -4), fromHex('0120'), ZERO_NONCE]
  const completed = Transaction.fromBytes(Buffer.concat([...witnessForm, emptyWitnesses, bytes.subarray(-4)]))
  return Block.create(block.header, [completed, ...others])
}
