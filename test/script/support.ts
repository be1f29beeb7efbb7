import { Point } from '@noble/secp256k1'
import { blockScriptFlags } from '../../src/main/consensus/script-flags.ts'
import { Block } from '../../src/main/primitives/block.ts'
import { REGTEST } from '../../src/main/primitives/networks.ts'
import { Reader } from '../../src/main/primitives/reader.ts'
import { encodeSpent } from '../../src/main/primitives/spent.ts'
import { Transaction } from '../../src/main/primitives/transaction.ts'
import { readOutput } from '../../src/main/primitives/transaction-fields.ts'
import { ScriptFlag } from '../../src/main/script/flags.ts'
import { Op } from '../../src/main/script/opcodes.ts'
import { pushData, pushNumber } from '../../src/main/script/script.ts'
import { tapLeafHash, tapTweakHash, TAPSCRIPT_VERSION } from '../../src/main/script/taproot.ts'
import { payToWitness } from '../../src/main/script/templates.ts'

/** Every soft fork so far. */
export const CONSENSUS_FLAGS = blockScriptFlags(REGTEST, 1)

export const hex = (text) => Buffer.from(text, 'hex')

function assembleWord(word) {
  if (/^-?\d+$/.test(word)) return pushNumber(Number(word))
  if (word.startsWith('0x')) return hex(word.slice(2))
  if (word.startsWith("'")) return pushData(Buffer.from(word.slice(1, -1)))
  const opcode = Op[word.replace(/^OP_/, '')] ?? Op[word] ?? Op[`OP_${word}`]
  if (opcode === undefined) throw new Error(`Unknown word ${word}`)
  return Buffer.of(opcode)
}

/** The script notation of Bitcoin Core's vectors. */
export const assemble = (text) => Buffer.concat(text.split(/\s+/).filter(Boolean).map(assembleWord))

export function parseFlags(text) {
  const names = text.split(',').filter((name) => name && name !== 'NONE')
  return names.reduce((flags, name) => {
    if (!(name in ScriptFlag)) throw new Error(`Unknown flag ${name}`)
    return flags | ScriptFlag[name]
  }, 0)
}

/** A taproot output with one leaf, under the internal key whose secret is 1. */
export function singleLeaf(script, version = TAPSCRIPT_VERSION) {
  const internalKey = Point.BASE.toBytes().subarray(1)
  const leafHash = tapLeafHash(script, version)
  const tweak = BigInt(`0x${tapTweakHash(internalKey, leafHash).toString('hex')}`)
  const key = Buffer.from(Point.BASE.multiply(tweak + 1n).toBytes())
  const control = Buffer.concat([Buffer.of(version | (key[0] & 1)), internalKey])
  return { key: key.subarray(1), output: payToWitness(1, key.subarray(1)), control, leafHash }
}

/** The pair that Bitcoin Core's script vectors are run in: a coinbase that pays `output`, and its spender. */
export function spendOf({ output, script = Buffer.alloc(0), witness = [], value = 0 }) {
  const spent = [{ value, script: output }]
  const inputs = [{ txid: '0'.repeat(64), vout: 0xffffffff, script: hex('0000') }]
  const { txid } = Transaction.create({ version: 1, inputs, outputs: spent })
  const outputs = [{ value, script: Buffer.alloc(0) }]
  return { tx: Transaction.create({ version: 1, inputs: [{ txid, vout: 0, script, witness }], outputs }), spent }
}

/** A block without its coinbase, with the outputs that it spends, both as objects and in spent form. */
export function withSpent(blockBytes, spentBytes) {
  const block = Block.fromBytes(blockBytes)
  const transactions = block.transactions.slice(1)
  const reader = new Reader(spentBytes)
  const outputs = transactions.map((tx) => Array.from({ length: tx.inputCount }, () => readOutput(reader)))
  reader.expectEnd()
  const spent = outputs.map((list) => encodeSpent(list.map((output) => ({ ...output, height: 1, isCoinbase: false }))))
  return { block, transactions, outputs, spent }
}
