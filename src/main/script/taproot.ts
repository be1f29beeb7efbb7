// BIP341's commitment of an output key to a tree of scripts.
import { EMPTY } from '../primitives/bytes.ts'
import { taggedHasher } from '../primitives/hash.ts'
import { Writer } from '../primitives/writer.ts'
import { curve } from './curve.ts'

export const TAPSCRIPT_VERSION = 0xc0
const ANNEX_TAG = 0x50
const CONTROL_BASE = 33
const MAX_DEPTH = 128

const leafHasher = taggedHasher('TapLeaf')
const branchHasher = taggedHasher('TapBranch')
const tweakHasher = taggedHasher('TapTweak')

export function tapLeafHash(script: Uint8Array, version = TAPSCRIPT_VERSION): Buffer {
  return leafHasher(new Writer(6).u8(version).compactSize(script.length).finish(), script)
}

export function tapBranchHash(a: Uint8Array, b: Uint8Array): Buffer {
  return Buffer.compare(a, b) < 0 ? branchHasher(a, b) : branchHasher(b, a)
}

/** Without a root, the tweak of an output that has no scripts (BIP86). */
export function tapTweakHash(internalKey: Uint8Array, root: Uint8Array = EMPTY): Buffer {
  return tweakHasher(internalKey, root)
}

export function hasAnnex(witness: readonly Uint8Array[]): boolean {
  return witness.length >= 2 && witness.at(-1)![0] === ANNEX_TAG
}

export function leafVersion(control: Uint8Array): number {
  return control[0]! & 0xfe
}

export function hasControlSize(control: Uint8Array): boolean {
  const depth = (control.length - CONTROL_BASE) / 32
  return Number.isInteger(depth) && depth >= 0 && depth <= MAX_DEPTH
}

/** Whether the control block's path leads from the leaf to the output key. */
export function commitsToLeaf(outputKey: Uint8Array, control: Uint8Array, leafHash: Uint8Array): boolean {
  let node = leafHash
  for (let at = CONTROL_BASE; at < control.length; at += 32) node = tapBranchHash(node, control.subarray(at, at + 32))
  const internalKey = control.subarray(1, CONTROL_BASE)
  return curve().checkTweak(internalKey, tapTweakHash(internalKey, node), outputKey, control[0]! & 1)
}
