// The forms of ECDSA signatures and public keys. Signatures here still end in their hash type byte.

const SEQUENCE = 0x30
const INTEGER = 0x02

/** Whether the length is the one that the first byte calls for. Hybrid keys (6 and 7) are valid in consensus. */
export function hasKeyLength(key: Uint8Array): boolean {
  const prefix = key[0]
  return isCompressedKey(key) || (key.length === 65 && (prefix === 4 || prefix === 6 || prefix === 7))
}

export function isCompressedKey(key: Uint8Array): boolean {
  return key.length === 33 && (key[0] === 2 || key[0] === 3)
}

export function isStrictKey(key: Uint8Array): boolean {
  return isCompressedKey(key) || (key.length === 65 && key[0] === 4)
}

/** Whether a positive integer with no padding starts at `at`. Its length is known to fit. */
function isStrictInteger(signature: Uint8Array, at: number): boolean {
  const length = signature[at + 1]!
  const first = signature[at + 2]!
  const isPadded = length > 1 && first === 0 && signature[at + 3]! < 0x80
  return signature[at] === INTEGER && length > 0 && first < 0x80 && !isPadded
}

/** BIP66. */
export function isStrictDer(signature: Uint8Array): boolean {
  const { length } = signature
  if (length < 9 || length > 73 || signature[0] !== SEQUENCE || signature[1] !== length - 3) return false
  const sAt = 4 + signature[3]!
  if (sAt + 1 >= length || sAt + 2 + signature[sAt + 1]! !== length - 1) return false
  return isStrictInteger(signature, 2) && isStrictInteger(signature, sAt)
}

/** Copies the integer at `at` into 32 bytes of `target`. Returns where it ends, or -1 if it is broken or too large. */
function readLaxInteger(der: Uint8Array, at: number, end: number, target: Uint8Array, offset: number): number {
  if (at + 2 > end || der[at++] !== INTEGER) return -1
  let length = der[at++]!
  if (length >= 0x80) {
    const lengthEnd = at + length - 0x80
    if (lengthEnd > end) return -1
    for (length = 0; at < lengthEnd; at++) length = length * 256 + der[at]!
  }
  if (length > end - at) return -1
  const valueEnd = at + length
  while (at < valueEnd && der[at] === 0) at++
  if (valueEnd - at > 32) return -1
  for (let i = 0, from = valueEnd - 32; i < 32; i++, from++) target[offset + i] = from < at ? 0 : der[from]!
  return valueEnd
}

/**
 * Writes r and s to the 64 bytes of `compact`. Before BIP66 the sequence's length was ignored, as were padding, the
 * integers' signs and whatever followed them.
 */
export function parseLaxDer(signature: Uint8Array, compact: Uint8Array): boolean {
  const end = signature.length - 1
  if (end < 2 || signature[0] !== SEQUENCE) return false
  const rEnd = readLaxInteger(signature, 2 + Math.max(0, signature[1]! - 0x80), end, compact, 0)
  return rEnd >= 0 && readLaxInteger(signature, rEnd, end, compact, 32) >= 0
}

/** The shortest DER form of a 64-byte signature, followed by its hash type. */
export function encodeDer(compact: Uint8Array, hashType: number): Buffer {
  const integers = [compact.subarray(0, 32), compact.subarray(32)].flatMap((value) => {
    const digits = [...value]
    while (digits.length > 1 && digits[0] === 0) digits.shift()
    if (digits[0]! >= 0x80) digits.unshift(0)
    return [INTEGER, digits.length, ...digits]
  })
  return Buffer.of(SEQUENCE, integers.length, ...integers, hashType)
}
