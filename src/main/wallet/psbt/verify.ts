// Checks an outside PSBT against what we know ourselves.
import { isMoney } from '../../../shared/money.ts'
import { outpointKey, type TxOutput } from '../../primitives/transaction-fields.ts'
import { totalValue } from '../ledger/records.ts'
import type { Wallet } from '../wallet.ts'
import { badPsbt, type Psbt } from './psbt.ts'
import type { Spent, SpentList } from './sign.ts'
import { describeInput, describeOutput } from './update.ts'

const differ = (a: TxOutput, b: TxOutput): boolean => a.value !== b.value || !a.script.equals(b.script)

/** What each input spends. `known` is what we have from elsewhere; a PSBT that contradicts it is refused. */
export function spentOutputs(psbt: Psbt, known: readonly (TxOutput | undefined)[] = []): SpentList {
  return psbt.inputs.map((_, index): Spent | undefined => {
    const proved = psbt.previousOutput(index) ?? known[index]
    const claimed = psbt.claimedOutput(index)
    if (proved && claimed && differ(proved, claimed))
      throw badPsbt(
        `The PSBT misstates input ${index + 1}: it claims ${claimed.value} sat, of a coin that has ${proved.value} sat or another script.`
      )
    const output = proved ?? claimed
    return output && { value: output.value, script: output.script, isVerified: proved !== undefined }
  })
}

/** Checks the amounts, and adds what the wallet knows about its own inputs and outputs. */
export async function updateFromWallet(wallet: Wallet, psbt: Psbt): Promise<SpentList> {
  const { ledger, accounts, node } = wallet
  const { inputs, outputs } = psbt.tx
  const inCoinSet = await node.coinSet?.get(inputs)
  const known = inputs.map(
    (input, i) =>
      ledger.outputs.get(outpointKey(input)) ??
      ledger.records.get(input.txid)?.tx?.outputs[input.vout] ??
      inCoinSet?.[i]
  )
  const spent = spentOutputs(psbt, known)
  if (new Set(inputs.map(outpointKey)).size < inputs.length) throw badPsbt('The PSBT spends one coin twice.')
  const amounts = [...outputs, ...spent.filter((output) => output !== undefined)]
  if (!amounts.every(({ value }) => isMoney(value)) || !isMoney(totalValue(outputs)))
    throw badPsbt('An amount in the PSBT is out of range.')

  spent.forEach((output, i) => {
    const place = output && accounts.find(output.script)
    if (!output || !(output.isVerified || place)) return
    const solution = psbt.isFinal(i) ? undefined : place?.account.descriptor.solve(place.index)
    describeInput(psbt.inputs[i]!, { spent: output, solution, previous: ledger.records.get(inputs[i]!.txid)?.tx })
  })
  outputs.forEach(({ script }, i) => {
    const place = accounts.find(script)
    if (place) describeOutput(psbt.outputs[i]!, place.account.descriptor.solve(place.index))
  })
  return spent
}
