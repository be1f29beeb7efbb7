/** The three things that scripts ask of the curve. Bad keys and signatures give false, never an error. */
export interface SignatureBackend {
  readonly name: string
  /** `signature` is r and s in 64 bytes, and may be overwritten. High S and hybrid keys are accepted. */
  verifyEcdsa(signature: Uint8Array, digest: Uint8Array, key: Uint8Array): boolean
  /** BIP340. */
  verifySchnorr(signature: Uint8Array, message: Uint8Array, key: Uint8Array): boolean
  /** BIP341: whether `internalKey + tweak·G` is `outputKey`, with this parity. */
  checkTweak(internalKey: Uint8Array, tweak: Uint8Array, outputKey: Uint8Array, parity: number): boolean
}

const ORDER = Buffer.from('fffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141', 'hex')
const HALF_ORDER = Buffer.from('7fffffffffffffffffffffffffffffff5d576e7357a4501ddfe92f46681b20a0', 'hex')
const ZERO = Buffer.alloc(32)

function compare(bytes: Uint8Array, offset: number, limit: Uint8Array): number {
  for (let i = 0; i < 32; i++) if (bytes[offset + i] !== limit[i]) return bytes[offset + i]! - limit[i]!
  return 0
}

/** Whether the 32 bytes at `offset` are above zero and below the group's order. */
export function isScalar(bytes: Uint8Array, offset = 0): boolean {
  return compare(bytes, offset, ORDER) < 0 && compare(bytes, offset, ZERO) > 0
}

/** A signature with r or s out of range is merely invalid: Bitcoin Core does not call it high. */
export function hasHighS(signature: Uint8Array): boolean {
  return compare(signature, 32, HALF_ORDER) > 0 && compare(signature, 32, ORDER) < 0 && compare(signature, 0, ORDER) < 0
}
