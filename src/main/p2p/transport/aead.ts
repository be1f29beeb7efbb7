import { createCipheriv, createDecipheriv, getCiphers } from 'node:crypto'
import { chacha20poly1305 } from '@noble/ciphers/chacha.js'
import { asBuffer } from '../../primitives/bytes.ts'

export const TAG_SIZE = 16

/** ChaCha20-Poly1305 (RFC 8439). */
export interface Aead {
  /** The ciphertext of the parts together and then the tag, in any number of pieces. */
  seal(key: Uint8Array, nonce: Uint8Array, aad: Uint8Array, parts: readonly Uint8Array[]): Uint8Array[]
  /** Throws unless the tag is right. */
  open(key: Uint8Array, nonce: Uint8Array, aad: Uint8Array, sealed: Uint8Array): Buffer
}

const NAME = 'chacha20-poly1305'

const NODE_AEAD: Aead = {
  seal(key, nonce, aad, parts) {
    const cipher = createCipheriv(NAME, key, nonce, { authTagLength: TAG_SIZE })
    cipher.setAAD(aad, { plaintextLength: parts.reduce((sum, part) => sum + part.length, 0) })
    const pieces = parts.map((part) => cipher.update(part))
    cipher.final()
    return [...pieces, cipher.getAuthTag()]
  },
  open(key, nonce, aad, sealed) {
    const decipher = createDecipheriv(NAME, key, nonce, { authTagLength: TAG_SIZE })
    decipher.setAAD(aad, { plaintextLength: sealed.length - TAG_SIZE }).setAuthTag(sealed.subarray(-TAG_SIZE))
    const plaintext = decipher.update(sealed.subarray(0, -TAG_SIZE))
    decipher.final()
    return plaintext
  }
}

const NOBLE_AEAD: Aead = {
  seal: (key, nonce, aad, parts) => [chacha20poly1305(key, nonce, aad).encrypt(Buffer.concat(parts))],
  open: (key, nonce, aad, sealed) => asBuffer(chacha20poly1305(key, nonce, aad).decrypt(sealed))
}

/** Node's cipher is the faster, but Electron's BoringSSL does not offer it. */
export function availableAead(): Aead {
  return getCiphers().includes(NAME) ? NODE_AEAD : NOBLE_AEAD
}
