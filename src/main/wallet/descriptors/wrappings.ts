// The outputs that can stand for a script by its hash.
import { hash160, sha256 } from '../../primitives/hash.ts'
import { isSuccess, Op } from '../../script/opcodes.ts'
import { isUnspendable, isWellFormed, parseScript } from '../../script/script.ts'
import { classifyScript, payToScriptHash, payToWitness, type ScriptTemplate } from '../../script/templates.ts'
import { miniscriptOf } from './from-miniscript.ts'

export interface Wrappings {
  /** Absent where no one could spend it, or anyone could. */
  p2sh?: Buffer
  /** `descriptor`, without a checksum, is there if the script tells more than its address does. */
  segwit?: { script: Buffer; nested: Buffer; descriptor?: string }
}

const SEGWIT_V0: readonly ScriptTemplate['type'][] = ['witness_v0_keyhash', 'witness_v0_scripthash']
const NEVER_WRAPPED: readonly ScriptTemplate['type'][] = [
  'scripthash',
  'witness_unknown',
  'witness_v1_taproot',
  'anchor'
]

const nest = (script: Buffer): Buffer => payToScriptHash(hash160(script))

function inSegwit(script: Buffer, template: ScriptTemplate): { script: Buffer; descriptor?: string } | undefined {
  const keys = template.type === 'multisig' ? template.keys : template.type === 'pubkey' ? [template.key] : []
  if (SEGWIT_V0.includes(template.type) || keys.some(({ length }) => length !== 33)) return undefined
  if (template.type === 'pubkey') return { script: payToWitness(0, hash160(template.key)) }
  if (template.type === 'pubkeyhash') return { script: payToWitness(0, template.hash) }
  const inner =
    template.type === 'multisig'
      ? `multi(${template.required},${keys.map((key) => key.toString('hex')).join(',')})`
      : miniscriptOf(script)
  return { script: payToWitness(0, sha256(script)), descriptor: inner && `wsh(${inner})` }
}

export function wrappingsOf(script: Buffer): Wrappings {
  const template = classifyScript(script)
  if (NEVER_WRAPPED.includes(template.type) || isUnspendable(script) || !isWellFormed(script)) return {}
  if (parseScript(script)!.some(({ opcode }) => opcode === Op.CHECKSIGADD || isSuccess(opcode))) return {}
  const segwit = inSegwit(script, template)
  return { p2sh: nest(script), segwit: segwit && { ...segwit, nested: nest(segwit.script) } }
}
