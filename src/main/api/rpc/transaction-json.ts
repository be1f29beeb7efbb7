import { addressOf } from '../../primitives/address.ts'
import type { Network } from '../../primitives/network.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import type { Coin, TxInput } from '../../primitives/transaction-fields.ts'
import { scriptToAsm } from '../../script/asm.ts'
import { classifyScript, type ScriptTemplate } from '../../script/templates.ts'
import { withChecksum } from '../../wallet/descriptors/checksum.ts'
import { isPoint } from '../../wallet/keys/curve.ts'
import { btc } from './json.ts'

/** Descriptors cannot name a hybrid key, which starts with 06 or 07. */
const isNameable = (key: Buffer): boolean => key[0]! <= 4

/** The most that a script alone tells. */
function inferDescriptor(script: Buffer, template: ScriptTemplate, address: string | undefined): string {
  if (template.type === 'pubkey' && isNameable(template.key)) return `pk(${template.key.toString('hex')})`
  if (template.type === 'multisig' && template.keys.every(isNameable))
    return `multi(${template.required},${template.keys.map((key) => key.toString('hex')).join(',')})`
  if (template.type === 'witness_v1_taproot' && isPoint(Buffer.of(2, ...template.program)))
    return `rawtr(${template.program.toString('hex')})`
  return address ? `addr(${address})` : `raw(${script.toString('hex')})`
}

export function scriptJson(script: Buffer, network: Network): Record<string, unknown> {
  const template = classifyScript(script)
  const address = addressOf(script, network)
  const desc = withChecksum(inferDescriptor(script, template, address))
  return { asm: scriptToAsm(script), desc, hex: script, address, type: template.type }
}

function inputJson(tx: Transaction, input: TxInput, prevout: object | undefined): object {
  const { txid, vout, script, witness, sequence } = input
  return {
    ...(tx.isCoinbase
      ? { coinbase: script }
      : { txid, vout, scriptSig: { asm: scriptToAsm(script, true), hex: script } }),
    txinwitness: witness.length > 0 ? witness : undefined,
    prevout,
    sequence
  }
}

/** `spent` adds the fee, and with `showSpent` each input's `prevout` too. */
export function transactionJson(
  tx: Transaction,
  network: Network,
  { spent = [], showSpent = false }: { spent?: readonly Coin[]; showSpent?: boolean } = {}
): Record<string, unknown> {
  const total = (outputs: readonly { value: number }[]): number => outputs.reduce((sum, { value }) => sum + value, 0)
  const prevout = (coin: Coin | undefined): object | undefined =>
    coin && {
      generated: coin.isCoinbase,
      height: coin.height,
      value: btc(coin.value),
      scriptPubKey: scriptJson(coin.script, network)
    }
  return {
    txid: tx.txid,
    hash: tx.wtxid,
    version: tx.version,
    size: tx.size,
    vsize: tx.vsize,
    weight: tx.weight,
    locktime: tx.locktime,
    vin: tx.inputs.map((input, index) => inputJson(tx, input, showSpent ? prevout(spent[index]) : undefined)),
    vout: tx.outputs.map(({ script }, n) => ({
      // A transaction that is only decoded may hold any 64-bit value.
      value: btc(tx.buffer.readBigInt64LE(tx.outputOffset(n))),
      n,
      scriptPubKey: scriptJson(script, network)
    })),
    fee: spent.length > 0 ? btc(total(spent) - total(tx.outputs)) : undefined
  }
}
