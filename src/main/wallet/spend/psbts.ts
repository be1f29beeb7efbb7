// PSBTs in and out of a wallet.
import { isMoney } from '../../../shared/money.ts'
import type { Transaction } from '../../primitives/transaction.ts'
import { outpointKey, type Outpoint, type TxOutput } from '../../primitives/transaction-fields.ts'
import { witnessVersion } from '../../script/templates.ts'
import type { Books } from '../ledger/books.ts'
import type { Guard } from '../ledger/guard.ts'
import { totalValue } from '../ledger/records.ts'
import { assess, finalize, finishedUnchecked } from '../psbt/finalize.ts'
import { badPsbt, Psbt } from '../psbt/psbt.ts'
import { RawSigning, type Prevout, type RawResult } from '../psbt/raw.ts'
import { signPsbt, type SpentList } from '../psbt/sign.ts'
import { describeInput, describeOutput, describeSigners } from '../psbt/update.ts'
import { spentOutputs } from '../psbt/verify.ts'
import type { WalletNode } from '../wallet-node.ts'
import type { Draft } from './draft.ts'

interface Parts {
  books: Books
  node: Pick<WalletNode, 'coinSet'>
  guard: Pick<Guard, 'verify' | 'keyring'>
  save(): Promise<void>
}

function describeOutputs({ accounts }: Books, psbt: Psbt): void {
  psbt.tx.outputs.forEach(({ script }, i) => {
    const place = accounts.find(script)
    if (place) describeOutput(psbt.outputs[i]!, place.account.descriptor.solve(place.index))
  })
}

export function psbtOf(books: Books, { tx, inputs }: Draft, version?: 0 | 2): Psbt {
  const psbt = Psbt.create(tx, version)
  inputs.forEach((spent, i) => {
    const solution = spent.place?.account.descriptor.solve(spent.place.index)
    describeInput(psbt.inputs[i]!, { spent, solution, previous: books.ledger.records.get(spent.txid)?.tx })
  })
  describeOutputs(books, psbt)
  return psbt
}

export function finished(psbt: Psbt, spent: SpentList): Transaction {
  const tx = finalize(psbt, spent) ?? finishedUnchecked(psbt, spent, assess(psbt, spent).inputs)
  if (!tx) throw badPsbt('The PSBT still needs signatures, or has one that is not valid.')
  return tx
}

export class Psbts {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** For signing elsewhere. Its change address is used up. `namesSigners` adds a multisig's extended keys. */
  async export(draft: Draft, { version, namesSigners }: { version?: 0 | 2; namesSigners?: boolean }): Promise<Psbt> {
    const { books, guard, save } = this.#parts
    if (draft.change?.place) books.accounts.markUsed(draft.change.place)
    if (draft.label) books.labels.set('tx', draft.tx.txid, draft.label)
    await guard.verify()
    await save()
    const psbt = psbtOf(books, draft, version)
    for (const { place } of namesSigners ? draft.inputs : [])
      if (place) describeSigners(psbt, place.account.descriptor, books.network)
    return psbt
  }

  async #known(inputs: readonly Outpoint[]): Promise<(TxOutput | undefined)[]> {
    const { ledger } = this.#parts.books
    const inCoinSet = await this.#parts.node.coinSet?.get(inputs)
    return inputs.map(
      (input, i) =>
        ledger.outputs.get(outpointKey(input)) ??
        ledger.records.get(input.txid)?.tx?.outputs[input.vout] ??
        this.#parts.books.mempool?.output(input) ??
        inCoinSet?.[i]
    )
  }

  /** A plain transaction passes the same checks as a PSBT. `claimed` is the caller's word on its coins, by input. */
  async signRaw(tx: Transaction, claimed: readonly (Prevout | undefined)[], hashType?: number): Promise<RawResult> {
    const prevouts = (await this.#known(tx.inputs)).map((known, i) => claimed[i] ?? known)
    const raw = new RawSigning([tx], prevouts)
    await raw.signBy(async (psbt) => this.sign(psbt, await this.update(psbt), hashType), hashType)
    return raw.result()
  }

  /** Checks an outside PSBT's amounts, and adds what the wallet knows about its own inputs and outputs. */
  async update(psbt: Psbt): Promise<SpentList> {
    const { books, guard } = this.#parts
    const { ledger, accounts } = books
    const { inputs, outputs } = psbt.tx
    await guard.verify()
    const spent = spentOutputs(psbt, await this.#known(inputs))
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
    describeOutputs(books, psbt)
    return spent
  }

  /**
   * Gives how many inputs it signed. A segwit v0 signature covers only its own amount, so two PSBTs that each lie about
   * one input could burn both. After that refusal the PSBT holds signatures, and must be thrown away.
   */
  async sign(psbt: Psbt, spent: SpentList, hashType?: number): Promise<number> {
    const signed = await signPsbt(psbt, spent, await this.#parts.guard.keyring(), hashType)
    const isRisky = (i: number): boolean => !spent[i]!.isVerified && witnessVersion(spent[i]!.script) !== 1
    const risky = spent.length > 1 ? signed.find(isRisky) : undefined
    if (risky === undefined) return signed.length
    throw badPsbt(
      `The amount of input ${risky + 1} cannot be verified. Export the PSBT again with its previous transactions.`
    )
  }
}
