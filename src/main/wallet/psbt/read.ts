import { locate } from '../../../shared/input.ts'
import { isHex } from '../../primitives/bytes.ts'
import { textOf, type NamedBytes } from '../files.ts'
import { badPsbt, Psbt, PSBT_MAGIC } from './psbt.ts'

const UTF8_MARK = Buffer.from('\ufeff')

/** Binary, hex or base64, wrapped or not, in any encoding that an editor saves. */
export function readPsbt(file: NamedBytes): Psbt {
  const { name, bytes } = file
  const start = bytes.subarray(0, UTF8_MARK.length).equals(UTF8_MARK) ? UTF8_MARK.length : 0
  if (bytes.subarray(start, start + PSBT_MAGIC.length).equals(PSBT_MAGIC)) {
    // A PSBT ends in a zero, so a line end after it is an editor's.
    const end = bytes.findLastIndex((byte) => byte !== 10 && byte !== 13) + 1
    return locate(name, () => Psbt.fromBytes(bytes.subarray(start, end)))
  }
  const text = textOf(file)
  return locate(name, () => {
    const stray = /[^\w+/=\s\p{Cf}-]/u.exec(text)
    if (stray) throw badPsbt(`Line ${text.slice(0, stray.index).split('\n').length} is neither base64 nor hexadecimal.`)
    const compact = text.replace(/[\s\p{Cf}]/gu, '')
    if (/=[^=]/.test(compact)) throw badPsbt('More text follows the end of the PSBT.')
    return Psbt.fromBytes(Buffer.from(compact, isHex(compact) ? 'hex' : 'base64'))
  })
}
