import { hasKeyLength } from './encoding.ts'
import { Op, smallNumber } from './opcodes.ts'
import { buildScript, isPushOnly, MAX_MULTISIG_KEYS, parseScript, pushNumber, type Instruction } from './script.ts'

/** The types have Bitcoin Core's names. Bytes are views on the script. */
export type ScriptTemplate =
  | { type: 'pubkey'; key: Buffer }
  | { type: 'pubkeyhash' | 'scripthash'; hash: Buffer }
  | { type: 'multisig'; required: number; keys: Buffer[] }
  | { type: WitnessType; version: number; program: Buffer }
  | { type: 'nulldata' | 'nonstandard' }

type WitnessType = 'witness_v0_keyhash' | 'witness_v0_scripthash' | 'witness_v1_taproot' | 'anchor' | 'witness_unknown'

export function isPayToScriptHash(bytes: Uint8Array, start = 0, end = bytes.length): boolean {
  return end - start === 23 && bytes[start] === Op.HASH160 && bytes[start + 1] === 20 && bytes[end - 1] === Op.EQUAL
}

/** BIP141. The version of a witness program, whose bytes start at `start + 2`; undefined for any other script. */
export function witnessVersion(bytes: Uint8Array, start = 0, end = bytes.length): number | undefined {
  const length = end - start
  if (length < 4 || length > 42 || bytes[start + 1] !== length - 2) return undefined
  return bytes[start] === Op.OP_0 ? 0 : smallNumber(bytes[start]!)
}

/** BIP433: an output that anyone can spend, to add a fee. */
export function isPayToAnchor(script: Uint8Array): boolean {
  return script.length === 4 && witnessVersion(script) === 1 && script[2] === 0x4e && script[3] === 0x73
}

function isPayToKeyHash(script: Buffer): boolean {
  return (
    script.length === 25 &&
    script[0] === Op.DUP &&
    script[1] === Op.HASH160 &&
    script[2] === 20 &&
    script[23] === Op.EQUALVERIFY &&
    script[24] === Op.CHECKSIG
  )
}

function witnessType(script: Buffer, version: number): WitnessType | undefined {
  const length = script.length - 2
  if (version === 0) return length === 20 ? 'witness_v0_keyhash' : length === 32 ? 'witness_v0_scripthash' : undefined
  if (version === 1 && length === 32) return 'witness_v1_taproot'
  return isPayToAnchor(script) ? 'anchor' : 'witness_unknown'
}

/** Counts above 16 are pushed as one byte. */
function multisigCount({ opcode, data }: Instruction): number | undefined {
  const pushed = opcode === 1 ? data![0]! : 0
  return pushed > 16 && pushed <= MAX_MULTISIG_KEYS ? pushed : smallNumber(opcode)
}

function matchMultisig(script: Buffer): ScriptTemplate | undefined {
  const instructions = script.at(-1) === Op.CHECKMULTISIG ? parseScript(script) : undefined
  if (!instructions || instructions.length < 4 || instructions.pop()!.opcode !== Op.CHECKMULTISIG) return undefined
  const total = multisigCount(instructions.pop()!)
  const required = multisigCount(instructions.shift()!)
  const keys = instructions.flatMap(({ data }) => (data && hasKeyLength(data) ? [data] : []))
  if (required === undefined || total !== instructions.length || total !== keys.length || required > total)
    return undefined
  return { type: 'multisig', required, keys }
}

export function classifyScript(script: Buffer): ScriptTemplate {
  const version = witnessVersion(script)
  if (version !== undefined) {
    const type = witnessType(script, version)
    return type ? { type, version, program: script.subarray(2) } : { type: 'nonstandard' }
  }
  if (isPayToScriptHash(script)) return { type: 'scripthash', hash: script.subarray(2, 22) }
  if (isPayToKeyHash(script)) return { type: 'pubkeyhash', hash: script.subarray(3, 23) }
  if (script[0] === Op.RETURN && isPushOnly(script, 1)) return { type: 'nulldata' }
  const key = script.subarray(1, -1)
  if (script[0] === key.length && script.at(-1) === Op.CHECKSIG && hasKeyLength(key)) return { type: 'pubkey', key }
  return matchMultisig(script) ?? { type: 'nonstandard' }
}

export function payToKey(key: Uint8Array): Buffer {
  return buildScript(key, Op.CHECKSIG)
}

/** Also the script code of a P2WPKH input (BIP143), which is why it is built in place. */
export function payToKeyHash(hash: Uint8Array): Buffer {
  const script = Buffer.allocUnsafe(25)
  script[0] = Op.DUP
  script[1] = Op.HASH160
  script[2] = 20
  script.set(hash, 3)
  script[23] = Op.EQUALVERIFY
  script[24] = Op.CHECKSIG
  return script
}

export function payToScriptHash(hash: Uint8Array): Buffer {
  return buildScript(Op.HASH160, hash, Op.EQUAL)
}

export function payToWitness(version: number, program: Uint8Array): Buffer {
  return Buffer.concat([pushNumber(version), buildScript(program)])
}

export function multisigScript(required: number, keys: readonly Uint8Array[]): Buffer {
  return Buffer.concat([
    pushNumber(required),
    buildScript(...keys),
    pushNumber(keys.length),
    Buffer.of(Op.CHECKMULTISIG)
  ])
}

export function nullDataScript(data: Uint8Array): Buffer {
  return buildScript(Op.RETURN, data)
}
