// LevelDB does not verify its own checksums when it reads, so every stored value ends in a CRC-32 of ours.
import { crc32 } from 'node:zlib'

export const CHECKSUM_SIZE = 4

export function checksumBytes(bytes: Uint8Array): Buffer {
  const checksum = Buffer.allocUnsafe(CHECKSUM_SIZE)
  checksum.writeUInt32LE(crc32(bytes))
  return checksum
}

export function withChecksum(bytes: Uint8Array): Buffer {
  return Buffer.concat([bytes, checksumBytes(bytes)])
}

/** The bytes before the checksum, or undefined if they do not match it. */
export function verified(stored: Buffer): Buffer | undefined {
  if (stored.length < CHECKSUM_SIZE) return undefined
  const bytes = stored.subarray(0, -CHECKSUM_SIZE)
  return crc32(bytes) === stored.readUInt32LE(bytes.length) ? bytes : undefined
}
