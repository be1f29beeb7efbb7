// BIP174's updater: tells other signers what we know about our own inputs and outputs.
import type { Network } from '../../primitives/network.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import { writeOutput, type TxOutput } from '../../primitives/transaction-fields.ts'
import { Writer } from '../../primitives/writer.ts'
import { TAPSCRIPT_VERSION } from '../../script/taproot.ts'
import { witnessVersion } from '../../script/templates.ts'
import type { Descriptor, Solution } from '../descriptors/descriptor.ts'
import { controlBlock, type Leaf } from '../descriptors/scripts.ts'
import { xOnly } from '../keys/origin.ts'
import { encodeOrigin, Global, In, Out, type Fields } from './fields.ts'
import type { Psbt } from './psbt.ts'

function usesKey({ expression }: Leaf, key: number): boolean {
  return 'keys' in expression ? expression.keys.includes(key) : 'key' in expression && expression.key === key
}

function describe(fields: Fields, types: typeof In | typeof Out, solution: Solution): void {
  const { script, redeemScript, witnessScript, taproot, keys } = solution
  fields.set(types.REDEEM_SCRIPT, redeemScript).set(types.WITNESS_SCRIPT, witnessScript)
  fields.set(types.TAP_INTERNAL_KEY, taproot?.internalKey)
  keys.forEach(({ publicKey, origin }, key) => {
    if (witnessVersion(script) !== 1) return fields.set(types.ORIGIN, encodeOrigin(origin), publicKey)
    const leaves = taproot?.leaves.filter((leaf) => usesKey(leaf, key)) ?? []
    const value = new Writer().list(leaves, (writer, leaf) => writer.bytes(leaf.hash)).bytes(encodeOrigin(origin))
    return fields.set(types.TAP_ORIGIN, value.finish(), xOnly(publicKey))
  })
}

export function describeInput(
  fields: Fields,
  { spent, previous, solution }: { spent: TxOutput; previous?: Transaction; solution?: Solution }
): void {
  const version = witnessVersion(solution?.redeemScript ?? spent.script)
  if (version !== undefined) fields.set(In.WITNESS_UTXO, writeOutput(new Writer(), spent).finish())
  // Only a taproot signature covers every input's amount; for the others, signers want the proof.
  if (version !== 1 && !fields.has(In.PREVIOUS_TX)) fields.set(In.PREVIOUS_TX, previous?.toStrippedBytes())
  if (!solution) return
  describe(fields, In, solution)
  const { taproot } = solution
  fields.set(In.TAP_MERKLE_ROOT, taproot?.merkleRoot)
  for (const leaf of taproot?.leaves ?? [])
    fields.set(In.TAP_LEAF, Buffer.of(...leaf.script, TAPSCRIPT_VERSION), controlBlock(taproot!, leaf))
}

export function describeOutput(fields: Fields, solution: Solution): void {
  describe(fields, Out, solution)
  const tree = new Writer()
  for (const { siblings, script } of solution.taproot?.leaves ?? [])
    tree.u8(siblings.length).u8(TAPSCRIPT_VERSION).varBytes(script)
  if (tree.length > 0) fields.set(Out.TAP_TREE, tree.finish())
}

/** Lets a hardware signer check that a multisig's change has the same signers as its inputs. */
export function describeSigners(psbt: Psbt, descriptor: Descriptor, network: Network): void {
  for (const { extended, root } of descriptor.keys.length > 1 ? descriptor.keys : [])
    if (extended?.depth === root.origin.path.length)
      psbt.global.set(Global.XPUB, encodeOrigin(root.origin), extended.publicBytes(network))
}

/** Keeps the wallet's paths from whoever gets the PSBT. */
export function removeOrigins({ inputs, outputs }: Psbt): void {
  for (const fields of inputs) fields.remove([In.ORIGIN, In.TAP_ORIGIN])
  for (const fields of outputs) fields.remove([Out.ORIGIN, Out.TAP_ORIGIN])
}
