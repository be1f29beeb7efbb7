import { COIN } from '../../../../shared/money.ts'
import { effectiveRateOf, type MempoolEntry } from '../../../mempool/entry.ts'
import { feeAt } from '../../../mempool/fee-rate.ts'
import type { Mempool } from '../../../mempool/mempool.ts'
import type { Admitted } from '../../../mempool/package.ts'
import { isChildWithParents, MAX_PACKAGE_COUNT, type Verdicts } from '../../../mempool/package-rules.ts'
import { orRejection, Rejection } from '../../../mempool/rejection.ts'
import type { Transaction } from '../../../primitives/transaction.ts'
import { isUnspendable, isWellFormed } from '../../../script/script.ts'
import { RpcError } from '../errors.ts'
import { btc } from '../json.ts'
import { decodeTransaction } from '../lookup.ts'
import { method } from '../method.ts'
import { amount, arrayOf, optional, refine, required, string } from '../params.ts'
import { sendFromLightNode } from './light-sending.ts'
import { mempoolOf } from './mempool-contents.ts'

const NEEDS_INPUT = 'Make sure the tx has at least one input.'

const maxFeeRate = optional(
  refine(amount, (rate) => {
    if (rate >= COIN)
      throw new RpcError('invalid-parameter', 'Fee rates larger than or equal to 1BTC/kvB are not accepted')
    return rate === 0 ? Infinity : rate
  }),
  'Refuse a transaction that pays more than this, in BTC/kvB. 0 allows any rate.',
  '0.10'
)

const maxBurnAmount = optional(
  amount,
  'Refuse an output that can never be spent if it holds more BTC than this.',
  '0.00'
)

function checkBurn(tx: Transaction, most: number): void {
  if (tx.outputs.some(({ value, script }) => value > most && (isUnspendable(script) || !isWellFormed(script))))
    throw new RpcError('verify', 'Unspendable output exceeds maximum configured by user (maxburnamount)')
}

function decodeAll(texts: readonly string[]): Transaction[] {
  if (texts.length < 1 || texts.length > MAX_PACKAGE_COUNT)
    throw new RpcError('invalid-parameter', `Array must contain between 1 and ${MAX_PACKAGE_COUNT} transactions.`)
  return texts.map((hex) => decodeTransaction(hex, undefined, `TX decode failed: ${hex} ${NEEDS_INPUT}`))
}

function feesJson(entry: MempoolEntry, paidWith: readonly MempoolEntry[] | undefined): object {
  return {
    base: btc(entry.fee),
    'effective-feerate': paidWith && btc(effectiveRateOf(paidWith)),
    'effective-includes': paidWith?.map(({ wtxid }) => wtxid)
  }
}

function outcomeJson({ txid, wtxid }: Transaction, outcome: Admitted | Rejection | undefined): object {
  if (!outcome || outcome instanceof Rejection) return { txid, error: outcome?.message ?? 'package-not-validated' }
  const { entry, paidWith } = outcome
  if (entry.wtxid !== wtxid) return { txid, 'other-wtxid': entry.wtxid }
  return { txid, vsize: entry.vsize, fees: feesJson(entry, paidWith) }
}

function rpcErrorOf({ kind, message }: Rejection): RpcError {
  if (kind === 'confirmed') return new RpcError('verify-already-in-utxo-set', 'Transaction outputs already in utxo set')
  if (kind === 'max-fee')
    return new RpcError('verify', 'Fee exceeds maximum configured by user (e.g. -maxtxfee, maxfeerate)')
  return new RpcError(kind === 'missing-inputs' ? 'verify' : 'verify-rejected', message)
}

async function verdictsOn(mempool: Mempool, transactions: readonly Transaction[]): Promise<Verdicts | Rejection> {
  if (transactions.length > 1) return orRejection(() => mempool.testPackage(transactions))
  return [await orRejection(() => mempool.accept(transactions[0]!, { test: true }))]
}

/** The list ends at one that pays too much, since those after it may depend on it. */
function verdictsJson(verdicts: Verdicts, maxRate: number): object[] {
  const results: object[] = []
  for (const verdict of verdicts) {
    if (!verdict) results.push({})
    else if (verdict instanceof Rejection) {
      const reason =
        verdict.kind === 'missing-inputs'
          ? { 'reject-reason': 'missing-inputs' }
          : { 'reject-reason': verdict.code, 'reject-details': verdict.message }
      results.push({ allowed: false, ...reason })
    } else if (verdict.fee > feeAt(maxRate, verdict.vsize)) {
      return [...results, { allowed: false, 'reject-reason': 'max-fee-exceeded' }]
    } else {
      results.push({ allowed: true, vsize: verdict.vsize, fees: feesJson(verdict, [verdict]) })
    }
  }
  return results
}

export const methods = [
  method({
    name: 'sendrawtransaction',
    category: 'Rawtransactions',
    help: 'Adds a signed transaction to the mempool, announces it to peers and returns its id.',
    params: {
      hexstring: required(string, 'The transaction, as hex.'),
      maxfeerate: maxFeeRate,
      maxburnamount: maxBurnAmount
    },
    async run({ hexstring, maxfeerate, maxburnamount }, { node }) {
      const tx = decodeTransaction(hexstring, undefined, `TX decode failed. ${NEEDS_INPUT}`)
      checkBurn(tx, maxburnamount)
      const maxFee = feeAt(maxfeerate, tx.vsize)
      const result = await orRejection<unknown>(() =>
        node.mempool ? node.sync.broadcast(tx, { maxFee }) : sendFromLightNode(node.wallets, tx, maxFee)
      )
      if (result instanceof Rejection) throw rpcErrorOf(result)
      return tx.txid
    }
  }),

  method({
    name: 'testmempoolaccept',
    category: 'Rawtransactions',
    help: 'Says whether the mempool would accept each transaction, and changes nothing.',
    params: {
      rawtxs: required(
        arrayOf(string),
        'The transactions as hex, parents first. Only a single one may replace others.'
      ),
      maxfeerate: maxFeeRate
    },
    async run({ rawtxs, maxfeerate }, { node }) {
      const transactions = decodeAll(rawtxs)
      const verdicts = await verdictsOn(mempoolOf(node), transactions)
      const results =
        verdicts instanceof Rejection
          ? transactions.map(() => ({ 'package-error': verdicts.message }))
          : verdictsJson(verdicts, maxfeerate)
      return transactions.map(({ txid, wtxid }, index) => ({ txid, wtxid, ...results[index] }))
    }
  }),

  method({
    name: 'submitpackage',
    category: 'Rawtransactions',
    help: 'Adds a child with its parents, which it may pay for, and announces them. Those that pass stay if others fail.',
    params: {
      package: required(arrayOf(string), 'The transactions as hex, the child last. No parent may spend another.'),
      maxfeerate: maxFeeRate,
      maxburnamount: maxBurnAmount
    },
    async run({ package: texts, maxfeerate, maxburnamount }, { node }) {
      const transactions = decodeAll(texts)
      for (const tx of transactions) checkBurn(tx, maxburnamount)
      if (!isChildWithParents(transactions))
        throw new RpcError('verify', 'A package is a child after its parents, none of which spends another')
      mempoolOf(node)
      const { rejection, outcomes, replaced } = await node.sync.broadcastPackage(transactions, maxfeerate)
      return {
        package_msg: rejection?.message ?? 'success',
        'tx-results': Object.fromEntries(transactions.map((tx) => [tx.wtxid, outcomeJson(tx, outcomes.get(tx))])),
        'replaced-transactions': replaced
      }
    }
  })
]
