import { isStrictDer } from './encoding.ts'
import { Op, opcodeName } from './opcodes.ts'
import { decodeNumber, isUnspendable, ScriptCursor } from './script.ts'

const HASH_TYPE_NAMES = new Map(
  ['ALL', 'NONE', 'SINGLE'].flatMap((name, index) => [
    [index + 1, name],
    [index + 0x81, `${name}|ANYONECANPAY`]
  ])
)

function describePush(data: Buffer, mayBeSignature: boolean): string {
  if (data.length <= 4) return decodeNumber(data).toString()
  const hashType = mayBeSignature && isStrictDer(data) && HASH_TYPE_NAMES.get(data.at(-1)!)
  return hashType ? `${data.toString('hex', 0, data.length - 1)}[${hashType}]` : data.toString('hex')
}

/** Bitcoin Core's `asm` text. For input scripts, `decodeHashTypes` shows each signature's last byte as `[ALL]`. */
export function scriptToAsm(script: Buffer, decodeHashTypes = false): string {
  const mayHoldSignatures = decodeHashTypes && !isUnspendable(script)
  const words: string[] = []
  const cursor = new ScriptCursor(script)
  while (cursor.next()) {
    const { opcode, dataStart, offset } = cursor
    words.push(
      opcode > Op.PUSHDATA4 ? opcodeName(opcode) : describePush(script.subarray(dataStart, offset), mayHoldSignatures)
    )
  }
  if (cursor.isTruncated) words.push('[error]')
  return words.join(' ')
}
