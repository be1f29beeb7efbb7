// Figures about one block's transactions, under Bitcoin Core's names. Fees are in satoshis and rates in sat/vB.
import type { Chain } from '../chain/chain.ts'
import { subsidy } from '../consensus/subsidy.ts'
import { compactSizeLength } from '../primitives/bytes.ts'
import { WITNESS_SCALE } from '../primitives/transaction.ts'
import type { TxOutput } from '../primitives/transaction-fields.ts'
import { isUnspendable } from '../script/script.ts'
import type { HeaderEntry } from '../store/header-entry.ts'
import { readWithSpent } from './lookup.ts'

/** A coin's outpoint and height, beside the output itself. */
const COIN_OVERHEAD = 40
const PERCENTILES = [10, 25, 50, 75, 90]

interface Payment {
  fee: number
  rate: number
  size: number
  weight: number
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0)
const valueOf = (outputs: readonly TxOutput[]): number => sum(outputs.map(({ value }) => value))
const share = (total: number, parts: number): number => (parts === 0 ? 0 : Math.floor(total / parts))

function coinBytes(outputs: readonly TxOutput[]): number {
  return sum(outputs.map(({ script: { length } }) => COIN_OVERHEAD + 8 + compactSizeLength(length) + length))
}

/** All zero for no values. */
function spread(values: readonly number[]): { least: number; median: number; most: number; total: number } {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = sorted.slice((sorted.length - 1) >> 1, (sorted.length >> 1) + 1)
  return {
    least: sorted[0] ?? 0,
    median: share(sum(middle), middle.length),
    most: sorted.at(-1) ?? 0,
    total: sum(values)
  }
}

/** By weight, not by count. */
function ratePercentiles(payments: readonly Payment[], totalWeight: number): number[] {
  const sorted = payments.toSorted((a, b) => a.rate - b.rate)
  return PERCENTILES.map((percent) => {
    let passed = 0
    return sorted.find(({ weight }) => (passed += weight) * 100 >= totalWeight * percent)?.rate ?? 0
  })
}

export async function blockStats(
  chain: Chain,
  entry: HeaderEntry
): Promise<Record<string, string | number | number[]>> {
  const { block, spent } = await readWithSpent(chain, entry)
  const { transactions } = block
  const paying = transactions.slice(1)
  const payments = paying.map(({ outputs, size, weight }, index): Payment => {
    const fee = valueOf(spent[index + 1]!) - valueOf(outputs)
    return { fee, rate: share(fee * WITNESS_SCALE, weight), size, weight }
  })
  const over = (field: keyof Payment): ReturnType<typeof spread> => spread(payments.map((each) => each[field]))
  const [fees, rates, sizes, weights] = [over('fee'), over('rate'), over('size'), over('weight')]
  const segwit = paying.filter(({ hasWitness }) => hasWitness)

  const inputs = spent.flat()
  const outputs = transactions.flatMap((tx) => tx.outputs)
  // Genesis adds no coin, and a repeated coinbase only replaces one.
  const isCoinbaseLost = entry.height === 0 || chain.network.repeatedCoinbases[entry.height] === entry.hash
  const coins = outputs
    .slice(isCoinbaseLost ? transactions[0]!.outputCount : 0)
    .filter(({ script }) => !isUnspendable(script))
  return {
    avgfee: share(fees.total, paying.length),
    avgfeerate: share(fees.total * WITNESS_SCALE, weights.total),
    avgtxsize: share(sizes.total, paying.length),
    blockhash: entry.hash,
    feerate_percentiles: ratePercentiles(payments, weights.total),
    height: entry.height,
    ins: inputs.length,
    maxfee: fees.most,
    maxfeerate: rates.most,
    maxtxsize: sizes.most,
    medianfee: fees.median,
    mediantime: entry.medianTime,
    mediantxsize: sizes.median,
    minfee: fees.least,
    minfeerate: rates.least,
    mintxsize: sizes.least,
    outs: outputs.length,
    subsidy: subsidy(chain.network, entry.height),
    swtotal_size: sum(segwit.map(({ size }) => size)),
    swtotal_weight: sum(segwit.map(({ weight }) => weight)),
    swtxs: segwit.length,
    time: entry.time,
    total_out: sum(paying.map((tx) => valueOf(tx.outputs))),
    total_size: sizes.total,
    total_weight: weights.total,
    totalfee: fees.total,
    txs: transactions.length,
    utxo_increase: outputs.length - inputs.length,
    utxo_size_inc: coinBytes(outputs) - coinBytes(inputs),
    utxo_increase_actual: coins.length - inputs.length,
    utxo_size_inc_actual: coinBytes(coins) - coinBytes(inputs)
  }
}
