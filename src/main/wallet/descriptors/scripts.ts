// The scripts that an expression stands for, given its public keys.
import { hash160, sha256 } from '../../primitives/hash.ts'
import { Op } from '../../script/opcodes.ts'
import { buildScript, pushNumber } from '../../script/script.ts'
import { TAPSCRIPT_VERSION, tapBranchHash, tapLeafHash, tapTweakHash } from '../../script/taproot.ts'
import { multisigScript, payToKey, payToKeyHash, payToScriptHash, payToWitness } from '../../script/templates.ts'
import { addTweak } from '../keys/curve.ts'
import { xOnly } from '../keys/origin.ts'
import type { Expression, Tree } from './expression.ts'

export interface Leaf {
  expression: Expression
  script: Buffer
  hash: Buffer
  /** The hashes beside it on the way to the root. */
  siblings: Buffer[]
}

export interface Taproot {
  internalKey: Buffer
  merkleRoot?: Buffer
  /** Compressed. */
  outputKey: Buffer
  leaves: Leaf[]
}

export function tweakKey(internalKey: Buffer, merkleRoot?: Buffer): Buffer {
  return addTweak(Buffer.of(2, ...internalKey), tapTweakHash(internalKey, merkleRoot))
}

function buildTree(tree: Tree, keys: readonly Buffer[]): { hash: Buffer; leaves: Leaf[] } {
  if (!Array.isArray(tree)) {
    const script = scriptOf(tree, keys)
    const hash = tapLeafHash(script)
    return { hash, leaves: [{ expression: tree, script, hash, siblings: [] }] }
  }
  const [left, right] = [buildTree(tree[0], keys), buildTree(tree[1], keys)]
  for (const leaf of left.leaves) leaf.siblings.push(right.hash)
  for (const leaf of right.leaves) leaf.siblings.push(left.hash)
  return { hash: tapBranchHash(left.hash, right.hash), leaves: [...left.leaves, ...right.leaves] }
}

export function taprootOf({ key, tree }: Expression & { type: 'tr' }, keys: readonly Buffer[]): Taproot {
  const internalKey = xOnly(keys[key]!)
  const built = tree && buildTree(tree, keys.map(xOnly))
  const merkleRoot = built?.hash
  return { internalKey, merkleRoot, outputKey: tweakKey(internalKey, merkleRoot), leaves: built?.leaves ?? [] }
}

export function controlBlock({ internalKey, outputKey }: Taproot, leaf: Leaf): Buffer {
  return Buffer.concat([Buffer.of(TAPSCRIPT_VERSION | (outputKey[0]! & 1)), internalKey, ...leaf.siblings])
}

/** For `combo`, the first of its scripts. */
export function scriptOf(expression: Expression, keys: readonly Buffer[]): Buffer {
  switch (expression.type) {
    case 'pk':
    case 'combo':
      return payToKey(keys[expression.key]!)
    case 'pkh':
      return payToKeyHash(hash160(keys[expression.key]!))
    case 'wpkh':
      return payToWitness(0, hash160(keys[expression.key]!))
    case 'rawtr':
      return payToWitness(1, xOnly(keys[expression.key]!))
    case 'sh':
      return payToScriptHash(hash160(scriptOf(expression.inner, keys)))
    case 'wsh':
      return payToWitness(0, sha256(scriptOf(expression.inner, keys)))
    case 'tr':
      return payToWitness(1, xOnly(taprootOf(expression, keys).outputKey))
    case 'raw':
    case 'addr':
      return expression.script
  }
  const signers = expression.keys.map((key) => keys[key]!)
  if (expression.type.startsWith('sorted')) signers.sort(Buffer.compare)
  if (!expression.type.endsWith('_a')) return multisigScript(expression.threshold, signers)
  const checks = signers.map((key, i) => buildScript(key, i === 0 ? Op.CHECKSIG : Op.CHECKSIGADD))
  return Buffer.concat([...checks, pushNumber(expression.threshold), Buffer.of(Op.NUMEQUAL)])
}
