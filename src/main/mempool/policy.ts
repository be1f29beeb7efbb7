// Bitcoin Core 31's relay policy: its settings, and the rules that need only a transaction and its coins.
import { MAX_BLOCK_SIGOPS_COST, MAX_BLOCK_WEIGHT } from '../consensus/limits.ts'
import { compactSizeLength } from '../primitives/bytes.ts'
import type { Transaction } from '../primitives/transaction.ts'
import type { TxOutput } from '../primitives/transaction-fields.ts'
import { Op } from '../script/opcodes.ts'
import { isPushOnly, isUnspendable, MAX_ELEMENT_SIZE, parseScript } from '../script/script.ts'
import { countSigops } from '../script/sigops.ts'
import { MAX_STACK_SIZE } from '../script/stack.ts'
import { hasAnnex, leafVersion, TAPSCRIPT_VERSION } from '../script/taproot.ts'
import { classifyScript, isPayToAnchor, isPayToScriptHash, witnessVersion } from '../script/templates.ts'
import { feeAt } from './fee-rate.ts'
import { Rejection } from './rejection.ts'

/** What the options can change. Rates are in sat/kvB. */
export interface Policy {
  readonly minRelayFeeRate: number
  /** What a replacement must add, and how far eviction lifts the minimum above what it evicted. */
  readonly incrementalFeeRate: number
  readonly dustFeeRate: number
  readonly requireStandard: boolean
  readonly permitBareMultisig: boolean
  /** Of all a transaction's data outputs together. */
  readonly maxDataCarrierBytes: number
  readonly bytesPerSigop: number
  readonly maxClusterCount: number
  readonly maxClusterVsize: number
  readonly blockMinFeeRate: number
  readonly blockMaxWeight: number
  /** Room for the header and the coinbase. */
  readonly blockReservedWeight: number
  /** In place of the one that signals for deployments. */
  readonly blockVersion?: number
}

export const MIN_RELAY_FEE_RATE = 100
export const INCREMENTAL_FEE_RATE = 100

export const DEFAULT_POLICY: Policy = {
  minRelayFeeRate: MIN_RELAY_FEE_RATE,
  incrementalFeeRate: INCREMENTAL_FEE_RATE,
  dustFeeRate: 3000,
  requireStandard: true,
  permitBareMultisig: true,
  maxDataCarrierBytes: 100_000,
  bytesPerSigop: 20,
  maxClusterCount: 64,
  maxClusterVsize: 101_000,
  blockMinFeeRate: 1,
  blockMaxWeight: MAX_BLOCK_WEIGHT,
  blockReservedWeight: 8000
}

export const MAX_STANDARD_WEIGHT = 400_000
export const MAX_PACKAGE_WEIGHT = 404_000
export const MAX_STANDARD_SIGOPS_COST = MAX_BLOCK_SIGOPS_COST / 5

const MAX_VERSION = 3
const MAX_INPUT_SCRIPT_SIZE = 1650
const MAX_BARE_MULTISIG_KEYS = 3
/** A transaction of 64 bytes could pass for a node of the Merkle tree. */
const MIN_STRIPPED_SIZE = 65
const MAX_REDEEM_SIGOPS = 15
/** BIP54. */
const MAX_LEGACY_SIGOPS = 2500
const MAX_WITNESS_SCRIPT_SIZE = 3600
const MAX_WITNESS_ITEMS = 100
const MAX_WITNESS_ITEM_SIZE = 80

/** An output below this value costs more to make and spend than it is worth. */
export function dustThresholdAt(feeRate: number, script: Uint8Array): number {
  if (isUnspendable(script)) return 0
  const spendSize = witnessVersion(script) === undefined ? 148 : 67
  return feeAt(feeRate, 8 + compactSizeLength(script.length) + script.length + spendSize)
}

export function dustThreshold(script: Uint8Array): number {
  return dustThresholdAt(DEFAULT_POLICY.dustFeeRate, script)
}

/** The indexes of the outputs that the policy treats as dust. */
export function dustOutputs(tx: Transaction, { requireStandard, dustFeeRate }: Policy): number[] {
  if (!requireStandard) return []
  return tx.outputs.flatMap(({ value, script }, vout) => (value < dustThresholdAt(dustFeeRate, script) ? [vout] : []))
}

/** The reject reason, if there is one. */
function whyNonstandard(tx: Transaction, policy: Policy): string | undefined {
  if (tx.version < 1 || tx.version > MAX_VERSION) return 'version'
  if (tx.weight > MAX_STANDARD_WEIGHT) return 'tx-size'
  for (const { script } of tx.inputs) {
    if (script.length > MAX_INPUT_SCRIPT_SIZE) return 'scriptsig-size'
    if (!isPushOnly(script)) return 'scriptsig-not-pushonly'
  }
  let dataBytes = 0
  for (const { script } of tx.outputs) {
    const template = classifyScript(script)
    const isLargeMultisig = template.type === 'multisig' && template.keys.length > MAX_BARE_MULTISIG_KEYS
    if (template.type === 'nonstandard' || isLargeMultisig) return 'scriptpubkey'
    if (template.type === 'multisig' && !policy.permitBareMultisig) return 'bare-multisig'
    if (template.type === 'nulldata' && (dataBytes += script.length) > policy.maxDataCarrierBytes) return 'datacarrier'
  }
  // One is allowed here, as ephemeral dust: it must pay no fee, and its child must spend it.
  return dustOutputs(tx, policy).length > 1 ? 'dust' : undefined
}

export function checkStandard(tx: Transaction, policy = DEFAULT_POLICY): void {
  const reason = policy.requireStandard && whyNonstandard(tx, policy)
  if (reason) throw new Rejection('policy', reason)
  if (tx.strippedSize < MIN_STRIPPED_SIZE) throw new Rejection('policy', 'tx-size-small')
}

function sigopsIn(script: Buffer): number {
  return countSigops(script, 0, script.length, true)
}

/** The last push of an input script. A number that `OP_1` pushes holds no rule's interest, so it is empty. */
function lastPush(script: Buffer): Buffer {
  return parseScript(script)?.at(-1)?.data ?? Buffer.alloc(0)
}

/** Whether a push-only input script runs, and leaves something to serve as a redeem script. */
function leavesRedeemScript(script: Buffer): boolean {
  const pushes = parseScript(script)!
  const canRun = pushes.every(({ opcode, data }) => opcode !== Op.RESERVED && (data?.length ?? 0) <= MAX_ELEMENT_SIZE)
  return canRun && pushes.length > 0 && pushes.length <= MAX_STACK_SIZE
}

/** The script that decides how an input is spent: the redeem script under P2SH, and else the coin's own. */
function innerScript(tx: Transaction, index: number, coins: readonly TxOutput[]): Buffer {
  const { script } = coins[index]!
  return isPayToScriptHash(script) ? lastPush(tx.inputScript(index)) : script
}

/** Only for a transaction that passed `checkStandard`. */
export function checkStandardInputs(tx: Transaction, coins: readonly TxOutput[]): void {
  const refuse = (detail: string): Rejection =>
    new Rejection('inputs-not-standard', 'bad-txns-nonstandard-inputs', detail)
  const sigops = coins.map((_, index) => sigopsIn(innerScript(tx, index, coins)))
  if (sigops.reduce((sum, count) => sum + count) > MAX_LEGACY_SIGOPS)
    throw refuse('non-witness sigops exceed bip54 limit')
  coins.forEach(({ script }, index) => {
    const { type } = classifyScript(script)
    if (type === 'nonstandard') throw refuse(`input ${index} script unknown`)
    if (type === 'witness_unknown') throw refuse(`input ${index} witness program is undefined`)
    if (type !== 'scripthash') return
    if (!leavesRedeemScript(tx.inputScript(index))) throw refuse(`input ${index} gives no redeem script`)
    if (sigops[index]! > MAX_REDEEM_SIGOPS) throw refuse(`input ${index} has ${sigops[index]} redeem script sigops`)
  })
  const index = tx.inputs.findIndex(
    ({ witness }, i) => witness.length > 0 && !isStandardWitness(witness, coins[i]!.script, innerScript(tx, i, coins))
  )
  if (index >= 0) throw new Rejection('witness-mutated', 'bad-witness-nonstandard')
}

function isStandardWitness(witness: readonly Buffer[], outer: Buffer, inner: Buffer): boolean {
  const areSmall = (items: readonly Buffer[]): boolean => items.every(({ length }) => length <= MAX_WITNESS_ITEM_SIZE)
  const version = witnessVersion(inner)
  const last = witness.at(-1)!
  if (version === undefined || isPayToAnchor(outer)) return false
  if (inner.length !== 34) return true
  if (version === 0)
    return (
      last.length <= MAX_WITNESS_SCRIPT_SIZE &&
      witness.length - 1 <= MAX_WITNESS_ITEMS &&
      areSmall(witness.slice(0, -1))
    )
  if (version !== 1 || inner !== outer || witness.length === 1) return true
  if (hasAnnex(witness) || last.length === 0) return false
  return leafVersion(last) !== TAPSCRIPT_VERSION || areSmall(witness.slice(0, -2))
}

/** Whether the transaction has no witness although an input needs one: someone may have taken it off on the way. */
export function lacksWitness(tx: Transaction, coins: readonly TxOutput[]): boolean {
  return (
    !tx.hasWitness &&
    coins.some(
      ({ script }, index) => !isPayToAnchor(script) && witnessVersion(innerScript(tx, index, coins)) !== undefined
    )
  )
}
