import { CodedError } from './errors.ts'

const BLANK = /[\s\p{Cf}]/u

/** Drops the spaces, line ends and invisible marks that copying leaves around a value. */
export function trimInput(given: string): string {
  const text = given.trim()
  let start = 0
  let end = text.length
  while (start < end && BLANK.test(text[start]!)) start++
  while (end > start && BLANK.test(text[end - 1]!)) end--
  return text.slice(start, end)
}

/** Points at one character, such as `Character 7 (U+00A0)`. Set `secret` to leave the character itself out. */
export function pointAt(text: string, index: number, secret = false): string {
  const code = text.codePointAt(index) ?? 0
  const visible = code > 0x20 && code < 0x7f
  if (visible && secret) return `Character ${index + 1}`
  const shown = visible ? `"${text[index]}"` : `U+${code.toString(16).toUpperCase().padStart(4, '0')}`
  return `Character ${index + 1} (${shown})`
}

/** Runs `read`, and puts `place` (a file and line, say) before the message of any coded error. */
export function locate<T>(place: string, read: () => T): T {
  try {
    return read()
  } catch (error) {
    if (error instanceof CodedError) throw new CodedError(error.code, `${place}: ${error.message}`)
    throw error
  }
}
