import { base58 } from '@scure/base'
import { pointAt } from '../../shared/input.ts'
import { asBuffer, DecodeError } from './bytes.ts'
import { sha256d } from './hash.ts'

const LONGEST_TEXT = 160
const checksumOf = (payload: Uint8Array): Buffer => sha256d(payload).subarray(0, 4)

export function encodeBase58Check(payload: Uint8Array): string {
  return base58.encode(Buffer.concat([payload, checksumOf(payload)]))
}

/** The text may be a private key, so an error repeats none of it. */
export function decodeBase58Check(text: string): Buffer {
  const bad = text.search(/[^1-9A-HJ-NP-Za-km-z]/)
  if (bad >= 0) throw new DecodeError(`${pointAt(text, bad)} is not allowed here.`)
  if (text.length > LONGEST_TEXT) throw new DecodeError('It is too long.')
  const bytes = asBuffer(base58.decode(text))
  const payload = bytes.subarray(0, -4)
  if (bytes.length < 5 || !checksumOf(payload).equals(bytes.subarray(-4)))
    throw new DecodeError('The checksum does not match: a character is mistyped or missing.')
  return payload
}
