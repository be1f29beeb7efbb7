// Keys and signatures in every form that some rule has an opinion on.
import * as secp from 'tiny-secp256k1'
import { encodeDer } from '../../src/main/script/encoding.ts'
import { mutate } from '../mutate.ts'

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n
const HASH_TYPES = [1, 1, 2, 3, 0x81, 0x82, 0x83]

export const SECRETS = [1, 2, 3].map((byte) => Buffer.alloc(32, byte))
const POINTS = new Map(SECRETS.map((secret) => [secret, Buffer.from(secp.pointFromScalar(secret, false))]))

export const xOnlyKey = (secret) => POINTS.get(secret).subarray(1, 33)

export function randomKey(random, secret, isTaproot) {
  const point = POINTS.get(secret)
  const withPrefix = (prefix, bytes) => Buffer.concat([Buffer.of(prefix), bytes])
  const compressed = withPrefix(2 + (point[64] & 1), xOnlyKey(secret))
  const hybrids = [6, 7].map((prefix) => withPrefix(prefix, point.subarray(1)))
  const odd = [point, ...hybrids, compressed, xOnlyKey(secret), Buffer.alloc(0), mutate(random, compressed, 70)]
  return random.mostly(isTaproot ? xOnlyKey(secret) : compressed, odd)
}

/** DER as BIP66 forbids it, and as the parser before it may allow. */
function sloppyDer(random, compact, hashType) {
  const length = (size) =>
    random.mostly(
      [size],
      [
        [0x81, size],
        [0x82, 0, size],
        [0x85, 0, 0, 0, 0, size]
      ],
      3
    )
  const integer = (bytes) => {
    const padded = [...Buffer.alloc(random.below(3)), ...bytes]
    return [2, ...length(padded.length), ...padded]
  }
  const body = [...integer(compact.subarray(0, 32)), ...integer(compact.subarray(32)), ...random.bytes(random.below(2))]
  return Buffer.from([0x30, ...length(body.length), ...body, hashType])
}

/** `digestFor(hashType)` gives what is to be signed. */
export function ecdsaSignature(random, secret, digestFor) {
  const hashType = random.oneIn(10) ? random.below(256) : random.pick(HASH_TYPES)
  const compact = Buffer.from(secp.sign(digestFor(hashType), secret))
  if (random.oneIn(12)) compact.write((ORDER - BigInt(`0x${compact.toString('hex', 32)}`)).toString(16), 32, 'hex')
  if (random.oneIn(12)) return sloppyDer(random, compact, hashType)
  const der = encodeDer(compact, hashType)
  return random.oneIn(15) ? mutate(random, der, 80) : der
}

export function schnorrSignature(random, secret, digestFor) {
  const hashType = random.oneIn(15) ? random.below(256) : random.pick([0, 0, 0, ...HASH_TYPES])
  const bare = Buffer.from(secp.signSchnorr(digestFor(hashType) ?? Buffer.alloc(32), secret))
  const signature = hashType === 0 && !random.oneIn(15) ? bare : Buffer.concat([bare, Buffer.of(hashType)])
  return random.oneIn(15) ? mutate(random, signature, 80) : signature
}

/** The output key for an internal secret and a tweak, with its parity and its own secret. */
export function tweaked(secret, tweak) {
  const { xOnlyPubkey, parity } = secp.xOnlyPointAddTweak(xOnlyKey(secret), tweak)
  const even = POINTS.get(secret)[64] & 1 ? secp.privateNegate(secret) : secret
  return { key: Buffer.from(xOnlyPubkey), parity, secret: secp.privateAdd(even, tweak) }
}
