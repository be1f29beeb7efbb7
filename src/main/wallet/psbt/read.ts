// A PSBT, or the finished transaction that a signer gives back in its place.
import { locate } from '../../../shared/input.ts'
import { isHex } from '../../primitives/bytes.ts'
import { Transaction } from '../../primitives/transaction.ts'
import { Brought, type NamedBytes } from '../files.ts'
import { In } from './fields.ts'
import { encodeWitness } from './finalize.ts'
import { badPsbt, LARGEST_PSBT, Psbt, PSBT_MAGIC } from './psbt.ts'
import { withoutSignatures } from './raw.ts'

const UTF8_MARK = Buffer.from('\ufeff')
/** In hexadecimal or base64: a PSBT's mark, or a transaction's version, which is 1, 2 or 3 in every standard one. */
const TEXT_START = /^(cHNidP|70736274ff|0[123]000000[0-9a-f]{100}|A[Qgw]AAA[\w+/]{60})/i

const isPsbt = (bytes: Buffer): boolean => bytes.subarray(0, PSBT_MAGIC.length).equals(PSBT_MAGIC)
const isTransaction = (bytes: Buffer): boolean => bytes.length >= 60 && [1, 2, 3].includes(bytes.readUInt32LE())
const withoutMark = (bytes: Buffer): Buffer => bytes.subarray(bytes.subarray(0, 3).equals(UTF8_MARK) ? 3 : 0)
const compacted = (text: string): string => text.replace(/[\s\p{Cf}]/gu, '')

/** Older Electrums, and Core's replies, put it in JSON. */
function textIn({ fields, text }: Brought): string {
  return [fields.hex, fields.psbt].find((value) => typeof value === 'string') ?? text
}

export function isTransactionFile(brought: Brought): boolean {
  const bytes = withoutMark(brought.bytes)
  return isPsbt(bytes) || isTransaction(bytes) || TEXT_START.test(compacted(textIn(brought).slice(0, 1000)))
}

/** Its signatures become the final fields of a PSBT, so that it gets the same review. */
function fromTransaction(bytes: Buffer): Psbt {
  let tx: Transaction
  try {
    tx = Transaction.fromBytes(bytes)
  } catch {
    throw badPsbt('This is the start of a transaction, but it is cut short or damaged.')
  }
  if (tx.inputCount === 0 || tx.isCoinbase) throw badPsbt('This transaction spends no coins, so it cannot be sent.')
  const psbt = Psbt.create(withoutSignatures(tx))
  tx.inputs.forEach(({ script, witness }, i) => {
    if (script.length > 0) psbt.inputs[i]!.set(In.FINAL_SCRIPT, script)
    if (witness.length > 0) psbt.inputs[i]!.set(In.FINAL_WITNESS, encodeWitness(witness))
  })
  return psbt
}

function fromBytes(bytes: Buffer): Psbt {
  if (isTransaction(bytes) && bytes.length <= LARGEST_PSBT) return fromTransaction(bytes)
  if (isPsbt(bytes) || bytes.length > LARGEST_PSBT) return Psbt.fromBytes(bytes)
  throw badPsbt('This is not a PSBT, nor a transaction.')
}

/** Binary, hex or base64, wrapped or not, in any encoding that an editor saves. */
export function readPsbt(file: NamedBytes): Psbt {
  const bytes = withoutMark(file.bytes)
  return locate(file.name, () => {
    // A PSBT ends in a zero, so a line end after it is an editor's.
    if (isPsbt(bytes))
      return fromBytes(bytes.subarray(0, bytes.findLastIndex((byte) => byte !== 10 && byte !== 13) + 1))
    if (isTransaction(bytes)) return fromBytes(bytes)
    const brought = new Brought(file)
    if (brought.undecodable) throw brought.undecodable
    const text = textIn(brought)
    const stray = /[^\w+/=\s\p{Cf}-]/u.exec(text)
    if (stray) throw badPsbt(`Line ${text.slice(0, stray.index).split('\n').length} is neither base64 nor hexadecimal.`)
    const compact = compacted(text)
    if (/=[^=]/.test(compact)) throw badPsbt('More text follows the end of the PSBT.')
    return fromBytes(Buffer.from(compact, isHex(compact) ? 'hex' : 'base64'))
  })
}
