import { CodedError } from './errors.ts'

/** By the byte-order mark or, without one, by which half of the first character is zero. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'utf-16be'
  return 'utf-8'
}

/** A text file as people save it: UTF-8 or UTF-16, with or without a mark. Every line ending becomes `\n`. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes)
  const normalise = (text: string): string => text.replace(/^\ufeff+/, '').replace(/\r*\n|\r/g, '\n')
  try {
    return normalise(new TextDecoder(encoding, { fatal: true }).decode(bytes))
  } catch {
    const [before = ''] = normalise(new TextDecoder(encoding).decode(bytes)).split('\ufffd')
    const line = before.split('\n').length
    throw new CodedError('bad-encoding', `Line ${line} is not UTF-8 or UTF-16 text. Save the file as UTF-8.`)
  }
}

/** Makes outside text safe for one line of a log or terminal: no control or direction characters, and not too long. */
export function printable(text: string, limit = 256): string {
  const safe = text.slice(0, limit).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, '\ufffd')
  return text.length > limit ? `${safe}…` : safe
}
