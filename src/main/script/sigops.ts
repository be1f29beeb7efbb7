// Signature operations are counted for every transaction of every block, so all of this reads bytes in place.
import { Reader } from '../primitives/reader.ts'
import { COIN_PREFIX } from '../primitives/spent.ts'
import { WITNESS_SCALE, type Transaction } from '../primitives/transaction.ts'
import { ScriptFlag } from './flags.ts'
import { Op, smallNumber } from './opcodes.ts'
import { MAX_MULTISIG_KEYS, ScriptCursor } from './script.ts'
import { isPayToScriptHash, witnessVersion } from './templates.ts'

/** Counting stops at a broken push. A multisig counts as 20 unless `accurate` and its key count comes just before. */
export function countSigops(buffer: Uint8Array, start: number, end: number, accurate: boolean): number {
  const cursor = new ScriptCursor(buffer, start, end)
  let count = 0
  for (let previous = cursor.opcode; cursor.next(); previous = cursor.opcode) {
    const { opcode } = cursor
    if (opcode === Op.CHECKSIG || opcode === Op.CHECKSIGVERIFY) count++
    else if (opcode === Op.CHECKMULTISIG || opcode === Op.CHECKMULTISIGVERIFY)
      count += (accurate && smallNumber(previous)) || MAX_MULTISIG_KEYS
  }
  return count
}

/** In the transaction's own input and output scripts, not yet scaled by four. */
export function legacySigops(tx: Transaction): number {
  let count = 0
  for (let i = 0; i < tx.inputCount; i++)
    count += countSigops(tx.buffer, tx.inputScriptOffset(i), tx.inputOffset(i + 1) - 4, false)
  for (let i = 0; i < tx.outputCount; i++)
    count += countSigops(tx.buffer, tx.outputScriptOffset(i), tx.outputOffset(i + 1), false)
  return count
}

/** A cursor whose data is the input's last push: a P2SH redeem script. Undefined unless the input only pushes. */
function findRedeemScript(tx: Transaction, index: number): ScriptCursor | undefined {
  const start = tx.inputScriptOffset(index)
  const cursor = new ScriptCursor(tx.buffer, start, tx.inputOffset(index + 1) - 4)
  cursor.dataStart = start
  while (cursor.next()) if (cursor.opcode > Op.OP_16) return undefined
  return cursor.isTruncated ? undefined : cursor
}

/** The length of a version 0 witness program, and zero for any other script. */
function v0ProgramLength(buffer: Uint8Array, start: number, end: number): number {
  return witnessVersion(buffer, start, end) === 0 ? end - start - 2 : 0
}

/** P2SH (times four) and witness cost of all inputs. The spent outputs are in spent form at `spent[offset..]`. */
export function spendSigopCost(tx: Transaction, spent: Buffer, offset: number, flags: number): number {
  if (!(flags & ScriptFlag.P2SH)) return 0
  const coins = new Reader(spent, offset)
  const witnesses = new Reader(tx.buffer, tx.outputOffset(tx.outputCount))
  let cost = 0
  for (let i = 0; i < tx.inputCount; i++) {
    coins.skip(COIN_PREFIX)
    const scriptStart = coins.skip(coins.compactSize())
    let programLength = v0ProgramLength(spent, scriptStart, coins.offset)
    const redeem = isPayToScriptHash(spent, scriptStart, coins.offset) && findRedeemScript(tx, i)
    if (redeem) {
      cost += countSigops(tx.buffer, redeem.dataStart, redeem.offset, true) * WITNESS_SCALE
      programLength = v0ProgramLength(tx.buffer, redeem.dataStart, redeem.offset)
    }
    if (!(flags & ScriptFlag.WITNESS)) continue

    const items = tx.hasWitness ? witnesses.compactSize() : 0
    let lastItem = witnesses.offset
    for (let left = items; left > 0; left--) lastItem = witnesses.skip(witnesses.compactSize())
    if (programLength === 20) cost++
    else if (programLength === 32) cost += countSigops(tx.buffer, lastItem, witnesses.offset, true)
  }
  return cost
}
