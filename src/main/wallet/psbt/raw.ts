// Signing a plain transaction, by way of a PSBT. What it holds already is kept, and several copies of it are merged.
import { EMPTY } from '../../primitives/bytes.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { writeOutput, type TxInput, type TxOutput } from '../../primitives/transaction-fields.ts'
import { Writer } from '../../primitives/writer.ts'
import { STANDARD_FLAGS } from '../../script/flags.ts'
import { parseScript } from '../../script/script.ts'
import { SigHash, SignatureHasher } from '../../script/sighash.ts'
import { classifyScript, isPayToScriptHash } from '../../script/templates.ts'
import { TransactionVerifier } from '../../script/verify.ts'
import type { Keyring } from '../descriptors/keyring.ts'
import { In, type Fields } from './fields.ts'
import { assess, ecdsaUnlock, encodeWitness } from './finalize.ts'
import { lockOf, validSignature, type EcdsaLock } from './locks.ts'
import { Psbt } from './psbt.ts'
import { signPsbt, withBlanks, type SpentList } from './sign.ts'

/** What an input spends, with the scripts behind its hash where they are known. */
export interface Prevout extends TxOutput {
  redeemScript?: Buffer
  witnessScript?: Buffer
}

export interface RawResult {
  tx: Transaction
  /** By input: why it is not complete. */
  problems: Map<number, string>
}

export function withoutSignatures({ version, locktime, inputs, outputs }: Transaction): Transaction {
  const bare = inputs.map(({ txid, vout, sequence }) => ({ txid, vout, sequence }))
  return Transaction.create({ version, locktime, outputs, inputs: bare })
}

const pushesOf = ({ script }: TxInput): Buffer[] => (parseScript(script) ?? []).map(({ data }) => data ?? EMPTY)

export class RawSigning {
  readonly #psbt: Psbt
  readonly #first: Transaction
  readonly #spent: SpentList
  readonly #hasher: SignatureHasher

  /** The copies differ only in their signatures. */
  constructor(copies: readonly Transaction[], prevouts: readonly (Prevout | undefined)[]) {
    this.#first = copies[0]!
    this.#psbt = Psbt.create(withoutSignatures(this.#first))
    this.#spent = prevouts.map((prevout) => prevout && { ...prevout, isVerified: true })
    const outputs = withBlanks(this.#spent)
    this.#hasher = new SignatureHasher(this.#psbt.tx, outputs)
    const verifiers = copies.map((copy) => new TransactionVerifier(copy, outputs))
    prevouts.forEach((prevout, index) => {
      if (!prevout) return
      this.#psbt.inputs[index]!.set(In.WITNESS_UTXO, writeOutput(new Writer(), prevout).finish())
      const complete = copies[verifiers.findIndex((verifier) => !verifier.verify(STANDARD_FLAGS, index, index + 1))]
      if (complete) return this.#settle(index, complete.inputs[index]!)
      const versions = copies.map(({ inputs }) => inputs[index]!)
      this.#takeScripts(this.#psbt.inputs[index]!, prevout, versions)
      this.#takeSignatures(index, versions)
    })
  }

  sign(keyring: Keyring, hashType?: number): Promise<unknown> {
    return this.signBy((psbt) => signPsbt(psbt, this.#spent, keyring, hashType), hashType)
  }

  signBy(signer: (psbt: Psbt) => Promise<unknown>, hashType: number = SigHash.DEFAULT): Promise<unknown> {
    const { inputs, outputCount } = this.#first
    // With no output of its own, a legacy SINGLE signature would let anyone take the key's coins.
    if ((hashType & 3) === SigHash.SINGLE)
      for (let index = outputCount; index < inputs.length; index++)
        if (!this.#psbt.isFinal(index)) this.#settle(index, inputs[index]!)
    return signer(this.#psbt)
  }

  result(): RawResult {
    const { version, locktime, outputs } = this.#first
    const progress = assess(this.#psbt, this.#spent).inputs
    const inputs = this.#first.inputs.map((input, index) => ({
      ...input,
      ...(progress[index]!.unlock ?? this.#partialUnlock(index))
    }))
    const tx = Transaction.create({ version, locktime, inputs, outputs })
    const verifier = new TransactionVerifier(tx, withBlanks(this.#spent))
    const problems = new Map<number, string>()
    this.#spent.forEach((spent, index) => {
      const problem = spent
        ? verifier.verify(STANDARD_FLAGS, index, index + 1)?.message
        : 'The coin is unknown or spent'
      if (problem) problems.set(index, problem)
    })
    return { tx, problems }
  }

  #settle(index: number, { script, witness }: TxInput): void {
    this.#psbt.inputs[index]!.set(In.FINAL_SCRIPT, script)
    if (witness.length > 0) this.#psbt.inputs[index]!.set(In.FINAL_WITNESS, encodeWitness(witness))
  }

  /** A wrong script does no harm: `lockOf` checks each against the hash that names it. */
  #takeScripts(fields: Fields, { script, redeemScript, witnessScript }: Prevout, versions: readonly TxInput[]): void {
    if (isPayToScriptHash(script)) redeemScript ??= versions.map((input) => pushesOf(input).at(-1)).find(Boolean)
    if (classifyScript(redeemScript ?? script).type === 'witness_v0_scripthash')
      witnessScript ??= versions.map(({ witness }) => witness.at(-1)).find(Boolean)
    if (redeemScript) fields.set(In.REDEEM_SCRIPT, redeemScript)
    if (witnessScript) fields.set(In.WITNESS_SCRIPT, witnessScript)
  }

  /** Nothing says whose each signature is, so each is tried with every key. */
  #takeSignatures(index: number, versions: readonly TxInput[]): void {
    const lock = this.#multisigLock(index)
    const fields = this.#psbt.inputs[index]!
    if (!lock) return
    const items = versions.flatMap((input) => [...pushesOf(input), ...input.witness].slice(-lock.keys.length - 1))
    for (const key of lock.keys) {
      for (const item of items.filter((each) => each[0] === 0x30)) {
        fields.set(In.SIGNATURE, item, key)
        if (validSignature(fields, key, this.#hasher, index, lock)) break
      }
    }
  }

  #multisigLock(index: number): EcdsaLock | undefined {
    const spent = this.#spent[index]
    const lock = spent && !this.#psbt.isFinal(index) ? lockOf(this.#psbt.inputs[index]!, spent.script) : undefined
    return lock && lock.kind !== 'taproot' && lock.isMultisig ? lock : undefined
  }

  /** Empty items hold the places of the signatures that are missing, as the next signer expects. */
  #partialUnlock(index: number): Pick<TxInput, 'script' | 'witness'> | undefined {
    const lock = this.#multisigLock(index)
    if (!lock) return undefined
    const made = lock.keys.flatMap(
      (key) => validSignature(this.#psbt.inputs[index]!, key, this.#hasher, index, lock) ?? []
    )
    return ecdsaUnlock(
      lock,
      Array.from({ length: lock.needed! }, (_, place) => made[place] ?? EMPTY)
    )
  }
}
