// Signed messages: the legacy form (with BIP137's headers when reading), and BIP322's simple form.
import { trimInput } from '../../../shared/input.ts'
import { EMPTY } from '../../primitives/bytes.ts'
import { hash160, sha256d, taggedHasher, ZERO_HASH } from '../../primitives/hash.ts'
import { PublicKey } from '../../primitives/public-key.ts'
import { readAll } from '../../primitives/reader.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { Writer } from '../../primitives/writer.ts'
import { STANDARD_FLAGS } from '../../script/flags.ts'
import { Op } from '../../script/opcodes.ts'
import { buildScript } from '../../script/script.ts'
import { classifyScript, payToKeyHash, payToScriptHash, payToWitness } from '../../script/templates.ts'
import { verifyTransaction } from '../../script/verify.ts'
import type { Solution } from '../descriptors/descriptor.ts'
import { tweakKey } from '../descriptors/scripts.ts'
import { WalletError } from '../errors.ts'
import { encodeWitness, finalize } from '../psbt/finalize.ts'
import { Psbt } from '../psbt/psbt.ts'
import { signPsbt } from '../psbt/sign.ts'
import { describeInput } from '../psbt/update.ts'
import type { Keyring } from '../descriptors/keyring.ts'
import { xOnly } from '../keys/origin.ts'
import { recoverKey, signRecoverable } from '../keys/signatures.ts'

export type MessageFormat = 'legacy' | 'bip322'

const SIMPLE_PREFIX = 'smp'
/** The first byte of a legacy signature is this, plus the recovery id, plus 4 or more for a compressed key. */
const FIRST_HEADER = 27
const LAST_HEADER = 42
const NOT_SIGNED = 'The signature is not from this address, or not for this message.'
const messageHash = taggedHasher('BIP0322-signed-message')

function legacyDigest(message: string): Buffer {
  return sha256d(
    new Writer().varBytes(Buffer.from('Bitcoin Signed Message:\n')).varBytes(Buffer.from(message)).finish()
  )
}

/** Wallets disagree on the header for segwit addresses, so any script of the key will do. */
function scriptsOf(key: Buffer): Buffer[] {
  const segwit = payToWitness(0, hash160(key))
  const modern = (): Buffer[] => [
    segwit,
    payToScriptHash(hash160(segwit)),
    payToWitness(1, xOnly(tweakKey(xOnly(key))))
  ]
  return [payToKeyHash(hash160(key)), ...(key.length === 33 ? modern() : [])]
}

/** BIP322's `to_sign`, which spends a made-up output that commits to the message. */
export function toSign(script: Buffer, message: string, witness?: Buffer[]): Transaction {
  const commitment = buildScript(Op.OP_0, messageHash(Buffer.from(message)))
  const inputs = [{ txid: ZERO_HASH, vout: 0xffffffff, script: commitment, sequence: 0 }]
  const { txid } = Transaction.create({ version: 0, inputs, outputs: [{ value: 0, script }] })
  const outputs = [{ value: 0, script: Buffer.of(Op.RETURN) }]
  return Transaction.create({ version: 0, inputs: [{ txid, vout: 0, script: EMPTY, sequence: 0, witness }], outputs })
}

const takesBip322 = (script: Buffer): boolean => classifyScript(script).type.startsWith('witness_v')

/** In base64. */
export function signLegacy(
  { secret, compressed }: { secret: Uint8Array; compressed: boolean },
  message: string
): string {
  const signature = signRecoverable(legacyDigest(message), secret)
  signature[0]! += FIRST_HEADER + (compressed ? 4 : 0)
  return signature.toString('base64')
}

export async function signMessage(
  solution: Solution,
  keyring: Keyring,
  message: string,
  format: MessageFormat = takesBip322(solution.script) ? 'bip322' : 'legacy'
): Promise<{ signature: string; format: MessageFormat }> {
  const { script, keys } = solution
  const refuse = (why: string): never => {
    throw new WalletError('cannot-sign', why)
  }
  if (format === 'legacy') {
    const key = keys.find(({ publicKey }) =>
      scriptsOf(publicKey)
        .slice(0, 3)
        .some((other) => other.equals(script))
    )
    if (!key) return refuse('The legacy form needs an address of one key that is not taproot.')
    const secret =
      keyring.find(key.publicKey, key.origin) ?? refuse('The wallet does not hold the key of this address.')
    return { signature: signLegacy({ secret, compressed: key.publicKey.length === 33 }, message), format }
  }
  if (!takesBip322(script)) return refuse("BIP322's simple form needs a native segwit or taproot address.")
  const psbt = Psbt.create(toSign(script, message))
  const spent = { value: 0, script, isVerified: true }
  describeInput(psbt.inputs[0]!, { spent, solution })
  await signPsbt(psbt, [spent], keyring)
  const signed = finalize(psbt, [spent]) ?? refuse('The wallet does not hold enough keys of this address.')
  return { signature: SIMPLE_PREFIX + encodeWitness(signed.inputs[0]!.witness).toString('base64'), format }
}

function legacyProblem(script: Buffer, message: string, signature: Buffer): string | undefined {
  const header = signature[0]! - FIRST_HEADER
  const recovered = recoverKey(legacyDigest(message), Buffer.of(header & 3, ...signature.subarray(1)))
  const key = recovered && (header < 4 ? PublicKey.fromBytes(recovered).toUncompressed().toBytes() : recovered)
  return key && scriptsOf(key).some((other) => other.equals(script)) ? undefined : NOT_SIGNED
}

function bip322Problem(script: Buffer, message: string, signature: Buffer): string | undefined {
  let witness: Buffer[]
  try {
    witness = readAll(signature, (reader) => reader.list((item) => item.varBytes()))
  } catch {
    return 'This is not a signature in the legacy or the BIP322 simple form.'
  }
  if (!takesBip322(script)) return "BIP322's simple form cannot sign for this kind of address."
  // A signature that leaves part of the transaction out could have been made for something else.
  const isWhole = (item: Buffer): boolean =>
    script[0] === Op.OP_0
      ? item[0] !== 0x30 || item.length !== item[1]! + 3 || item.at(-1) === 1
      : item.length !== 65 || item[64] === 1
  const signatures = witness.length === 1 ? witness : witness.slice(0, script[0] === Op.OP_0 ? -1 : -2)
  const fails = verifyTransaction(toSign(script, message, witness), [{ value: 0, script }], STANDARD_FLAGS)
  return fails || !signatures.every(isWhole) ? NOT_SIGNED : undefined
}

/** Why the signature does not prove the message, or undefined if it does. */
export function messageProblem(script: Buffer, message: string, given: string): string | undefined {
  const text = trimInput(given).replace(/\s/g, '')
  if (/^(ful|pof)/.test(text)) return "This is one of BIP322's full forms. Only its simple form can be checked."
  const isSimple = text.startsWith(SIMPLE_PREFIX)
  const encoded = isSimple ? text.slice(SIMPLE_PREFIX.length) : text
  if (encoded === '') return 'The signature is empty.'
  if (encoded.length % 4 !== 0 || !/^[A-Za-z0-9+/]+={0,2}$/.test(encoded)) return 'The signature is not base64.'
  const bytes = Buffer.from(encoded, 'base64')
  const isLegacy = !isSimple && bytes.length === 65 && bytes[0]! >= FIRST_HEADER && bytes[0]! <= LAST_HEADER
  return (isLegacy ? legacyProblem : bip322Problem)(script, message, bytes)
}
