import { hash } from 'node:crypto'
import { DecodeError } from './bytes.ts'

/** A block or transaction id as people write it: 64 lower-case hex digits, in reverse byte order. */
export type Hash = string

export const ZERO_HASH: Hash = '0'.repeat(64)

const scratch = Buffer.alloc(32)

// For short inputs the result Buffer costs more than the hashing, so digests pass through latin1 strings.
function copyDigest(digest: string, target: Uint8Array, offset: number): void {
  for (let i = 0; i < digest.length; i++) target[offset + i] = digest.charCodeAt(i)
}

function digestOf(algorithm: string, bytes: Uint8Array): Buffer {
  const digest = hash(algorithm, bytes, 'binary')
  const result = Buffer.allocUnsafe(digest.length)
  copyDigest(digest, result, 0)
  return result
}

export function sha256(bytes: Uint8Array): Buffer {
  return digestOf('sha256', bytes)
}

export function sha256dInto(bytes: Uint8Array, target: Uint8Array, offset: number): void {
  copyDigest(hash('sha256', bytes, 'binary'), scratch, 0)
  copyDigest(hash('sha256', scratch, 'binary'), target, offset)
}

export function sha256d(bytes: Uint8Array): Buffer {
  const result = Buffer.allocUnsafe(32)
  sha256dInto(bytes, result, 0)
  return result
}

export function sha1(bytes: Uint8Array): Buffer {
  return digestOf('sha1', bytes)
}

export function ripemd160(bytes: Uint8Array): Buffer {
  return digestOf('ripemd160', bytes)
}

export function hash160(bytes: Uint8Array): Buffer {
  return ripemd160(sha256(bytes))
}

/** BIP340's tagged hash, as a function of the message's parts. */
export function taggedHasher(tag: string): (...parts: Uint8Array[]) => Buffer {
  const tagHash = sha256(Buffer.from(tag))
  return (...parts) => sha256(Buffer.concat([tagHash, tagHash, ...parts]))
}

/** The id whose wire form is the 32 bytes at `offset`. */
export function hashFromBytes(bytes: Uint8Array, offset = 0): Hash {
  for (let i = 0; i < 32; i++) scratch[i] = bytes[offset + 31 - i]!
  return scratch.toString('hex')
}

export function hashToBytes(id: Hash): Buffer {
  const bytes = Buffer.from(id, 'hex')
  if (id.length !== 64 || bytes.length !== 32) throw new DecodeError('A hash is 64 hexadecimal digits')
  return bytes.reverse()
}

/** Accepts either case. */
export function parseHash(text: string): Hash | undefined {
  return /^[0-9a-f]{64}$/i.test(text) ? text.toLowerCase() : undefined
}
