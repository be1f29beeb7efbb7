import { ok } from 'node:assert/strict'
import { addressOf, parseAddress } from '../../src/main/primitives/address.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Reader } from '../../src/main/primitives/reader.ts'
import { encodeSpent } from '../../src/main/primitives/spent.ts'
import { readOutput, writeOutput } from '../../src/main/primitives/transaction-fields.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { Writer } from '../../src/main/primitives/writer.ts'
import { scriptToAsm } from '../../src/main/script/asm.ts'
import { ScriptFlag, STANDARD_FLAGS } from '../../src/main/script/flags.ts'
import { parseScript } from '../../src/main/script/script.ts'
import { countSigops, spendSigopCost } from '../../src/main/script/sigops.ts'
import { classifyScript } from '../../src/main/script/templates.ts'
import { verifyTransaction } from '../../src/main/script/verify.ts'
import { CONSENSUS_FLAGS } from '../../test/script/support.ts'
import { randomLock } from '../inputs/locks.ts'
import { looseSpend } from '../inputs/transactions.ts'
import { refusable } from '../verdict.ts'

export const scripts = {
  example: (random) => randomLock(random).script,
  run(script) {
    parseScript(script)
    classifyScript(script)
    scriptToAsm(script, true)
    ok(countSigops(script, 0, script.length, true) <= countSigops(script, 0, script.length, false))
    const address = addressOf(script, REGTEST)
    if (address) ok(refusable(() => parseAddress(address, REGTEST))?.script.equals(script), `${address} pays elsewhere`)
  }
}

/** From the strictest rules down to those of 2009. */
const ERAS = [STANDARD_FLAGS, CONSENSUS_FLAGS, CONSENSUS_FLAGS & ~ScriptFlag.TAPROOT, ScriptFlag.P2SH, 0]

/** A transaction, and then the outputs that it spends. */
export const spends = {
  example(random) {
    const { tx, coins } = looseSpend(random)
    const writer = new Writer().bytes(tx.toBytes())
    for (const { vout } of tx.inputs) writeOutput(writer, coins[vout])
    return writer.finish()
  },
  run(bytes) {
    const reader = new Reader(bytes)
    const tx = Transaction.read(reader)
    const spent = Array.from({ length: Math.min(tx.inputCount, 200) }, () => ({
      ...readOutput(reader),
      value: 100_000
    }))
    if (spent.length < tx.inputCount) return
    spendSigopCost(tx, encodeSpent(spent.map((output) => ({ ...output, height: 1 }))), 0, CONSENSUS_FLAGS)
    const passes = ERAS.map((flags) => verifyTransaction(tx, spent, flags) === undefined)
    ok(!/true,false/.test(passes.join()), `It passes stricter rules and fails looser ones: ${passes}`)
  }
}
