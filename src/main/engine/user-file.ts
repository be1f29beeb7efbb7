import { createReadStream } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { CodedError, messageOf } from '../../shared/errors.ts'
import { decodeText } from '../../shared/text.ts'
import { errorCode } from '../primitives/files.ts'
import { LineError } from './located-json.ts'

const MAX_BYTES = 1024 * 1024
const CAUSES: Record<string, string> = { ENOENT: 'There is no such file.', EISDIR: 'This is a folder.' }

/** An error that names the file, with the line where there is one. */
export function fileError(code: string, path: string, cause: unknown): CodedError {
  const why =
    cause instanceof LineError ? `, ${cause.message}.` : `: ${CAUSES[errorCode(cause) ?? ''] ?? messageOf(cause)}`
  return new CodedError(code, path + why, { cause })
}

/** Parses a small text file, however it was saved. */
export async function readUserFile<T>(path: string, code: string, parse: (text: string) => T): Promise<T> {
  try {
    const bytes = await buffer(createReadStream(path, { end: MAX_BYTES }))
    if (bytes.length > MAX_BYTES) throw new Error('The file is over the limit of 1 MiB.')
    return parse(decodeText(bytes))
  } catch (error) {
    throw fileError(code, path, error)
  }
}
