// BIP325: a signet block carries a solution to the network's challenge script, inside its witness commitment.
import type { Block } from '../primitives/block.ts'
import { DecodeError, EMPTY, fromHex } from '../primitives/bytes.ts'
import { hashToBytes, sha256dInto, ZERO_HASH } from '../primitives/hash.ts'
import { merkleRoot } from '../primitives/merkle.ts'
import type { Network } from '../primitives/network.ts'
import { readAll } from '../primitives/reader.ts'
import { Transaction } from '../primitives/transaction.ts'
import { Writer } from '../primitives/writer.ts'
import { ScriptFlag } from '../script/flags.ts'
import { Op } from '../script/opcodes.ts'
import { buildScript, ScriptCursor } from '../script/script.ts'
import { verifyInput } from '../script/verify.ts'
import { RuleError } from './rule-error.ts'
import { witnessCommitmentIndex } from './witness-commitment.ts'

const SOLUTION_MARKER = fromHex('ecc7daa2')
const FLAGS = ScriptFlag.P2SH | ScriptFlag.WITNESS | ScriptFlag.DERSIG | ScriptFlag.NULLDUMMY

export function checkSignetSolution(network: Network, block: Block): void {
  if (network.signetChallenge === undefined || block.hash === network.genesis.hash) return
  const challenge = { value: 0, script: fromHex(network.signetChallenge) }
  let spend: Transaction | undefined
  try {
    spend = solutionSpend(block, challenge.script)
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error
  }
  if (!spend || verifyInput(spend, 0, [challenge], FLAGS))
    throw new RuleError('bad-signet-blksig', "the block is not signed by the signet's signers")
}

/** Cuts the solution out of the first push that has the marker. Without one, the solution is empty. */
function splitCommitment(script: Buffer): { unsigned: Buffer; solution?: Buffer } {
  const parts: (number | Buffer)[] = []
  let solution: Buffer | undefined
  for (const cursor = new ScriptCursor(script); cursor.next();) {
    const data = script.subarray(cursor.dataStart, cursor.offset)
    if (!solution && data.length > SOLUTION_MARKER.length && SOLUTION_MARKER.equals(data.subarray(0, 4))) {
      solution = data.subarray(SOLUTION_MARKER.length)
      parts.push(SOLUTION_MARKER)
    } else {
      parts.push(data.length > 0 ? data : cursor.opcode)
    }
  }
  return solution ? { unsigned: Buffer.concat(parts.map((part) => buildScript(part))), solution } : { unsigned: script }
}

/** The header up to its time, with the Merkle root that the block had before it was signed. */
function signedData(block: Block, commitmentIndex: number, unsigned: Buffer): Buffer {
  const coinbase = block.transactions[0]!
  const stripped = coinbase.toStrippedBytes()
  const shift = coinbase.start + (coinbase.hasWitness ? 2 : 0)
  const before = stripped.subarray(0, coinbase.outputOffset(commitmentIndex) + 8 - shift)
  const after = stripped.subarray(coinbase.outputOffset(commitmentIndex + 1) - shift)
  const txids = Uint8Array.from(block.digest.txids)
  sha256dInto(new Writer().bytes(before).varBytes(unsigned).bytes(after).finish(), txids, 0)

  const signed = Buffer.from(block.header.toBytes().subarray(0, 72))
  hashToBytes(merkleRoot(txids).root).copy(signed, 36)
  return signed
}

/** The BIP's `to_sign` transaction, which spends the challenge with the block's solution. */
function solutionSpend(block: Block, challenge: Buffer): Transaction | undefined {
  const [coinbase] = block.transactions
  const index = coinbase ? witnessCommitmentIndex(coinbase) : -1
  if (!coinbase || index < 0) return undefined
  const { unsigned, solution } = splitCommitment(coinbase.outputs[index]!.script)
  const unlock = solution
    ? readAll(solution, (reader) => ({ script: reader.varBytes(), witness: reader.list(() => reader.varBytes()) }))
    : { script: EMPTY }

  const script = buildScript(Op.OP_0, signedData(block, index, unsigned))
  const toSpend = Transaction.create({
    version: 0,
    inputs: [{ txid: ZERO_HASH, vout: 0xffffffff, script, sequence: 0 }],
    outputs: [{ value: 0, script: challenge }]
  })
  return Transaction.create({
    version: 0,
    inputs: [{ txid: toSpend.txid, vout: 0, sequence: 0, ...unlock }],
    outputs: [{ value: 0, script: buildScript(Op.RETURN) }]
  })
}
