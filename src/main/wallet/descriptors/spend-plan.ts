// How heavy an input will be once it is signed, and whether our own keys are enough to sign it.
import { compactSizeLength } from '../../primitives/bytes.ts'
import { WITNESS_SCALE } from '../../primitives/transaction.ts'
import { pushData } from '../../script/script.ts'
import type { Descriptor } from './descriptor.ts'
import type { Expression } from './expression.ts'
import { controlBlock } from './scripts.ts'

export interface SpendPlan {
  /** Of the whole input. */
  weight: number
  hasWitness: boolean
  canSign: boolean
}

/** The sizes of the items that unlock a script. */
interface Stack {
  sizes: number[]
  canSign: boolean
}

/** With its hash type. Other signers may not look for a low r. */
const OWN_ECDSA = 71
const OTHER_ECDSA = 72
const SCHNORR = 64
const OUTPOINT_AND_SEQUENCE = 40

const sum = (sizes: number[]): number => sizes.reduce((total, size) => total + size, 0)
const witnessSize = (sizes: number[]): number =>
  compactSizeLength(sizes.length) + sum(sizes.map((size) => compactSizeLength(size) + size))

function plan({ sizes, canSign }: Stack, hasWitness: boolean, redeemScript?: Buffer): SpendPlan {
  const pushed = [...(hasWitness ? [] : sizes), ...(redeemScript ? [redeemScript.length] : [])]
  const script = sum(pushed.map((size) => pushData(Buffer.alloc(size, 0xff)).length))
  const base = OUTPOINT_AND_SEQUENCE + compactSizeLength(script) + script
  return { weight: base * WITNESS_SCALE + (hasWitness ? witnessSize(sizes) : 0), hasWitness, canSign }
}

function stackOf(core: Expression, isHeld: (key: number) => boolean, keySize: (key: number) => number): Stack {
  if ('threshold' in core) {
    const canSign = core.keys.filter(isHeld).length >= core.threshold
    const signatures = (size: number): number[] => Array<number>(core.threshold).fill(size)
    if (!core.type.endsWith('_a')) return { sizes: [0, ...signatures(canSign ? OWN_ECDSA : OTHER_ECDSA)], canSign }
    return { sizes: [...signatures(SCHNORR), ...Array<number>(core.keys.length - core.threshold).fill(0)], canSign }
  }
  const { key } = core as { key: number }
  const canSign = isHeld(key)
  const signature = keySize(key) === 32 ? SCHNORR : canSign ? OWN_ECDSA : OTHER_ECDSA
  return { sizes: core.type.endsWith('pkh') ? [signature, keySize(key)] : [signature], canSign }
}

/** Undefined where the descriptor does not say how its script is spent. */
export function planSpend(descriptor: Descriptor, isHeld: (key: number) => boolean): SpendPlan | undefined {
  if (!descriptor.isSolvable) return undefined
  const { core } = descriptor
  const { keys, redeemScript, witnessScript, taproot } = descriptor.solve(0)
  const keySize = (key: number): number => (core.type.endsWith('tr') ? 32 : keys[key]!.publicKey.length)
  const stack = stackOf(core, isHeld, keySize)
  if (witnessScript) stack.sizes.push(witnessScript.length)
  const direct = plan(
    stack,
    witnessScript !== undefined || core.type === 'wpkh' || core.type.endsWith('tr'),
    redeemScript
  )
  if (!taproot?.leaves.length || direct.canSign) return direct

  const byLeaf = taproot.leaves.map((leaf) => {
    const { sizes, canSign } = stackOf(leaf.expression, isHeld, keySize)
    return plan({ sizes: [...sizes, leaf.script.length, controlBlock(taproot, leaf).length], canSign }, true)
  })
  // The lightest that we can sign, or else the heaviest that others might choose.
  byLeaf.sort((a, b) => a.weight - b.weight)
  return byLeaf.find((leaf) => leaf.canSign) ?? byLeaf.at(-1)
}

/** For a bare address, the usual way to spend its kind of script. */
export function guessSpend(type: string | undefined, scriptLength: number): SpendPlan | undefined {
  const keyHash = { sizes: [OTHER_ECDSA, 33], canSign: false }
  if (type === 'legacy') return plan(keyHash, false)
  if (type === 'bech32m') return plan({ sizes: [SCHNORR], canSign: false }, true)
  return type === 'bech32' && scriptLength === 22 ? plan(keyHash, true) : undefined
}
