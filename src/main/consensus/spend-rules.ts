// The rules that need the coin set, and the change that a block makes to it. Scripts are checked elsewhere.
import { MAX_MONEY } from '../../shared/money.ts'
import type { Block } from '../primitives/block.ts'
import type { Network } from '../primitives/network.ts'
import { Reader } from '../primitives/reader.ts'
import { COIN_PREFIX } from '../primitives/spent.ts'
import { WITNESS_SCALE, type Transaction } from '../primitives/transaction.ts'
import { Writer } from '../primitives/writer.ts'
import { isUnspendable } from '../script/script.ts'
import { legacySigops, spendSigopCost } from '../script/sigops.ts'
import type { ChainLink } from './chain-link.ts'
import { isActive } from './header-rules.ts'
import { MAX_BLOCK_SIGOPS_COST } from './limits.ts'
import { hasSequenceLocks, locksPassed, sequenceLocks } from './locks.ts'
import { RuleError } from './rule-error.ts'
import { subsidy } from './subsidy.ts'
import { checkInputs, inTransaction, outputTotal } from './transaction-rules.ts'

export const MISSING_INPUTS = 'bad-txns-inputs-missingorspent'

const USUAL_COIN_SIZE = 48
const TRANSACTIONS_PER_STEP = 128

/** The coins that a block touches, already in memory. A coin is named by a txid in wire order and an index. */
export interface CoinLedger {
  /** Removes a coin and appends its spent form to `into`. False if there is none. */
  spend(ids: Uint8Array, idOffset: number, vout: number, into?: Writer): boolean
  /** Adds or replaces a coin, whose output is serialised at `source[start..end)`. */
  add(
    ids: Uint8Array,
    idOffset: number,
    vout: number,
    code: number,
    source: Uint8Array,
    start: number,
    end: number
  ): void
}

export interface AppliedBlock {
  /** The coins spent, in spent form: the block's undo data. */
  spent: Buffer
  /** Transaction `i`'s coins are `spent[bounds[i]..bounds[i + 1])`. */
  bounds: number[]
}

/**
 * Spends the block's inputs and adds its outputs, in steps between which other work may run but must leave the ledger
 * alone. On a `RuleError` the ledger is as it was.
 */
export function* applyBlock(
  network: Network,
  block: Block,
  parent: ChainLink,
  flags: number,
  ledger: CoinLedger
): Generator<void, AppliedBlock> {
  const { transactions } = block
  const height = parent.height + 1
  const enforceLocks = isActive(network, 'csv', height)
  const spent = new Writer(transactions.reduce((size, tx) => size + tx.inputCount * USUAL_COIN_SIZE, 0))
  const bounds = [0]
  let fees = 0
  let sigops = 0
  let done = 0
  try {
    for (; done < transactions.length; done++) {
      const tx = transactions[done]!
      sigops += legacySigops(tx) * WITNESS_SCALE
      if (done > 0) {
        const start = spent.length
        if (!spendInputs(tx, ledger, spent)) throw new RuleError(MISSING_INPUTS, 'an input is missing or spent')
        fees += checkInputs(tx, spent.buffer, start, height)
        if (fees > MAX_MONEY) throw new RuleError('bad-txns-accumulated-fee-outofrange')
        if (enforceLocks && hasSequenceLocks(tx)) checkSequenceLocks(tx, new Reader(spent.buffer, start), parent)
        sigops += spendSigopCost(tx, spent.buffer, start, flags)
      }
      if (sigops > MAX_BLOCK_SIGOPS_COST) throw new RuleError('bad-blk-sigops', 'too many signature operations')
      addOutputs(block, done, height, ledger)
      bounds.push(spent.length)
      if (done % TRANSACTIONS_PER_STEP === TRANSACTIONS_PER_STEP - 1) yield
    }
    const [claimed, due] = [outputTotal(transactions[0]!), fees + subsidy(network, height)]
    if (claimed > due) throw new RuleError('bad-cb-amount', `the coinbase takes ${claimed} sat of ${due} sat`)
  } catch (error) {
    revertBlock(block, spent.finish(), ledger, done)
    throw done < transactions.length ? inTransaction(error, transactions[done]!) : error
  }
  return { spent: spent.finish(), bounds }
}

function spendInputs(tx: Transaction, ledger: CoinLedger, spent: Writer): boolean {
  for (let i = 0; i < tx.inputCount; i++) {
    const at = tx.inputOffset(i)
    if (!ledger.spend(tx.buffer, at, tx.buffer.readUInt32LE(at + 32), spent)) return false
  }
  return true
}

function addOutputs(block: Block, index: number, height: number, ledger: CoinLedger): void {
  const tx = block.transactions[index]!
  const { txids } = block.digest
  const code = height * 2 + (index === 0 ? 1 : 0)
  for (let vout = 0; vout < tx.outputCount; vout++) {
    if (!isUnspendable(tx.buffer, tx.outputScriptOffset(vout), tx.outputOffset(vout + 1)))
      ledger.add(txids, index * 32, vout, code, tx.buffer, tx.outputOffset(vout), tx.outputOffset(vout + 1))
  }
}

function skipCoin(coins: Reader): number {
  const start = coins.skip(COIN_PREFIX)
  coins.skip(coins.compactSize())
  return start
}

function checkSequenceLocks(tx: Transaction, coins: Reader, parent: ChainLink): void {
  const heights = Array.from({ length: tx.inputCount }, () => coins.buffer.readUInt32LE(skipCoin(coins)) >>> 1)
  if (!locksPassed(sequenceLocks(tx, heights, parent), parent))
    throw new RuleError('bad-txns-nonfinal', 'a relative lock has not passed')
}

/** Undoes the first `applied` transactions, and whichever inputs of the next one `spent` also holds. */
export function revertBlock(
  block: Block,
  spent: Buffer,
  ledger: CoinLedger,
  applied = block.transactions.length
): void {
  // All inputs come back before any output goes, so coins made and spent within the block end up gone.
  const coins = new Reader(spent)
  for (const tx of block.transactions.slice(1)) {
    for (let i = 0; i < tx.inputCount && coins.remaining > 0; i++) {
      const [at, start] = [tx.inputOffset(i), skipCoin(coins)]
      ledger.add(
        tx.buffer,
        at,
        tx.buffer.readUInt32LE(at + 32),
        spent.readUInt32LE(start),
        spent,
        start + 4,
        coins.offset
      )
    }
  }
  const { txids } = block.digest
  block.transactions.slice(0, applied).forEach((tx, index) => {
    for (let vout = 0; vout < tx.outputCount; vout++) ledger.spend(txids, index * 32, vout)
  })
}
