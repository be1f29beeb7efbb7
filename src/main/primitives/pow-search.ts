import { BlockHeader } from './block-header.ts'
import { sha256dInto } from './hash.ts'

const NONCE_COUNT = 2 ** 32
export const NONCE_OFFSET = 76

/** The header with the first nonce, of `count` from `first`, that meets its own target. */
export function searchNonce(header: BlockHeader, first = 0, count = NONCE_COUNT): BlockHeader | undefined {
  const bytes = Buffer.from(header.toBytes())
  const digest = Buffer.alloc(32)
  const targetTop = Number(header.target >> 224n)
  for (let nonce = first; nonce < Math.min(first + count, NONCE_COUNT); nonce++) {
    bytes.writeUInt32LE(nonce, NONCE_OFFSET)
    sha256dInto(bytes, digest, 0)
    if (digest.readUInt32LE(28) > targetTop) continue
    const candidate = BlockHeader.fromBytes(bytes)
    if (candidate.hasProofOfWork()) return candidate
  }
  return undefined
}
