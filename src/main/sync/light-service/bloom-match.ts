import { BloomUpdate, type BloomFilter } from '../../primitives/bloom-filter.ts'
import { hashToBytes } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import type { Outpoint } from '../../primitives/transaction-fields.ts'
import { Writer } from '../../primitives/writer.ts'
import { ScriptCursor } from '../../script/script.ts'
import { classifyScript } from '../../script/templates.ts'

const OUTPOINT_SIZE = 36
const UPDATE_BITS = 3

/** An outpoint as a Bloom filter holds it. */
export function outpointItem({ txid, vout }: Outpoint): Buffer {
  return new Writer(OUTPOINT_SIZE).hash(txid).u32(vout).finish()
}

function holdsPushOf(filter: BloomFilter, script: Buffer): boolean {
  for (const cursor = new ScriptCursor(script); cursor.next();) {
    const { data } = cursor
    if (data.length > 0 && filter.contains(data)) return true
  }
  return false
}

function followsSpendOf({ flags }: BloomFilter, script: Buffer): boolean {
  if ((flags & UPDATE_BITS) !== BloomUpdate.P2PUBKEY_ONLY) return (flags & UPDATE_BITS) === BloomUpdate.ALL
  const { type } = classifyScript(script)
  return type === 'pubkey' || type === 'multisig'
}

/** BIP37's test of a transaction. As the filter's flags ask, the outputs that match are added to it. */
export function matchAndUpdate(filter: BloomFilter, tx: Transaction): boolean {
  const { txid, buffer } = tx
  let isMatch = filter.contains(hashToBytes(txid))
  for (let vout = 0; vout < tx.outputCount; vout++) {
    const script = buffer.subarray(tx.outputScriptOffset(vout), tx.outputOffset(vout + 1))
    if (!holdsPushOf(filter, script)) continue
    isMatch = true
    if (followsSpendOf(filter, script)) filter.insert(outpointItem({ txid, vout }))
  }
  for (let i = 0; i < tx.inputCount && !isMatch; i++) {
    const outpoint = buffer.subarray(tx.inputOffset(i), tx.inputOffset(i) + OUTPOINT_SIZE)
    isMatch = filter.contains(outpoint) || holdsPushOf(filter, tx.inputScript(i))
  }
  return isMatch
}
