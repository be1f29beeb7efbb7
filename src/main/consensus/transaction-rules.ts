import { MAX_MONEY } from '../../shared/money.ts'
import { Reader } from '../primitives/reader.ts'
import { WITNESS_SCALE, type Transaction } from '../primitives/transaction.ts'
import { COINBASE_MATURITY, MAX_BLOCK_WEIGHT } from './limits.ts'
import { RuleError } from './rule-error.ts'

/** Up to this many inputs, comparing every pair is cheaper than building a set. */
const FEW_INPUTS = 16

/** The rules that need nothing but the transaction, in Bitcoin Core's order. */
export function checkTransaction(tx: Transaction): void {
  if (tx.inputCount === 0) throw new RuleError('bad-txns-vin-empty')
  if (tx.outputCount === 0) throw new RuleError('bad-txns-vout-empty')
  if (tx.strippedSize * WITNESS_SCALE > MAX_BLOCK_WEIGHT) throw new RuleError('bad-txns-oversize')
  checkOutputValues(tx)
  if (repeatsAnInput(tx)) throw new RuleError('bad-txns-inputs-duplicate')
  if (tx.isCoinbase) {
    const { length } = tx.inputScript(0)
    if (length < 2 || length > 100) throw new RuleError('bad-cb-length')
  } else {
    for (let i = 0; i < tx.inputCount; i++) if (tx.hasNullOutpoint(i)) throw new RuleError('bad-txns-prevout-null')
  }
}

function checkOutputValues(tx: Transaction): void {
  let total = 0
  for (let i = 0; i < tx.outputCount; i++) {
    const value = tx.outputValue(i)
    if (value < 0) throw new RuleError('bad-txns-vout-negative')
    if (value > MAX_MONEY) throw new RuleError('bad-txns-vout-toolarge')
    total += value
    if (total > MAX_MONEY) throw new RuleError('bad-txns-txouttotal-toolarge')
  }
}

function repeatsAnInput(tx: Transaction): boolean {
  const { buffer, inputCount } = tx
  if (inputCount > FEW_INPUTS) {
    const seen = new Set<string>()
    for (let i = 0; i < inputCount; i++) seen.add(buffer.toString('latin1', tx.inputOffset(i), tx.inputOffset(i) + 36))
    return seen.size < inputCount
  }
  for (let later = 1; later < inputCount; later++) {
    for (let earlier = 0; earlier < later; earlier++) {
      const [a, b] = [tx.inputOffset(earlier), tx.inputOffset(later)]
      let same = 0
      while (same < 36 && buffer[a + same] === buffer[b + same]) same++
      if (same === 36) return true
    }
  }
  return false
}

/** Only for a transaction that passed `checkTransaction`. */
export function outputTotal(tx: Transaction): number {
  let total = 0
  for (let i = 0; i < tx.outputCount; i++) total += tx.outputValue(i)
  return total
}

/**
 * Checks maturity and amounts for a spend at `height`, and returns the fee. The coins are at `offset` in `spent`,
 * in spent form (see `encodeSpent`).
 */
export function checkInputs(tx: Transaction, spent: Buffer, offset: number, height: number): number {
  const reader = new Reader(spent, offset)
  let total = 0
  for (let i = 0; i < tx.inputCount; i++) {
    const code = reader.u32()
    const value = reader.i64()
    reader.skip(reader.compactSize())
    const depth = height - (code >>> 1)
    if (code & 1 && depth < COINBASE_MATURITY)
      throw new RuleError('bad-txns-premature-spend-of-coinbase', `tried to spend coinbase at depth ${depth}`)
    total += value
    if (value < 0 || total > MAX_MONEY) throw new RuleError('bad-txns-inputvalues-outofrange')
  }
  const paid = outputTotal(tx)
  if (total < paid) throw new RuleError('bad-txns-in-belowout', `it spends ${total} sat and pays ${paid} sat`)
  return total - paid
}

/** Adds to a rule error which of a block's transactions broke the rule. Other errors pass unchanged. */
export function inTransaction(error: unknown, tx: Transaction): unknown {
  if (!(error instanceof RuleError)) return error
  return new RuleError(error.code, `${error.detail ? `${error.detail} ` : ''}in transaction ${tx.txid}`)
}
