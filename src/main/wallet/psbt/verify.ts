// Checks an outside PSBT against what we know ourselves.
import type { TxOutput } from '../../primitives/transaction-fields.ts'
import { badPsbt, type Psbt } from './psbt.ts'
import type { Spent, SpentList } from './sign.ts'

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
