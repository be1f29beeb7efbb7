// The rules for a block that need no coins, as two ordered lists. The order is Bitcoin Core's, so the reasons agree.
import type { Block } from '../primitives/block.ts'
import type { Network } from '../primitives/network.ts'
import { WITNESS_SCALE } from '../primitives/transaction.ts'
import { pushNumber } from '../script/script.ts'
import { legacySigops } from '../script/sigops.ts'
import type { ChainLink } from './chain-link.ts'
import { checkProofOfWork, isActive } from './header-rules.ts'
import { MAX_BLOCK_SIGOPS_COST, MAX_BLOCK_WEIGHT } from './limits.ts'
import { isFinal } from './locks.ts'
import { RuleError } from './rule-error.ts'
import { checkSignetSolution } from './signet.ts'
import { checkTransaction, inTransaction } from './transaction-rules.ts'
import { checkWitnessCommitment } from './witness-commitment.ts'

/** A failure here never marks the header invalid: until all of it passes, the transactions may be forged. */
export function checkBlock(network: Network, block: Block): void {
  checkProofOfWork(network, block.header)
  checkSignetSolution(network, block)
  checkBlockContent(block)
}

/** What `checkBlock` asks of a block that is not mined yet. */
export function checkBlockContent(block: Block): void {
  checkMerkleRoot(block)
  checkStrippedSize(block)
  checkOneCoinbase(block)
  checkEachTransaction(block)
  checkLegacySigops(block)
}

/** The rules that depend on the block's place. Only for a block that passed `checkBlock`. */
export function checkBlockInContext(network: Network, block: Block, parent: ChainLink): void {
  const height = parent.height + 1
  checkAllFinal(block, height, isActive(network, 'csv', height) ? parent.medianTime : block.header.time)
  if (isActive(network, 'bip34', height)) checkCoinbaseHeight(block, height)
  checkWitnessCommitment(block, isActive(network, 'segwit', height))
  checkWeight(block)
}

/** Only whether these are the transactions that the header commits to. Every failure is of kind `mutated`. */
export function checkBlockIntegrity(block: Block, segwitActive: boolean): void {
  checkMerkleRoot(block)
  if (block.transactions[0]?.isCoinbase) return checkWitnessCommitment(block, segwitActive)
  // A 64-byte transaction can pose as an inner node of the real block's tree.
  if (block.transactions.some((tx) => tx.strippedSize === 64))
    throw new RuleError('bad-cb-missing', 'the transactions may be inner nodes of the Merkle tree', 'mutated')
}

/** The header commits to exactly this list of transactions. */
function checkMerkleRoot({ header, digest }: Block): void {
  if (digest.root !== header.merkleRoot) throw new RuleError('bad-txnmrklroot', 'the Merkle root differs', 'mutated')
  if (digest.mutated) throw new RuleError('bad-txns-duplicate', 'transactions are repeated', 'mutated')
}

/** There is a transaction, and without witnesses the block is at most a megabyte. */
function checkStrippedSize(block: Block): void {
  if (block.transactions.length === 0 || block.strippedSize * WITNESS_SCALE > MAX_BLOCK_WEIGHT)
    throw new RuleError('bad-blk-length', 'the block is empty or too large')
}

/** The first transaction is a coinbase, and no other is. */
function checkOneCoinbase({ transactions }: Block): void {
  if (!transactions[0]!.isCoinbase) throw new RuleError('bad-cb-missing', 'the first transaction is no coinbase')
  if (transactions.some((tx, index) => index > 0 && tx.isCoinbase))
    throw new RuleError('bad-cb-multiple', 'there is more than one coinbase')
}

function checkEachTransaction({ transactions }: Block): void {
  for (const tx of transactions) {
    try {
      checkTransaction(tx)
    } catch (error) {
      throw inTransaction(error, tx)
    }
  }
}

/** The signature operations that show without the spent coins are already within the limit. */
function checkLegacySigops({ transactions }: Block): void {
  if (transactions.reduce((total, tx) => total + legacySigops(tx), 0) * WITNESS_SCALE > MAX_BLOCK_SIGOPS_COST)
    throw new RuleError('bad-blk-sigops', 'too many signature operations')
}

/** Every locktime has passed: by the parent's median time under BIP113, and by the block's own before. */
function checkAllFinal({ transactions }: Block, height: number, time: number): void {
  const locked = transactions.find((tx) => !isFinal(tx, height, time))
  if (locked) throw inTransaction(new RuleError('bad-txns-nonfinal', 'the locktime has not passed'), locked)
}

/** BIP34: the coinbase's script starts with the block's height. */
function checkCoinbaseHeight({ transactions }: Block, height: number): void {
  const expected = pushNumber(height)
  if (!expected.equals(transactions[0]!.inputScript(0).subarray(0, expected.length)))
    throw new RuleError('bad-cb-height', `the coinbase does not start with height ${height}`)
}

/** BIP141. This follows the commitment check, or anyone could make a good block too heavy by padding a witness. */
function checkWeight({ weight }: Block): void {
  if (weight > MAX_BLOCK_WEIGHT) throw new RuleError('bad-blk-weight', `the weight is ${weight}`)
}
