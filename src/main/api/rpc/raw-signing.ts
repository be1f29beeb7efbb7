// What the methods that sign a plain transaction share: the `prevtxs` argument, and the form of the result.
import type { BitcoinNode } from '../../engine/node.ts'
import { hash160, sha256 } from '../../primitives/hash.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import { outpointKey } from '../../primitives/transaction-fields.ts'
import {
  classifyScript,
  isPayToScriptHash,
  payToScriptHash,
  payToWitness,
  witnessVersion
} from '../../script/templates.ts'
import type { Prevout, RawResult } from '../../wallet/psbt/raw.ts'
import { RpcError } from './errors.ts'
import { amount, arrayOf, hash, hex, integer, objectOf, optional, required } from './params.ts'

const previous = objectOf(
  {
    txid: required(hash, 'The transaction of the coin.'),
    vout: required(integer, 'Its output.'),
    scriptPubKey: required(hex, 'Its script.'),
    redeemScript: optional(hex, 'For P2SH.'),
    witnessScript: optional(hex, 'For P2WSH, also inside P2SH.'),
    amount: optional(amount, 'Its value, which a segwit signature covers.')
  },
  { ignoresOthers: true }
)

type Previous = ReturnType<typeof previous.parse>

export const prevtxsParam = optional(arrayOf(previous), 'Coins that it spends, with their scripts.', [])

/** Either field may hold the innermost script. The hash in the output tells how it is wrapped. */
function scriptsOf(
  { scriptPubKey, redeemScript, witnessScript }: Previous,
  areNeeded: boolean
): Pick<Prevout, 'redeemScript' | 'witnessScript'> {
  const { type } = classifyScript(scriptPubKey)
  const inner = witnessScript ?? redeemScript
  if ((type !== 'scripthash' && type !== 'witness_v0_scripthash') || (!inner && !areNeeded)) return {}
  if (!inner) throw new RpcError('invalid-parameter', 'A P2SH or P2WSH coin needs its redeemScript or witnessScript')
  const program = payToWitness(0, sha256(inner))
  if (!redeemScript || redeemScript.equals(inner) || redeemScript.equals(program)) {
    if (scriptPubKey.equals(program)) return { witnessScript: inner }
    if (scriptPubKey.equals(payToScriptHash(hash160(inner)))) return { redeemScript: inner }
    if (scriptPubKey.equals(payToScriptHash(hash160(program)))) return { redeemScript: program, witnessScript: inner }
  }
  throw new RpcError('invalid-parameter', 'The redeemScript or witnessScript given does not lead to the scriptPubKey')
}

/** By input, from the coins, the mempool and `given`. A wallet knows scripts of its own, and needs none given. */
export async function findPrevouts(
  { mempool }: BitcoinNode,
  tx: Transaction,
  given: readonly Previous[],
  { needsScripts = true } = {}
): Promise<(Prevout | undefined)[]> {
  if (given.some(({ vout }) => vout < 0)) throw new RpcError('deserialization', 'A vout cannot be negative')
  const byOutpoint = new Map(
    given.map((each) => [outpointKey(each), { ...each, scripts: scriptsOf(each, needsScripts) }])
  )
  const coins = await mempool?.coinsSpentBy(tx)
  const found = tx.inputs.map((input, index) => {
    const coin: Prevout | undefined = coins?.[index]
    const told = byOutpoint.get(outpointKey(input))
    if (!told) return coin
    if (coin && !coin.script.equals(told.scriptPubKey))
      throw new RpcError(
        'deserialization',
        `The coin ${outpointKey(input)} has another scriptPubKey than the one given`
      )
    return { ...coin, script: told.scriptPubKey, value: told.amount ?? coin?.value, ...told.scripts }
  })
  // A taproot signature covers every input's amount, and another segwit one its own.
  const hasTaproot = found.some((prevout) => prevout && witnessVersion(prevout.script) === 1)
  return found.map((prevout, index) => {
    if (!prevout) return undefined
    const inner = prevout.redeemScript ?? prevout.script
    // A P2SH coin whose script was not given may turn out to be segwit.
    const mayBeSegwit = witnessVersion(inner) !== undefined || isPayToScriptHash(inner)
    if (prevout.value === undefined && (hasTaproot || mayBeSegwit))
      throw new RpcError('type', `The coin ${outpointKey(tx.inputs[index]!)} needs its amount, for a segwit signature`)
    return { ...prevout, value: prevout.value ?? 0 }
  })
}

export function signedJson({ tx, problems }: RawResult): object {
  const errors = [...problems].map(([index, error]) => {
    const { txid, vout, witness, script, sequence } = tx.inputs[index]!
    return { txid, vout, witness, scriptSig: script, sequence, error }
  })
  return { hex: tx.toBytes(), complete: errors.length === 0, errors: errors.length > 0 ? errors : undefined }
}
